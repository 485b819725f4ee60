package https

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"aligw/internal/testenv"
)

// pipes is a listener in memory, on which a bubble's clock can run ahead.
type pipes struct {
	net.Listener
	conns chan net.Conn
	once  sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	if c, ok := <-p.conns; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.conns) })
	return nil
}

// inBubble gives the test one connection to a Server with the default timeouts.
func inBubble(t *testing.T, o ServerOptions, test func(*testing.T, *Server, wire)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { time.Sleep(time.Minute) }) // for a connection that lingers
		l := &pipes{conns: make(chan net.Conn)}
		s, trust := serve(t, l, o)
		near, far := net.Pipe()
		l.conns <- far
		test(t, s, newWire(t, tls.Client(near, trust)))
	})
}

// counting answers with the length of the body, after a pause of its own.
func counting(pause time.Duration) ServerOptions {
	return ServerOptions{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(pause)
		n, err := io.Copy(sha256.New(), clientReader{Reader: r.Body}) // io.Discard would read in smaller pieces than intake does
		time.Sleep(pause)
		if err = errors.Join(err, r.Context().Err()); err != nil {
			answerError(w, r, err, slog.New(slog.DiscardHandler))
			return
		}
		fmt.Fprint(w, n)
	})}
}

// drip sends a piece every so often until it has sent them all, or is cut off.
func (w wire) drip(piece string, times int, every time.Duration) {
	for range times {
		time.Sleep(every)
		if _, err := io.WriteString(w, piece); err != nil {
			return
		}
	}
}

func wantElapsed(t *testing.T, since time.Time, least, most time.Duration) {
	t.Helper()
	if d := time.Since(since); d < least || d > most {
		t.Errorf("it took %v, want %v to %v", d, least, most)
	}
}

func TestTricklingHeadersAreCutOff(t *testing.T) {
	inBubble(t, counting(0), func(t *testing.T, _ *Server, w wire) {
		t.Helper()
		began := time.Now()
		go w.send("GET / HTTP/1.1\r\n").drip("A: b\r\n", 1000, 7*time.Second)
		w.wantCut()
		wantElapsed(t, began, 30*time.Second, 30*time.Second)
	})
}

func TestAnUnauthenticatedPeerCannotKeepAConnectionIdle(t *testing.T) {
	inBubble(t, counting(0), func(t *testing.T, s *Server, w wire) {
		t.Helper()
		s.SetTimeouts(Timeouts{Login: 12 * time.Second})
		w.head("", "GET /", 0, "").answer().want(http.StatusOK)
		began := time.Now()
		w.wantCut()
		wantElapsed(t, began, 12*time.Second, 12*time.Second)
	})
}

func TestABodyMustKeepMoving(t *testing.T) {
	kilobyte := strings.Repeat("x", 1000)
	for name, test := range map[string]struct {
		length      int
		send        func(wire)
		status      int
		least, most time.Duration
	}{
		"a trickle": {1000, func(w wire) { w.drip("x", 1000, time.Second) }, 408, 30 * time.Second, 31 * time.Second},
		"a stall":   {1e6 + 1, func(w wire) { w.drip(kilobyte, 1000, 0) }, 408, 10 * time.Minute, 10 * time.Minute},
		"9600 baud": {4e6, func(w wire) { w.drip(kilobyte, 4000, time.Second) }, 200, time.Hour, 2 * time.Hour},
		"pauses, earning": {3e5, func(w wire) {
			w.drip(strings.Repeat(kilobyte, 100), 1, 0)
			w.drip(strings.Repeat(kilobyte, 100), 2, 5*time.Minute)
		}, 200, 10 * time.Minute, 10 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, counting(0), func(t *testing.T, _ *Server, w wire) {
				t.Helper()
				began := time.Now()
				go test.send(w.head("", "PUT /", test.length, ""))
				w.answer().want(test.status)
				wantElapsed(t, began, test.least, test.most)
			})
		})
	}
}

