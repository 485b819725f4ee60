package protocol_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"testing"

	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

// A shelf keeps the files that were committed.
type shelf struct {
	mu       sync.Mutex
	files    map[string][]byte
	open     int          // created, and neither committed nor discarded
	onCommit func() error // optional
}

func (s *shelf) create(name string) (protocol.Incoming, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open++
	return &shelved{shelf: s, name: name}, nil
}

func (s *shelf) contents() (files map[string][]byte, open int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.files), s.open
}

type shelved struct {
	bytes.Buffer
	shelf *shelf
	name  string
}

func (*shelved) Expect(int64) error { return nil }

func (f *shelved) Commit() error {
	defer f.Discard()
	if f.shelf.onCommit != nil {
		if err := f.shelf.onCommit(); err != nil {
			return err
		}
	}
	f.shelf.mu.Lock()
	defer f.shelf.mu.Unlock()
	if f.shelf.files == nil {
		f.shelf.files = map[string][]byte{}
	}
	f.shelf.files[f.name] = f.Bytes()
	return nil
}

func (f *shelved) Discard() {
	f.shelf.mu.Lock()
	defer f.shelf.mu.Unlock()
	f.shelf.open--
}

// A host is a server that takes any file, sends its own for any GET, and answers the rest with their operand.
type host struct {
	shelf
	offers   []protocol.File
	outcomes chan error // one for each command
}

func (h *host) start(t *testing.T, line io.ReadWriter, opts protocol.Options) {
	t.Helper()
	h.outcomes = make(chan error, 1000)
	server := protocol.NewServer(line, opts)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer server.Close()
		for {
			cmd, err := server.Next(t.Context())
			if err != nil {
				return
			}
			h.outcomes <- h.obey(t.Context(), server, cmd)
		}
	}()
	t.Cleanup(func() { <-done })
}

func (h *host) obey(ctx context.Context, server *protocol.Server, cmd protocol.Command) error {
	switch cmd.Verb {
	case protocol.Send:
		return server.Receive(ctx, h.create)
	case protocol.Get:
		return server.Send(ctx, h.offers...)
	default:
		return server.Reply(ctx, cmd.Arg(0))
	}
}

// connect starts the host, and returns a client at the other end of a line.
func (h *host) connect(t *testing.T, c linetest.Conditions, opts protocol.Options) (*protocol.Client, *linetest.Meter) {
	t.Helper()
	near, far, meter := linetest.Pipe(t, c)
	h.start(t, far, opts)
	client := protocol.NewClient(near, opts)
	t.Cleanup(client.Close)
	return client, meter
}

// mixed is a file of runs and noise.
func mixed(seed uint64, size int) []byte {
	var b []byte
	for piece := range slices.Chunk(linetest.Noise(seed, size+32), 32) {
		b = append(append(b, piece...), bytes.Repeat(piece[:1], int(piece[0])%120)...)
	}
	return b[:size]
}

func wantFiles(t *testing.T, s *shelf, want map[string][]byte) {
	t.Helper()
	if got, open := s.contents(); !maps.EqualFunc(got, want, bytes.Equal) || open != 0 {
		t.Errorf("committed %q with %d left open; want exactly %q", slices.Sorted(maps.Keys(got)), open, slices.Sorted(maps.Keys(want)))
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}
