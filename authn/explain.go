package authn

import (
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// tlsFixes are found by text, since go-ldap does not wrap a handshake's error.
var tlsFixes = []struct{ symptom, fix string }{
	{"legacy Common Name", "its certificate names the host only in its CN; have it issued again with a subjectAltName"},
	{"certificate is not valid for any names", "its certificate has no subjectAltName for this host, and a CN does not count; have it issued again with one"},
	{"any IP SANs", "its certificate has no subjectAltName for this address, and a CN does not count; put a name that it has in the URL, or have it issued again"},
	{"certificate is valid for", "its certificate is for another name; put that name in the URL"},
	{"insecure algorithm", "its certificate is signed with SHA-1 or MD5; have it issued again with SHA-256"},
	{"unknown authority", "its certificate is from a CA that is not trusted; name that CA's certificate in ca_file"},
	{"expired or is not yet valid", "its certificate is out of date; renew it, or check the clock"},
	{"LDAP Result Code 2 ", "it does not offer StartTLS; give it a certificate, or use its ldaps:// port"},
}

func explainTLS(err error) error {
	for _, known := range tlsFixes {
		if strings.Contains(err.Error(), known.symptom) {
			return fmt.Errorf("TLS failed: %s (%w)", known.fix, err)
		}
	}
	return fmt.Errorf("TLS failed; check that ldaps:// has the TLS port (636), and StartTLS the plain one (389): %w", err)
}

func (s *server) explainServiceBind(err error) error {
	fix := "check that the URL's scheme suits its port"
	switch password := s.config.BindPassword; {
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultConfidentialityRequired, ldap.LDAPResultStrongAuthRequired):
		fix = "the server demands TLS; use ldaps:// or start_tls"
	case ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) && password != strings.TrimSpace(password):
		fix = "its password starts or ends with white space; remove that from bind_password_file if it does not belong"
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInvalidDNSyntax):
		fix = "check bind_dn and bind_password_file"
	}
	return fmt.Errorf("cannot bind as %q: %s (%w)", s.config.BindDN, fix, err)
}
