package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"shibidp/internal/textfile"
)

const (
	secretSize = 32
	maxSecrets = 16

	// A sealed value is URL-safe base64 of: the version, a random salt, and
	// AES-256-GCM ciphertext. Its key is HKDF-SHA256 of the secret with that
	// salt and its purpose, so no key is used twice, and a stranger who can make
	// the IdP seal values cannot wear a secret out.
	sealVersion = 1
	saltSize    = 16
)

// Secrets seals values that travel through browsers and SPs. The first secret
// seals, and all of them open, which lets a site roll over to a new one.
type Secrets struct {
	secrets [][]byte
}

// GenerateSecret returns a new line for a secret file.
func GenerateSecret() string {
	secret := make([]byte, secretSize)
	rand.Read(secret)
	return base64.StdEncoding.EncodeToString(secret)
}

// LoadSecrets reads a file for [ParseSecrets].
func LoadSecrets(path string) (*Secrets, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	secrets, err := ParseSecrets(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return secrets, nil
}

// ParseSecrets reads base64 secrets of at least 32 bytes, one a line. Blank
// lines, and lines that start with #, are ignored.
func ParseSecrets(text string) (*Secrets, error) {
	var s Secrets
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		secret, err := base64.StdEncoding.DecodeString(line)
		if err != nil || len(secret) < secretSize {
			return nil, fmt.Errorf("line %d is not %d or more bytes in base64; make a secret with `idp keys secret`", i+1, secretSize)
		}
		s.secrets = append(s.secrets, secret)
	}
	if len(s.secrets) == 0 || len(s.secrets) > maxSecrets {
		return nil, fmt.Errorf("it holds %d secrets and must hold 1 to %d; make one with `idp keys secret`", len(s.secrets), maxSecrets)
	}
	return &s, nil
}

// Seal encrypts and authenticates plaintext, adding 33 bytes before base64. The
// result opens only for the same purpose.
func (s *Secrets) Seal(purpose string, plaintext []byte) string {
	header := make([]byte, 1+saltSize, 1+saltSize+len(plaintext)+16)
	header[0] = sealVersion
	rand.Read(header[1:])
	var nonce [12]byte
	return base64.RawURLEncoding.EncodeToString(sealer(s.secrets[0], header, purpose).Seal(header, nonce[:], plaintext, nil))
}

// ErrNotSealed means that a value was altered, or sealed for another purpose or
// under a secret that is no longer listed.
var ErrNotSealed = errors.New("the value was not sealed here for this purpose")

// Open returns what [Secrets.Seal] was given.
func (s *Secrets) Open(purpose, sealed string) ([]byte, error) {
	data, err := base64.RawURLEncoding.Strict().DecodeString(sealed) // which passes over line ends
	if err != nil || strings.ContainsAny(sealed, "\r\n") || len(data) <= saltSize || data[0] != sealVersion {
		return nil, ErrNotSealed
	}
	var nonce [12]byte
	for _, secret := range s.secrets {
		if plaintext, err := sealer(secret, data[:1+saltSize], purpose).Open(nil, nonce[:], data[1+saltSize:], nil); err == nil {
			return plaintext, nil
		}
	}
	return nil, ErrNotSealed
}

// Digest returns a short keyed hash, for naming a thing without revealing it.
// It changes with the first secret.
func (s *Secrets) Digest(purpose, data string) string {
	mac := hmac.New(sha256.New, s.secrets[0])
	mac.Write([]byte("shibidp digest " + purpose + "\x00" + data))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:16])
}

// sealer returns the cipher for one value. Its steps fail only on sizes, which
// are fixed here.
func sealer(secret, header []byte, purpose string) cipher.AEAD {
	key, err := hkdf.Key(sha256.New, secret, header, "shibidp "+purpose, 32)
	if err != nil {
		panic(err)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err)
	}
	aead, err := cipher.NewGCM(block)
	if err != nil {
		panic(err)
	}
	return aead
}
