package protocol

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

const (
	readSize = 8 << 10
	// backlog is how much input is taken in while a write is blocked, so that
	// two sides that write at once do not wait for each other.
	backlog = 64 << 10
)

// A stream gives an io.ReadWriter timeouts and cancelling, with a goroutine for each direction.
type stream struct {
	input []byte // read, and not yet consumed

	reads   chan []byte // closed once readErr is set
	readErr error
	writes  chan []byte
	written chan error
	writing bool // a write is under way that its caller stopped waiting for
	closed  chan struct{}
	closing sync.Once
}

func newStream(rw io.ReadWriter) *stream {
	s := &stream{
		reads:   make(chan []byte, 8),
		writes:  make(chan []byte, 1),
		written: make(chan error, 1),
		closed:  make(chan struct{}),
	}
	go s.readFrom(rw)
	go s.writeTo(rw)
	return s
}

func (s *stream) close() { s.closing.Do(func() { close(s.closed) }) }

func (s *stream) readFrom(r io.Reader) {
	defer close(s.reads)
	buf := make([]byte, readSize)
	for s.readErr == nil {
		var n int
		if n, s.readErr = r.Read(buf); n == 0 {
			continue
		}
		select {
		case s.reads <- bytes.Clone(buf[:n]):
		case <-s.closed:
			s.readErr = os.ErrClosed
		}
	}
}

func (s *stream) writeTo(w io.Writer) {
	for {
		select {
		case b := <-s.writes:
			_, err := w.Write(b)
			s.written <- err
		case <-s.closed:
			return
		}
	}
}

// fill waits for more input. What has come already is taken even if the deadline has passed.
func (s *stream) fill(ctx context.Context, deadline time.Time) error {
	select {
	case b, ok := <-s.reads:
		return s.take(b, ok)
	default:
	}
	wait := time.Until(deadline)
	if wait <= 0 {
		return errTimeout
	}
	select {
	case b, ok := <-s.reads:
		return s.take(b, ok)
	case <-time.After(wait):
		return errTimeout
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *stream) take(b []byte, ok bool) error {
	switch {
	case !ok:
		return fmt.Errorf("%w: %w", ErrLineDown, s.readErr)
	case len(s.input) == 0:
		s.input = b
	default:
		s.input = append(s.input, b...)
	}
	return nil
}

// write sends b, which must not change afterwards. A line that takes longer than timeout is down.
func (s *stream) write(ctx context.Context, b []byte, timeout time.Duration) error {
	expired := time.After(timeout)
	if err := s.awaitWrite(ctx, expired); err != nil {
		return err
	}
	s.writing = true
	s.writes <- b
	return s.awaitWrite(ctx, expired)
}

func (s *stream) awaitWrite(ctx context.Context, expired <-chan time.Time) error {
	for reads := s.reads; s.writing; {
		if len(s.input) >= backlog {
			reads = nil
		}
		select {
		case err := <-s.written:
			if s.writing = false; err != nil {
				return fmt.Errorf("%w: %w", ErrLineDown, err)
			}
		case b, ok := <-reads:
			if s.take(b, ok) != nil {
				reads = nil // the next read reports it, after the input that came first
			}
		case <-expired:
			return fmt.Errorf("%w: it takes no more output", ErrLineDown)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}
