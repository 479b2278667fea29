// Package keys loads and generates an IdP's credentials and sealing secrets.
package keys

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"time"
)

// Credential is a private key with its certificate.
type Credential struct {
	Key crypto.Signer
	// Chain holds the key's own certificate, then any others.
	Chain []*x509.Certificate
}

// Generate makes an RSA key and a self-signed certificate that names host and
// lasts twenty years: federations vouch for the key, and ignore its dates.
func Generate(host string, bits int) (*Credential, error) {
	key, err := rsa.GenerateKey(rand.Reader, bits)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: host},
		NotBefore: now.Add(-time.Hour),
		NotAfter:  now.AddDate(20, 0, 0),

		BasicConstraintsValid: true,
	}
	if ip := net.ParseIP(host); ip != nil {
		template.IPAddresses = []net.IP{ip}
	} else {
		template.DNSNames = []string{host}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	return &Credential{Key: key, Chain: []*x509.Certificate{certificate}}, nil
}

// PEM returns the key as unencrypted PKCS#8, and the chain.
func (c *Credential) PEM() (key, chain []byte, err error) {
	der, err := x509.MarshalPKCS8PrivateKey(c.Key)
	if err != nil {
		return nil, nil, err
	}
	for _, certificate := range c.Chain {
		chain = append(chain, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), chain, nil
}

// TLS returns the credential in the form that crypto/tls takes.
func (c *Credential) TLS() *tls.Certificate {
	certificate := &tls.Certificate{PrivateKey: c.Key, Leaf: c.Chain[0]}
	for _, link := range c.Chain {
		certificate.Certificate = append(certificate.Certificate, link.Raw)
	}
	return certificate
}
