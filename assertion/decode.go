package assertion

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"shibidp/internal/textfile"
)

// MaxSize is the limit on a Response, in bytes.
const MaxSize = 4 << 20

var (
	// Browsers' tools show a form as name=value, name: value, or name<tab>value.
	pastedField = regexp.MustCompile(`(?m)(?:^|[&?'"\s])SAMLResponse["']?\s*[=:\s]\s*["']?([^&"']*)`)
	nextField   = regexp.MustCompile(`\s(?:TARGET|RelayState)\b`)
	postPage    = regexp.MustCompile(`<input[^>]*name="SAMLResponse"[^>]*value="([^"]*)"`)
)

// Decode returns the XML of a Response that was given as XML, as base64, or as
// a form body copied from a browser. An SP that has the SAMLResponse field
// itself needs only base64.
func Decode(input []byte) ([]byte, error) {
	text, err := textfile.Decode(input)
	if err != nil {
		if bytes.HasPrefix(bytes.TrimSpace(input), []byte("<")) {
			return input, nil // XML that declares its own encoding
		}
		return nil, errors.New("this is binary data, not a Response as XML, base64 or a form body")
	}
	value := strings.TrimSpace(string(text))
	if field := postPage.FindStringSubmatch(value); field != nil {
		value = strings.ReplaceAll(field[1], "&#43;", "+")
	} else if strings.HasPrefix(value, "<") {
		return input, nil
	} else if field := pastedField.FindStringSubmatch(value); field != nil {
		value = nextField.Split(field[1], 2)[0]
	}
	switch {
	case value == "":
		return nil, errors.New("there is no Response here; give its XML, its base64, or the form body")
	case strings.Contains(value, "SAMLart="):
		return nil, errors.New("this is an artifact, which only stands for a Response; the SP fetches that from the IdP")
	case strings.HasPrefix(value, "-----BEGIN"):
		return nil, errors.New("this is a PEM certificate or key, not a Response")
	}
	if unescaped, err := url.PathUnescape(value); err == nil {
		value = unescaped
	}
	value = strings.Trim(strings.Join(strings.Fields(value), ""), `="'`)
	xml, err := base64.RawStdEncoding.DecodeString(value)
	if err != nil {
		return nil, fmt.Errorf("this is not XML, base64 or a form body with SAMLResponse (%w); copy the whole value again", err)
	}
	return xml, nil
}
