// Package fetch downloads metadata over HTTP, with a deadline on every step.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"time"
)

// The transport asks for gzip and undoes it, as long as no caller sets
// Accept-Encoding itself.
var client = &http.Client{
	Timeout: 5 * time.Minute,
	Transport: &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		DialContext:            (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		ResponseHeaderTimeout:  20 * time.Second,
		IdleConnTimeout:        time.Minute,
		MaxResponseHeaderBytes: 64 << 10,
	},
}

// StatusError is an answer other than 200 OK.
type StatusError struct {
	Code int
}

func (e StatusError) Error() string {
	return fmt.Sprintf("the server answered %d %s", e.Code, http.StatusText(e.Code))
}

// ErrNotModified answers a request that had [Conditions].
var ErrNotModified = errors.New("the copy in use is current")

// Conditions returns the headers that ask whether a response has changed.
func Conditions(response *http.Response) http.Header {
	conditions := http.Header{}
	for validator, condition := range map[string]string{"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"} {
		if value := response.Header.Get(validator); value != "" {
			conditions.Set(condition, value)
		}
	}
	return conditions
}

// Get returns a 200 response, whose body the caller closes.
func Get(ctx context.Context, url string, header http.Header) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "shibidp")
	request.Header.Set("Accept", "application/samlmetadata+xml, application/xml;q=0.9, */*;q=0.1")
	maps.Copy(request.Header, header)
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	_ = response.Body.Close()
	if response.StatusCode == http.StatusNotModified && header.Get("If-None-Match")+header.Get("If-Modified-Since") != "" {
		return nil, ErrNotModified
	}
	return nil, StatusError{response.StatusCode}
}
