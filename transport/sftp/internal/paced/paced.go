// Package paced keeps an SSH connection from reading far ahead of its sessions.
//
// The SSH library lets each channel buffer 2 MiB and has no setting for it, so
// a thousand clients that send faster than we store would fill the heap. Bytes
// that are not read stay in the kernel, and TCP slows the sender down.
package paced

import (
	"net"
	"sync/atomic"
	"time"
)

const (
	// maxAhead is enough to decrypt one request while another is being stored.
	maxAhead = 128 << 10
	// maxWait ends a wait for bytes that no session will consume, such as
	// keep-alives. Pacing can thus slow a connection down but never stop it.
	maxWait = time.Second
)

// A Conn is a connection whose reads wait for Consumed.
type Conn struct {
	net.Conn
	ahead    atomic.Int64
	caughtUp chan struct{}
}

// New wraps a connection.
func New(conn net.Conn) *Conn { return &Conn{Conn: conn, caughtUp: make(chan struct{}, 1)} }

func (c *Conn) Read(p []byte) (int, error) {
	for c.ahead.Load() > maxAhead {
		select {
		case <-c.caughtUp:
		case <-time.After(maxWait):
			c.ahead.Store(0)
		}
	}
	n, err := c.Conn.Read(p)
	c.ahead.Add(int64(n))
	return n, err
}

// Consumed says that a session has taken n bytes from its channel.
func (c *Conn) Consumed(n int) {
	// SSH's framing is read too but never consumed, so it is allowed for generously.
	if c.ahead.Add(-int64(n+n/32+128)) < 0 {
		c.ahead.Store(0)
	}
	select {
	case c.caughtUp <- struct{}{}:
	default:
	}
}
