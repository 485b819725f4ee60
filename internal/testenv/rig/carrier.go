package rig

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"time"

	"aligw/internal/testenv"
)

// A Submission is the gateway's JSON for one, spelled out so that a renamed field fails a test.
type Submission struct {
	ID               string   `json:"id"`
	Company          string   `json:"company"`
	Name             string   `json:"name"`
	State            string   `json:"state"`
	Sequence         int      `json:"sequence"`
	ExpectedSequence int      `json:"expected_sequence"`
	Records          int      `json:"records"`
	RecordErrors     int      `json:"record_errors"`
	SHA256           string   `json:"sha256"`
	Duplicate        bool     `json:"duplicate"`
	Reason           string   `json:"reason"`
	Replies          []string `json:"replies"`
	Transport        string   `json:"transport"`
	Failures         int      `json:"failures"`
	LastError        string   `json:"last_error"`
	Problems         []struct {
		Line    int    `json:"line"`
		Column  int    `json:"column"`
		Field   string `json:"field"`
		Message string `json:"message"`
	} `json:"problems"`
}

// CertFile returns the path of the certificate that the gateway generated.
func (g *Gateway) CertFile() string { return g.Path("data/tls_cert.pem") }

// HTTPClient returns a client that trusts the gateway's generated certificate.
func (g *Gateway) HTTPClient() *http.Client {
	g.tb.Helper()
	cert, err := os.ReadFile(g.CertFile())
	g.must(err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(cert)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}
	g.tb.Cleanup(transport.CloseIdleConnections)
	return &http.Client{Transport: transport, Timeout: 5 * time.Minute}
}

// A Carrier is one user of the gateway's HTTPS routes.
type Carrier struct {
	gateway *Gateway
	client  *http.Client
	user    string
}

// Carrier returns a client for a user made by {{user "name"}}. The gateway must have been started once.
func (g *Gateway) Carrier(user string) *Carrier { return &Carrier{g, g.HTTPClient(), user} }

// Attempt makes a request that may get no answer.
func (c *Carrier) Attempt(method, path string, body io.Reader) (status int, answer []byte, err error) {
	return c.AttemptWithKey(method, path, "", body)
}

// AttemptWithKey is Attempt with an Idempotency-Key, unless that is empty.
func (c *Carrier) AttemptWithKey(method, path, key string, body io.Reader) (status int, answer []byte, err error) {
	request, err := http.NewRequest(method, "https://"+c.gateway.Addr("https")+path, body)
	if err != nil {
		return 0, nil, err
	}
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
		request.GetBody = nil // or net/http would retry unseen
	}
	request.Header.Set("Authorization", "Bearer "+Token(c.user))
	response, err := c.client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// Do makes a request that must get an answer.
func (c *Carrier) Do(method, path string, body []byte) (status int, answer []byte) {
	c.gateway.tb.Helper()
	status, answer, err := c.Attempt(method, path, bytes.NewReader(body))
	c.gateway.must(err)
	return status, answer
}

// Upload sends a file and returns the verdict, whatever it is.
func (c *Carrier) Upload(name string, data []byte) (status int, s Submission) {
	c.gateway.tb.Helper()
	status, answer := c.Do(http.MethodPut, "/v1/upload/"+url.PathEscape(name), data)
	if err := json.Unmarshal(answer, &s); err != nil {
		c.gateway.tb.Fatalf("upload %s: %d %s", name, status, answer)
	}
	return status, s
}

// Send sends a file that must be accepted.
func (c *Carrier) Send(file testenv.CarrierFile) Submission {
	c.gateway.tb.Helper()
	status, s := c.Upload(file.Name(), file.Bytes())
	if status != http.StatusCreated {
		c.gateway.tb.Fatalf("upload %s: %d %+v", file.Name(), status, s)
	}
	return s
}

// Await returns a file in download, once it is there.
func (c *Carrier) Await(name string) []byte {
	c.gateway.tb.Helper()
	var content []byte
	testenv.Eventually(c.gateway.tb, name, func() bool {
		var status int
		status, content = c.Do(http.MethodGet, "/v1/download/"+url.PathEscape(name), nil)
		return status == http.StatusOK
	})
	return content
}

// Submissions returns a company's whole history, oldest first, as the command line shows it.
func (g *Gateway) Submissions(company string) []Submission {
	g.tb.Helper()
	all := JSON[struct{ Submissions []Submission }](g, "submissions", "list", "--company", company, "--limit", "0").Submissions
	slices.Reverse(all)
	return all
}
