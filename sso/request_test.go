package sso_test

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	. "shibidp/internal/fixture"
	"shibidp/sso"
)

func TestParseRequest(t *testing.T) {
	const base = "providerId=p&shire=s"
	for query, want := range map[string]string{
		base:                                 "p s ",
		base + "&time=&target=a+b%26c":       "p s a b&c",
		base + "&providerId=%70&other=1":     "p s ",
		"shire=s&amp;providerId=p":           "p s ",
		base + "&target=100%;x":              "p s 100%;x",
		base + "&target=caf%E9":              "p s caf%E9",
		base + "&target=https://h/c++&utm=1": "p s https://h/c++",
		"target=https://h/?a=1&b=2;c&shire=https://h/s?x=1&y&providerId=urn:x:p&time=1": "urn:x:p https://h/s?x=1&y https://h/?a=1&b=2;c",

		"shire=s":                    "missing-parameter: providerId",
		"providerId=p&shire=":        "missing-parameter: shire",
		base + "&shire=t":            "conflicting-parameter: shire",
		base + "&target=a&target=":   "conflicting-parameter: target",
		base + "&time=-1":            "malformed-parameter: time",
		base + "&time=1.5":           "malformed-parameter: time",
		base + "&time=1700000000000": "malformed-parameter: time",
		base + "&target=%00":         "malformed-parameter: target",
	} {
		r, err := sso.ParseRequest(query)
		if strings.Contains(want, "-parameter") {
			Refused(t, err, want)
		} else if got := r.ProviderID + " " + r.Shire + " " + r.Target; got != want || err != nil {
			t.Errorf("%s: got %q, %v", query, got, err)
		}
	}
}

func TestRequestLimits(t *testing.T) {
	for prefix, limit := range map[string]int{"shire=s&providerId=": 1024, "providerId=p&shire=": 2048, "providerId=p&shire=s&target=": 8192, "providerId=p&shire=s&x=": 36<<10 - 23} {
		_, err := sso.ParseRequest(prefix + strings.Repeat("x", limit))
		Check(t, err)
		_, err = sso.ParseRequest(prefix + strings.Repeat("x", limit+1))
		Refused(t, err, "request-too-long")
	}
}

// FuzzParseRequest holds that a request survives the trip through the login form's URL.
func FuzzParseRequest(f *testing.F) {
	for _, seed := range []string{"providerId=p&shire=https://h/?a&b=%&target=%2B+&time=0", "amp;shire=%3F&&providerId=?&time", "shire=s&providerId=p&target=\xe9"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, query string) {
		first, err := sso.ParseRequest(query)
		if err != nil {
			return
		}
		second, err := sso.ParseRequest(first.Query())
		if err != nil || first.ProviderID != second.ProviderID || first.Shire != second.Shire || first.Target != second.Target || !first.Time.Equal(second.Time) {
			t.Errorf("%+v became %+v, %v", first, second, err)
		}
	})
}

func TestCheck(t *testing.T) {
	const library, handler = "https://library.example.org/shibboleth", "https://library.example.org/Shibboleth.sso"
	checker := sso.Checker{Metadata: Index(string(Must(os.ReadFile("../testdata/federation.xml"))))}
	for _, c := range []struct{ providerID, shire, code, hint string }{
		{library, handler + "/SAML/POST", "", ""},
		{library, "https://library.example.org/login?method=saml&site=1", "", ""},
		{"wiki", "http://wiki.example.org/shire", "", ""},
		{"urn:example:twice", "https://second.example.org/", "", ""},
		{"urn:example:keys", "https://keys.example.org/", "", ""},

		{"urn:example:twice", "https://first.example.org/", "wrong-shire", "its host"},
		{library, "http://wiki.example.org/shire", "wrong-shire", ""},
		{library, "http://library.example.org/Shibboleth.sso/SAML/POST", "wrong-shire", "its scheme"},
		{library, "https://library.example.org:443/Shibboleth.sso/SAML/POST", "wrong-shire", "its port"},
		{library, handler + "/saml/post", "wrong-shire", "letter case"},
		{library, handler + "/SAML/POST/", "wrong-shire", "a trailing slash"},
		{library, handler + "/SAML/POST?x", "wrong-shire", "its query string"},
		{library, handler + "/SAML/POST ", "wrong-shire", "white space"},
		{library, "https%3A%2F%2Flibrary.example.org%2FShibboleth.sso%2FSAML%2FPOST", "wrong-shire", "twice"},
		{library, handler + "/SAML2/POST", "wrong-shire", "SAML 2 endpoint"},
		{library, handler + "/SAML/Artifact", "wrong-shire", "no back channel"},
		{"wiki", "javascript:alert(1)", "wrong-shire", "only http and https"},
		{"urn:example:typo", "https://typo.example.org/", "no-endpoint", ""},
		{"urn:example:saml2", "https://saml2.example.org/", "no-saml11", ""},
		{"urn:example:idp", "https://idp.example.org/SSO", "no-saml11", ""},
		{"urn:example:expired", "https://expired.example.org/", "expired-metadata", ""},
		{library + "/", handler + "/SAML/POST", "unknown-sp", ""},
	} {
		t.Run(c.providerID+" "+c.shire, func(t *testing.T) {
			endpoint, err := checker.Check(t.Context(), sso.Request{ProviderID: c.providerID, Shire: c.shire}, time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC))
			Judged(t, err, c.code)
			if refusal, refused := errors.AsType[*sso.Refusal](err); refused {
				Contains(t, refusal.Hint, c.hint)
			} else if endpoint.Service().Location != c.shire {
				t.Errorf("got the endpoint %+v", endpoint.Service())
			}
		})
	}
}
