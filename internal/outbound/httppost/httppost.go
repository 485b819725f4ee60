// Package httppost posts a file to a URL that an operator configured. Each [Request] has a connection of its own and
// follows no redirect. Its errors are logged, so they hold neither the URL, which may be a secret, nor the server's answer.
package httppost

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// A Request is one POST.
type Request struct {
	URL    string
	TLS    *tls.Config // nil trusts the system's authorities
	Header http.Header
	Body   io.Reader
	Size   int64 // stated, because simple servers cannot read a chunked body
}

// Send makes the request on a connection of its own. It follows no redirect:
// that would turn the POST into a GET, or take the file to another host.
func (p Request) Send(ctx context.Context) (*http.Response, error) {
	body := io.NopCloser(p.Body)
	if p.Size == 0 {
		body = http.NoBody
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.URL, body)
	if err != nil {
		return nil, withoutURL(err)
	}
	request.Header, request.ContentLength = p.Header, p.Size
	request.Header.Set("Content-Type", "application/octet-stream")
	request.Header.Set("User-Agent", "aligw")
	config := p.TLS.Clone()
	if config != nil && len(config.Certificates) > 0 {
		config.Renegotiation = tls.RenegotiateOnceAsClient // IIS asks for the certificate only once it has seen the request
	}
	client := http.Client{
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	return response, withoutURL(err)
}

// withoutURL leaves out the URL, whose path or query may be a secret.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

// Refusal describes an unwanted status, in none of the peer's own words.
func Refusal(status int) error {
	text := fmt.Sprintf("the server answered %d %s", status, http.StatusText(status))
	if status/100 == 3 {
		text += ", and redirects are not followed"
	}
	return errors.New(text)
}
