package sso

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"shibidp/internal/textfile"
	"shibidp/templates"
)

// readForm reads a POST's fields, and leaves the URL's query to ParseRequest.
func (v *visit) readForm() error {
	if v.r.Method != http.MethodPost {
		return nil
	}
	body, err := textfile.ReadAll(v.r.Body, maxForm)
	if err == nil {
		v.r.PostForm, err = url.ParseQuery(string(body))
	}
	if err != nil { // which may quote a password
		return &Refusal{Code: badForm, Detail: fmt.Sprintf("a form must be URL-encoded, and at most %d bytes", maxForm)}
	}
	return nil
}

// csrfToken returns the value that this browser's forms must carry. It is the
// browser's own, and has no expiry, so a form left open overnight still works.
func (v *visit) csrfToken() string {
	var token string
	if !v.jar.read(v.r, csrfCookie, &token) {
		token = rand.Text()
		v.jar.write(v.w, csrfCookie, token, 0)
	}
	return token
}

// formIsOurs reports whether a POST came from a form that this browser was given.
func (v *visit) formIsOurs() bool {
	if site := v.r.Header.Get("Sec-Fetch-Site"); site == "cross-site" || site == "same-site" {
		return false
	}
	var token string
	return v.jar.read(v.r, csrfCookie, &token) && subtle.ConstantTimeCompare([]byte(token), []byte(v.r.PostForm.Get("csrf"))) == 1
}

// ask shows a form that posts back to the request's own URL.
func (v *visit) ask(status int, page templates.Page) error {
	if v.endpoint.isArtifact() { // the answer redirects to the SP
		v.config.Pages.RenderOutbound(v.w, status, page)
	} else {
		v.config.Pages.Render(v.w, status, page)
	}
	return errAsked
}

// action returns the request's own URL.
func (v *visit) action() string { return v.config.BaseURL.Path + "/SSO?" + v.request.Query() }

// again returns a URL that repeats the request, and never goes stale.
func (v *visit) again() string {
	request := v.request
	request.Time = time.Time{}
	return v.config.BaseURL.Path + "/SSO?" + request.Query()
}

func (v *visit) language() string { return v.r.Header.Get("Accept-Language") }

// service is an SP as pages show it. The host stands beside the name, which an
// SP chooses for itself.
type service struct {
	ID, Name, Host string
}

func (v *visit) service() service {
	e := v.endpoint
	shire, _ := url.Parse(e.acs.Location) // it is a web address
	return service{e.entity.ID, e.entity.DisplayName(e.role, v.language()), shire.Hostname()}
}
