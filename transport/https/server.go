// Package https is the gateway's HTTPS transport. [NewAPI] answers the routes
// under /v1/, and a [Server] puts any handler behind TLS, limits and deadlines.
//
// The Server counts each connection before its handshake, and cuts off a peer that
// sends or reads too slowly. A handler that has logged someone in calls [Attend],
// which counts the connection toward that user. In the API, each request becomes a
// call on the company's mailbox or records, and an operation answers it or returns
// an error. A refusal reaches the client in its own words; any unknown error is
// logged and answered with 503. openapi.yaml describes every route.
package https

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"path"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"aligw/internal/auth"
)

// ServerOptions are fixed for a Server's life, but for the Timeouts.
type ServerOptions struct {
	Handler http.Handler
	// Certificate is asked at each handshake, so it may change at any time. Nil serves without TLS, for a private link.
	Certificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)
	// WantClientCert is asked at each handshake too. Nil never wants one.
	WantClientCert func() bool
	// Connections may be shared with other listeners. Nil counts this one alone.
	Connections *auth.Connections
	Timeouts    Timeouts
	Log         *slog.Logger
}

// Timeouts bound how long a peer may keep the server waiting.
type Timeouts struct {
	// Login is for the handshake and a request's headers, until someone has logged
	// in on the connection, and for the first bytes of a body. The default is 30 s.
	Login time.Duration
	// Idle is for any other silence. The default is 10 minutes.
	Idle time.Duration
}

// A Server serves HTTP/1.1 over TLS 1.2 or later. It cuts off a peer that
// trickles, but sets no limit on a transfer that keeps moving.
//
// HTTP/2 is left out: its streams would slip past the count of connections.
type Server struct {
	handler     http.Handler
	tls         *tls.Config
	connections *auth.Connections
	log         *slog.Logger
	http        *http.Server
	timeouts    atomic.Pointer[Timeouts]
	overflow    chan struct{}   // a token for each connection that is being turned away
	stopping    context.Context // ends when Shutdown begins
}

// NewServer returns a Server that is ready to Serve.
func NewServer(o ServerOptions) *Server {
	s := &Server{
		handler:     o.Handler,
		tls:         newTLSConfig(o),
		connections: cmp.Or(o.Connections, auth.NewConnections(auth.Limits{})),
		log:         cmp.Or(o.Log, slog.New(slog.DiscardHandler)),
		overflow:    make(chan struct{}, maxOverflow),
	}
	s.SetTimeouts(o.Timeouts)
	s.http = &http.Server{
		Handler:        http.HandlerFunc(s.serveHTTP),
		MaxHeaderBytes: 32 << 10,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelDebug), // anyone can cause these
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, connUnder(c))
		},
		ConnState: func(c net.Conn, state http.ConnState) {
			if state == http.StateIdle {
				connUnder(c).awaitRequest()
			}
		},
	}
	stopping, stop := context.WithCancel(context.Background())
	s.stopping = stopping
	s.http.RegisterOnShutdown(stop)
	return s
}

func newTLSConfig(o ServerOptions) *tls.Config {
	if o.Certificate == nil {
		return nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}, GetCertificate: o.Certificate}
	asking := config.Clone()
	asking.ClientAuth = tls.RequestClientCert // certificates are pinned, so no authority is consulted
	config.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) {
		if o.WantClientCert != nil && o.WantClientCert() {
			return asking, nil
		}
		return nil, nil
	}
	return config
}

// SetTimeouts applies from each connection's next request.
func (s *Server) SetTimeouts(t Timeouts) {
	s.timeouts.Store(&Timeouts{Login: cmp.Or(t.Login, 30*time.Second), Idle: cmp.Or(t.Idle, 10*time.Minute)})
}

// Serve takes plain TCP connections from l, and closes it. It returns nil as soon
// as Shutdown is called.
func (s *Server) Serve(l net.Listener) error {
	if l = (listener{l, s}); s.tls != nil {
		l = tls.NewListener(l, s.tls)
	}
	if err := s.http.Serve(l); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Shutdown stops listening, and lets requests finish until ctx ends. Then it cuts
// off those that are left and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	if err := s.http.Shutdown(ctx); err != nil {
		return errors.Join(err, s.http.Close())
	}
	return nil
}

func (s *Server) serveHTTP(w http.ResponseWriter, r *http.Request) {
	c := connOf(r)
	if c.slot == nil {
		refuseConnection(w, auth.ErrFull)
		return
	}
	c.expiry.Stop()
	defer s.logPanic()

	timeouts := *s.timeouts.Load()
	out := &pacedWriter{ResponseWriter: w, conn: c, timeout: timeouts.Idle}
	out.extend()
	defer out.extend() // for what is still buffered
	if r.Body != http.NoBody {
		body := newPacedBody(r.Body, c, timeouts)
		defer func() { c.unread.Store(body.err == nil) }()
		r = r.WithContext(r.Context()) // a copy, since net/http looks at the original's body
		r.Body = body
	}
	if meant := cleanPath(r.URL.EscapedPath()); meant != r.URL.EscapedPath() && r.Method != http.MethodGet && r.Method != http.MethodHead {
		// A mux would redirect it, which scripts take for success.
		writeError(out, http.StatusNotFound,
			"nothing was stored or done: the address has a doubled slash or a dot segment; send it to "+meant)
		return
	}
	s.handler.ServeHTTP(out, r)
}

// cleanPath returns the path to which http.ServeMux would redirect, or else the same one.
func cleanPath(asked string) string {
	clean := path.Clean("/" + asked)
	if strings.HasSuffix(asked, "/") && clean != "/" {
		clean += "/"
	}
	return clean
}

// logPanic keeps a panic out of ErrorLog, where it would pass for noise.
func (s *Server) logPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	if err, _ := cause.(error); !errors.Is(err, http.ErrAbortHandler) {
		s.log.Error("panic in an HTTP handler", "panic", cause, "stack", string(debug.Stack()))
	}
	panic(http.ErrAbortHandler)
}
