package web_test

import (
	"crypto/tls"
	"encoding/csv"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"aligw/internal/web/webtest"
	"aligw/mailbox"
	"aligw/transport/https"
)

func TestCarriersTextStaysText(t *testing.T) {
	const name, markup = `=<I ID=X>"';.dat`, `<I ID=X>"'`
	g := newGateway(t)
	file := overwrite(overwrite(westFile("EXCOM", name, 1, 2), 2, 188, `=1+1;@A1 `+markup), 3, 28, markup)
	failed := g.send("EXCOM", file)
	g.answer("EXCOM", failing(1, "701"), failing(2, "709"))
	stalled := g.send("EXCOM", westFile("EXCOM", name, 2, 1))
	g.stall("EXCOM", markup)
	rejected := g.send("EXCOM", overwrite(file, 3, 40, "x"))
	g.send("EXCOM", webtest.File{Name: "two\r\nSet-Cookie: " + markup})

	site, console, query := g.as("excom"), g.as("duty"), url.QueryEscape(markup)
	console.Post("/companies/EXTEL/grant", url.Values{"files": {"1"}, "reason": {markup}})
	for c, paths := range map[*webtest.Client][]string{
		site: {"/", "/download", "/submissions", "/submissions?q=" + query, pathOf(failed), pathOf(rejected)},
		console: {"/", "/companies/EXCOM", "/companies/EXCOM/download", "/submissions?company=" + query, "/audit", "/audit?action=" + query,
			pathOf(failed), pathOf(rejected), pathOf(stalled), pathOf(stalled) + "/skip", "/companies/EXCOM/resend?name=" + query},
	} {
		for _, path := range paths {
			if a := c.Get(path); a.Status != ok || strings.Contains(a.Body, "<I ID") || !strings.Contains(a.Body, "&lt;I ID=X&gt;") {
				t.Errorf("%s: %d %s", path, a.Status, a.Body)
			}
		}
	}

	saved := site.Get(pathOf(failed) + "/file")
	kind, params, err := mime.ParseMediaType(saved.Header.Get("Content-Disposition"))
	if kind != "attachment" || params["filename"] != "__I ID_X____.dat" || saved.Header.Get("Content-Type") != "application/octet-stream" {
		t.Errorf("got %v, %v", saved.Header, err)
	}
	rows, err := csv.NewReader(strings.NewReader(site.Get(pathOf(failed) + "/errors.csv").Body)).ReadAll()
	g.must(err)
	if got := rows[1][4]; got != `'=1+1;'@A1 `+markup {
		t.Errorf("the CSV has %q", got)
	}
}

func TestOddAddressesGetAnAnswer(t *testing.T) {
	g := newGateway(t)
	c := g.as("duty")
	for path, want := range map[string]int{
		"/submissions/0": missing, "/submissions/x": missing, "/submissions/99999999999999999999": missing, "/static/none": missing, "/none": missing,
		"/submissions?until=yesterday": http.StatusBadRequest, "/submissions?state=lost": http.StatusBadRequest,
		"/submissions?before=x&q=%00%ff%25'": ok, "/submissions?q=9223372036854775807": ok, "/submissions?until=0000-01-01": ok,
		"/audit?company=%00%ff&action=%00&user=%ff&until=9999-12-31": ok,
	} {
		if a := c.Get(path); a.Status != want {
			t.Errorf("%s: got %d, want %d", path, a.Status, want)
		}
	}
}

func TestFaultyUploadFormsSubmitNothing(t *testing.T) {
	g := newGateway(t)
	c := g.as("extel")
	g.shows(c.Upload("/upload"), http.StatusBadRequest, "No file was chosen")
	g.shows(c.Upload("/upload", mtsFile(1, 1), mtsFile(2, 1)), http.StatusBadRequest, "one file at a time")
	g.shows(c.Post("/upload", nil), http.StatusBadRequest, "with the form")
	// The file is all there, but for the last cut; the end of the form is not.
	for _, lost := range []int{4, 30, 68, 200} {
		header, body := c.Form(mtsFile(1, 1))
		body.Truncate(body.Len() - lost)
		g.shows(c.Send(http.MethodPost, "/upload", header, body), http.StatusBadRequest, "did not arrive whole")
	}
	if g.trail() != 0 {
		t.Error("something was submitted")
	}
}

func TestOversizedInputIsRefused(t *testing.T) {
	g := newGateway(t)
	c := g.as("extel")
	g.shows(c.Post("/sign-in", url.Values{"user": {strings.Repeat("x", 20_000)}}), http.StatusRequestEntityTooLarge, "too large")
	g.shows(c.Follow(c.Upload("/upload", mtsFile(1, 6000))), ok, "Rejected: the file is too large", "split it")
}

func TestClientThatTricklesIsCutOffAndHoldsNobodyUp(t *testing.T) {
	g := newGateway(t)
	c := g.as("extel")
	address, _ := url.Parse(c.Site)
	conn, err := tls.Dial("tcp", address.Host, g.transport.TLSClientConfig)
	g.must(err)
	defer conn.Close()
	g.site.SetTimeouts(https.Timeouts{Login: time.Second, Idle: time.Second})
	header, body := c.Form(mtsFile(1, 3))
	fmt.Fprintf(conn, "POST /upload HTTP/1.1\r\nHost: %s\r\nCookie: %s\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		address.Host, c.Jar.Cookies(address)[0], header.Get("Content-Type"), body.Len(), body.Bytes()[:1000])

	if s := g.send("EXTEL", mtsFile(1, 2)); s.State != mailbox.Queued {
		t.Errorf("another upload meanwhile is %s", s.State)
	}
	g.must(conn.SetReadDeadline(time.Now().Add(time.Minute)))
	if answer, err := io.ReadAll(conn); !strings.HasPrefix(string(answer), "HTTP/1.1 400") || g.trail() != 1 {
		t.Errorf("got %.40q, %v", answer, err)
	}
}

func TestDatabaseFailureIsTemporaryAndTellsNothing(t *testing.T) {
	g := newGateway(t)
	c := g.as("extel")
	g.must(g.store.Close())
	for _, a := range []webtest.Answer{c.Get("/"), c.Upload("/upload", mtsFile(1, 1))} {
		g.shows(a, http.StatusServiceUnavailable, "The fault is ours")
		g.hides(a, "sql")
	}
}
