package spool

import (
	"errors"
	"io"
)

// ErrRevised ends a Follow when what it has read may no longer be the file.
var ErrRevised = errors.New("the upload was changed or closed while it was being read")

// Follow reads the file from the start while it arrives, waiting for more until Seal.
func (s *Spool) Follow() io.Reader { return &follower{spool: s} }

// Seal says that no more will come, and reports whether followers get the file as it now is.
func (s *Spool) Seal() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sealed = true
	s.grew.Broadcast()
	return !s.revised
}

// changing is called, under the lock, before the bytes from offset on are touched.
func (s *Spool) changing(offset int64) {
	s.revised = s.revised || offset < s.written.prefix()
	s.grew.Broadcast()
}

type follower struct {
	spool  *Spool
	offset int64
}

func (f *follower) Read(p []byte) (int, error) {
	s := f.spool
	s.mu.Lock()
	defer s.mu.Unlock()
	for f.offset >= s.written.prefix() && !s.sealed && !s.revised {
		s.grew.Wait()
	}
	if s.revised {
		return 0, ErrRevised
	}
	n, err := s.readAt(p, f.offset)
	f.offset += int64(n)
	if errors.Is(err, io.EOF) && !s.sealed {
		err = nil
	}
	return n, err
}