func TestASlowBodyInLargeChunksIsNotCutOff(t *testing.T) {
	inBubble(t, counting(0), func(t *testing.T, _ *Server, w wire) {
		t.Helper()
		w.send("PUT / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n", 60_000)
		go func() {
			w.drip(strings.Repeat("x", 300), 200, time.Second)
			w.drip("\r\n0\r\n\r\n", 1, 0)
		}()
		w.answer().want(http.StatusOK, "60000")
	})
}

func TestOurOwnSlownessIsNotHeldAgainstTheClient(t *testing.T) {
	inBubble(t, counting(time.Hour), func(t *testing.T, _ *Server, w wire) {
		t.Helper()
		w.head("", "PUT /", 5, "").send("hello").answer().want(http.StatusOK, "5")
	})
}

func TestAnAnswerMustBeReadButMayBeReadSlowly(t *testing.T) {
	var wrote chan error
	large := ServerOptions{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, err := w.Write(make([]byte, 4<<20))
		wrote <- err
	})}
	inBubble(t, large, func(t *testing.T, _ *Server, w wire) {
		t.Helper()
		wrote = make(chan error, 1)
		w.head("", "GET /", 0, "")
		for range 30 {
			time.Sleep(time.Minute)
			_, err := io.CopyN(io.Discard, w, 64<<10)
			testenv.Must(t, err)
		}
		stopped := time.Now()
		if <-wrote == nil {
			t.Error("the write succeeded")
		}
		wantElapsed(t, stopped, 9*time.Minute, 11*time.Minute)
	})
}

func TestShutdownLetsATransferFinishWithinItsTime(t *testing.T) {
	for every, want := range map[time.Duration]error{time.Second: nil, 4 * time.Second: context.DeadlineExceeded} {
		inBubble(t, counting(0), func(t *testing.T, s *Server, w wire) {
			t.Helper()
			go w.head("", "PUT /", 20_000, "").drip(strings.Repeat("x", 1000), 20, every)
			synctest.Wait()
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			defer cancel()
			stopped := make(chan error)
			go func() { stopped <- s.Shutdown(ctx) }()
			if want == nil {
				w.answer().want(http.StatusOK, "20000")
			}
			w.wantCut()
			if err := <-stopped; !errors.Is(err, want) {
				t.Errorf("Shutdown = %v, want %v", err, want)
			}
		})
	}
}

func TestAPanicIsLoggedAndAnsweredWithNoSuccess(t *testing.T) {
	var log bytes.Buffer
	o := ServerOptions{Log: slog.New(slog.NewTextHandler(&log, nil)), Handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic("oops") })}
	inBubble(t, o, func(t *testing.T, _ *Server, w wire) {
		t.Helper()
		w.head("", "GET /", 0, "").wantCut()
		if !strings.Contains(log.String(), "level=ERROR") || !strings.Contains(log.String(), "oops") {
			t.Errorf("log = %s", &log)
		}
	})
}

func TestAnUploadToAnUntidyAddressIsNotRedirected(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for asked, meant := range map[string]string{
		"//v1/upload/a.dat": "/v1/upload/a.dat", "/v1//upload/a.dat": "/v1/upload/a.dat", "/v1/./upload/": "/v1/upload/", "/x/../upload": "/upload",
	} {
		for _, method := range []string{http.MethodPut, http.MethodPost} {
			r, err := http.NewRequestWithContext(t.Context(), method, "https://"+g.addr+asked, strings.NewReader("file"))
			testenv.Must(t, err)
			response, err := g.client.Transport.RoundTrip(r)
			testenv.Must(t, err)
			readAnswer(t, response).want(http.StatusNotFound, "send it to "+meant)
			testenv.Must(t, response.Body.Close())
		}
	}
	r, err := http.NewRequestWithContext(t.Context(), http.MethodPut, "https://"+g.addr+"/upload/a.dat", strings.NewReader("file"))
	testenv.Must(t, err)
	response, err := g.client.Do(r)
	testenv.Must(t, err)
	defer response.Body.Close()
	readAnswer(t, response).want(http.StatusNotFound, "send a file to /v1/upload/NAME")
}
