// Package peer runs, on loopback, the servers that the gateway calls out to: Web, MailServer and OpenSSH's SSHD.
// Each keeps what it is sent for the test to read, and stops when the test ends. Those that use TLS show Certificate.
// Files, Put and Take play the program on the other side of a shared folder.
package peer

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// A Request is one that a Web server has read to its end.
type Request struct {
	Path   string
	Header http.Header
	Length int64 // as stated, or -1
	Body   []byte
}

// Web is a TLS web server that keeps its requests.
type Web struct {
	*httptest.Server

	mu       sync.Mutex
	requests []Request
}

// StartWeb serves until the test ends. The answer is told which request it has, from 1.
// Each of adjust may change the server's TLS.
func StartWeb(tb testing.TB, answer func(n int, w http.ResponseWriter, r *http.Request), adjust ...func(*tls.Config)) *Web {
	tb.Helper()
	web := &Web{}
	web.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		web.mu.Lock()
		web.requests = append(web.requests, Request{r.URL.Path, r.Header, r.ContentLength, body})
		n := len(web.requests)
		web.mu.Unlock()
		answer(n, w, r)
	}))
	web.Config.ErrorLog, web.TLS = log.New(io.Discard, "", 0), &tls.Config{}
	for _, change := range adjust {
		change(web.TLS)
	}
	web.StartTLS()
	tb.Cleanup(func() {
		web.CloseClientConnections()
		web.Close()
	})
	return web
}

// Requests returns the requests so far.
func (w *Web) Requests() []Request {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.requests)
}

// Headers returns one header of each request so far.
func (w *Web) Headers(name string) []string {
	var values []string
	for _, r := range w.Requests() {
		values = append(values, r.Header.Get(name))
	}
	return values
}

// Certificate is the one that every server here shows. It is valid for 127.0.0.1.
func Certificate() tls.Certificate {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	return server.TLS.Certificates[0]
}

// CA returns Certificate as a ca_file.
func CA() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: Certificate().Certificate[0]})
}

// Trust returns a client's TLS that trusts Certificate.
func Trust() *tls.Config {
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(CA())
	return &tls.Config{RootCAs: roots}
}
