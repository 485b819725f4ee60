package https

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"testing"

	"aligw/internal/auth"
	"aligw/internal/testenv"
)

// A wire is a connection on which the test writes HTTP by hand.
type wire struct {
	*tls.Conn
	tb testing.TB
	in *bufio.Reader
}

func newWire(tb testing.TB, c *tls.Conn) wire {
	tb.Helper()
	tb.Cleanup(func() { _ = c.NetConn().Close() })
	testenv.Must(tb, c.Handshake())
	return wire{c, tb, bufio.NewReader(c)}
}

func (g *gateway) dial() wire {
	g.tb.Helper()
	c, err := tls.Dial("tcp", g.addr, g.tls)
	testenv.Must(g.tb, err)
	return newWire(g.tb, c)
}

func (w wire) send(format string, args ...any) wire {
	w.tb.Helper()
	_, err := fmt.Fprintf(w, format, args...)
	testenv.Must(w.tb, err)
	return w
}

// head sends a request's line and headers, for a body of the given length.
func (w wire) head(token, request string, length int, more string) wire {
	w.tb.Helper()
	return w.send("%s HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n%s\r\n", request, token, length, more)
}

func (w wire) answer() answer {
	w.tb.Helper()
	response, err := http.ReadResponse(w.in, nil)
	testenv.Must(w.tb, err)
	defer response.Body.Close()
	return readAnswer(w.tb, response)
}

// begin starts an upload, and returns once the server is reading it.
func (g *gateway) begin(f testenv.CarrierFile, length int) wire {
	g.tb.Helper()
	w := g.dial().head(f.Company, "PUT /v1/upload/"+f.Name(), length, "Expect: 100-continue\r\n")
	w.answer().want(http.StatusContinue)
	return w
}

func (w wire) wantCut() {
	w.tb.Helper()
	if rest, _ := io.ReadAll(w.in); len(rest) > 0 {
		w.tb.Errorf("the server went on to say %q", rest)
	}
}

func TestABodyThatEndsInAnErrorIsDiscarded(t *testing.T) {
	t.Parallel()
	g, f := newGateway(t), carrierFile("EXTEL", 1)
	// Each time the whole file arrives, trailer and all.
	short := g.begin(f, len(f.Bytes())+1).send("%s", f.Bytes())
	testenv.Must(t, short.CloseWrite())
	short.answer().want(http.StatusBadRequest, "discarded")

	g.dial().send("PUT /v1/upload/%s HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer EXTEL\r\nTransfer-Encoding: chunked\r\n\r\n", f.Name()).
		send("%x\r\n%s\r\nnonsense\r\n", len(f.Bytes()), f.Bytes()).answer().want(http.StatusBadRequest, "discarded")
	g.wantHistory(0)
}

func TestTooLargeIsAnsweredAsSoonAsItIsKnown(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	const put, form = "PUT /v1/upload/SMALL000001.DAT", "--b\r\nContent-Disposition: form-data; name=file; filename=SMALL000001.DAT\r\n\r\n"
	g.dial().head("SMALL", put, smallLimit+1, "Expect: 100-continue\r\n").answer().want(http.StatusRequestEntityTooLarge, `"too-large"`)
	g.dial().head("SMALL", "POST /v1/upload", 1<<40, "Content-Type: multipart/form-data; boundary=b\r\n").send("%sUHL", form).
		answer().want(http.StatusRequestEntityTooLarge, `"too-large"`)
	g.dial().send(put+" HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer SMALL\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", smallLimit+1, make([]byte, smallLimit+1)).
		answer().want(http.StatusRequestEntityTooLarge, `"too-large"`)
}

func TestAClientThatReadsOnlyAfterSendingStillGetsItsAnswer(t *testing.T) {
	t.Parallel()
	const size = 16 << 20 // more than the kernel buffers
	newGateway(t).dial().head("SMALL", "PUT /v1/upload/SMALL000001.DAT", size, "").send("%s", make([]byte, size)).
		answer().want(http.StatusRequestEntityTooLarge, `"too-large"`)
}

func TestAReloadCutsOffOnlyTheRemovedUser(t *testing.T) {
	t.Parallel()
	g, removed, kept := newGateway(t), carrierFile("EXTEL", 1), carrierFile("SMALL", 1)
	a, b := g.begin(removed, len(removed.Bytes())), g.begin(kept, len(kept.Bytes()))
	g.logins.Users = g.logins.Users[1:]
	g.reload()
	a.wantCut()
	b.send("%s", kept.Bytes()).answer().want(http.StatusCreated)
	g.wantHistory(1)
}

func TestConnectionsPastALimitAreToldWhy(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.logins.Limits = auth.Limits{Connections: 3, ConnectionsPerUser: 1}
	g.reload()
	status := func(w wire, token string) answer { return w.head(token, "GET /v1/status", 0, "").answer() }

	first, second, third := g.dial(), g.dial(), g.dial()
	status(first, "EXTEL").want(http.StatusOK)
	status(second, "SMALL").want(http.StatusOK)
	status(g.dial(), "WAITS").want(http.StatusServiceUnavailable, "the gateway has too many connections")
	status(third, "EXTEL").want(http.StatusServiceUnavailable, "this user has too many connections")
	third.wantCut()

	testenv.Must(t, first.Close())
	testenv.Eventually(t, "a free slot", func() bool { return status(g.dial(), "EXTEL").status == http.StatusOK })
}

func TestOldTLSIsRefused(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for version, want := range map[uint16]bool{tls.VersionTLS11: false, tls.VersionTLS12: true, tls.VersionTLS13: true} {
		config := g.tls.Clone()
		config.MinVersion, config.MaxVersion = version, version
		c, err := tls.Dial("tcp", g.addr, config)
		if (err == nil) != want {
			t.Errorf("%s: error = %v", tls.VersionName(version), err)
		}
		if err == nil {
			testenv.Must(t, c.Close())
		}
	}
}
