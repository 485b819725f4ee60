package https

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/auth"
)

const (
	// Past the limit, up to maxOverflow connections are kept for overflowFor, to
	// be told why. Any more are closed unanswered.
	maxOverflow = 64
	overflowFor = 5 * time.Second
	// lingerFor is how long a client that is still sending gets to read its answer.
	lingerFor = 5 * time.Second
)

// listener counts each connection before any work is spent on it.
type listener struct {
	net.Listener
	server *Server
}

func (l listener) Accept() (net.Conn, error) {
	for {
		raw, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if c := l.server.admit(raw); c != nil {
			return c, nil
		}
		_ = raw.Close()
	}
}

// A conn is the TCP connection under TLS.
type conn struct {
	net.Conn
	server   *Server
	slot     *auth.ConnSlot // nil if it is being turned away
	release  func()
	expiry   *time.Timer // runs between requests
	loggedIn atomic.Bool
	unread   atomic.Bool // the last request's body was not read to its end
	closed   sync.Once
}

type connKey struct{}

func connUnder(c net.Conn) *conn {
	if secured, ok := c.(*tls.Conn); ok {
		c = secured.NetConn()
	}
	return c.(*conn)
}

// connOf returns nil for a request that did not come through a Server.
func connOf(r *http.Request) *conn {
	c, _ := r.Context().Value(connKey{}).(*conn)
	return c
}

func (s *Server) admit(raw net.Conn) *conn {
	c, timeout := &conn{Conn: raw, server: s}, s.timeouts.Load().Login
	if slot, err := s.connections.Admit(raw); err == nil {
		c.slot, c.release = slot, slot.Release
	} else {
		select {
		case s.overflow <- struct{}{}:
			c.release, timeout = func() { <-s.overflow }, overflowFor
		default:
			return nil
		}
	}
	c.expiry = time.AfterFunc(timeout, c.cut)
	return c
}

// cut makes every read and write fail, upon which net/http calls Close.
func (c *conn) cut() { _ = c.Conn.Close() }

func (c *conn) awaitRequest() {
	c.unread.Store(false) // net/http keeps a connection only once it has read the whole body
	timeouts := c.server.timeouts.Load()
	if c.loggedIn.Load() {
		c.expiry.Reset(timeouts.Idle)
	} else {
		c.expiry.Reset(timeouts.Login)
	}
}

func (c *conn) Close() error {
	c.closed.Do(func() {
		c.expiry.Stop()
		if c.unread.Load() {
			go c.linger()
			return
		}
		c.cut()
		c.release()
	})
	return nil
}

// linger reads on for a while. Closing with data unread sends a reset, which can
// destroy the answer before the client has seen it (RFC 9112, section 9.6).
func (c *conn) linger() {
	defer c.release()
	defer c.cut()
	_ = c.SetReadDeadline(time.Now().Add(lingerFor))
	_, _ = io.Copy(io.Discard, c.Conn)
}

// Attend ties a request to whoever has logged in: its connection counts toward
// that user's limit, and is cut off if a reload withdraws the login. The handler
// goes on with the returned request, and calls done at its end. An error is a
// refusal whose text is fit for the peer.
func Attend(r *http.Request, id *auth.Identity) (_ *http.Request, done func(), err error) {
	c := connOf(r)
	if c != nil {
		if err := c.slot.Claim(id); err != nil {
			return nil, nil, err
		}
		c.loggedIn.Store(true)
	}
	ctx, done := id.Watch(r.Context())
	context.AfterFunc(ctx, func() {
		if c != nil && errors.Is(context.Cause(ctx), auth.ErrRevoked) {
			c.cut()
		}
	})
	return r.WithContext(ctx), done, nil
}

// untilShutdown returns a context that also ends when Shutdown begins, so that no wait delays it.
func untilShutdown(r *http.Request) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(r.Context())
	c := connOf(r)
	if c == nil {
		return ctx, cancel
	}
	stop := context.AfterFunc(c.server.stopping, cancel)
	return ctx, func() { stop(); cancel() }
}
