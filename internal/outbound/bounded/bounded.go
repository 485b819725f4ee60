// Package bounded limits what a server that we call can make us read. The SSH and SMTP libraries buffer whatever
// they are sent, so they get a connection from [Dial], which fails past a limit and closes with its context.
package bounded

import (
	"context"
	"errors"
	"io"
	"net"
)

var errTooMuch = errors.New("the server sent more than any true answer needs")

// Reader returns a reader that fails after so many bytes, where io.LimitReader would report an end.
func Reader(r io.Reader, limit int64) io.Reader { return &reader{r, limit} }

type reader struct {
	from io.Reader
	left int64
}

func (r *reader) Read(p []byte) (int, error) {
	if r.left <= 0 {
		return 0, errTooMuch
	}
	n, err := r.from.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	return n, err
}

// Dial returns a connection that reads at most so many bytes. It is closed when
// ctx ends, for libraries that take no context.
func Dial(ctx context.Context, addr string, limit int64) (net.Conn, error) {
	c, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = c.Close() })
	return conn{c, Reader(c, limit)}, nil
}

type conn struct {
	net.Conn
	limited io.Reader
}

func (c conn) Read(p []byte) (int, error) { return c.limited.Read(p) }
