// Package webtest visits the pages for tests. A Client keeps cookies, follows no redirect and sends a page's forms as a
// browser would, which is enough for most tests. A Browser is a real Chromium, for scripts, the keyboard and layout.
// Both end the test when a step fails, so their methods return no error.
package webtest

import (
	"bytes"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"aligw/internal/testenv"
)

// A Client is one visitor of one site. It follows no redirect.
type Client struct {
	*http.Client
	Site  string // such as https://127.0.0.1:8443
	Token string // for forms, once signed in
	tb    testing.TB
}

// An Answer is a response that has been read.
type Answer struct {
	Status int
	Header http.Header
	Body   string
	path   string // to which a form with no action is sent
}

// Text returns a page's words without its markup.
func (a Answer) Text() string {
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(a.Body, ""))), " ")
}

// Link returns where the link with that label leads, or "".
func (a Answer) Link(label string) string {
	found := regexp.MustCompile(`href="([^"]*)"[^>]*>` + regexp.QuoteMeta(label) + `<`).FindStringSubmatch(a.Body)
	if found == nil {
		return ""
	}
	return html.UnescapeString(found[1])
}

// NewClient returns a visitor who has not signed in.
func NewClient(tb testing.TB, transport http.RoundTripper, site string) *Client {
	tb.Helper()
	jar, _ := cookiejar.New(nil) // it cannot fail
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{Client: &http.Client{Transport: transport, Jar: jar, CheckRedirect: stay}, Site: site, tb: tb}
}

// SignIn must succeed.
func (c *Client) SignIn(user, password string) *Client {
	c.tb.Helper()
	if a := c.Post("/sign-in", url.Values{"user": {user}, "password": {password}}); a.Status != http.StatusSeeOther {
		c.tb.Fatalf("sign in as %s: %d %s", user, a.Status, a.Text())
	}
	front := c.Get("/")
	found := regexp.MustCompile(`name="token" value="(\w+)"`).FindStringSubmatch(front.Body)
	if found == nil {
		c.tb.Fatalf("the front page: %d %s", front.Status, front.Text())
	}
	c.Token = found[1]
	return c
}

// Get asks for a page.
func (c *Client) Get(path string) Answer {
	c.tb.Helper()
	return c.Send(http.MethodGet, path, nil, nil)
}

// Post sends a form, with the token unless the values have one.
func (c *Client) Post(path string, values url.Values) Answer {
	c.tb.Helper()
	header := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
	return c.Send(http.MethodPost, path, header, strings.NewReader(values.Encode()+"&token="+c.Token))
}

// A File is a file in a form.
type File struct {
	Name string
	Data []byte
}

// Form returns an upload form as a browser sends it.
func (c *Client) Form(files ...File) (http.Header, *bytes.Buffer) {
	var body bytes.Buffer // which does not fail
	form := multipart.NewWriter(&body)
	_ = form.WriteField("token", c.Token)
	for _, file := range files {
		part, _ := form.CreateFormFile("file", file.Name)
		_, _ = part.Write(file.Data)
	}
	_ = form.Close()
	return http.Header{"Content-Type": {form.FormDataContentType()}}, &body
}

// Upload sends files in one form.
func (c *Client) Upload(path string, files ...File) Answer {
	c.tb.Helper()
	header, body := c.Form(files...)
	return c.Send(http.MethodPost, path, header, body)
}

// Follow returns the page that an answer redirects to.
func (c *Client) Follow(a Answer) Answer {
	c.tb.Helper()
	if a.Status != http.StatusSeeOther {
		c.tb.Fatalf("got no redirect, but %d %s", a.Status, a.Text())
	}
	return c.Get(a.Header.Get("Location"))
}

// Send makes any request.
func (c *Client) Send(method, path string, header http.Header, body io.Reader) Answer {
	c.tb.Helper()
	request, err := http.NewRequestWithContext(c.tb.Context(), method, c.Site+path, body)
	testenv.Must(c.tb, err)
	if header != nil {
		request.Header = header
	}
	response, err := c.Do(request)
	testenv.Must(c.tb, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	testenv.Must(c.tb, err)
	return Answer{response.StatusCode, response.Header, string(text), request.URL.Path}
}
