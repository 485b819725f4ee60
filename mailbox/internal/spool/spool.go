// Package spool holds an upload while it arrives, in pieces and in any order:
// in memory while it is small, and in a temporary file after that.
//
// A [Pool] makes each [Spool], and bounds the memory of all of them together.
// Only the bytes before the first gap can be read. [Spool.Follow] reads them
// while more arrive, and fails if any that it may have read are changed.
package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/semaphore"

	"aligw/internal/deadline"
	"aligw/internal/disk"
)

const (
	pageSize = 64 << 10
	// spillAt is the size past which an upload moves to disk.
	spillAt = 4 << 20
)

type page [pageSize]byte

// A Pool shares one memory budget among all uploads.
type Pool struct {
	dir    string
	guard  *deadline.Guard
	budget *semaphore.Weighted
	pages  sync.Pool
}

// NewPool returns a pool that uses up to memory bytes, and then files in dir.
func NewPool(dir string, memory int64) *Pool {
	return &Pool{
		dir: dir, guard: &deadline.Guard{Name: dir, Limit: deadline.FolderLimit},
		budget: semaphore.NewWeighted(memory), pages: sync.Pool{New: func() any { return new(page) }},
	}
}

// Space measures the disk that uploads spill to.
func (p *Pool) Space() (disk.Space, error) {
	space, err := disk.Measure(p.dir)
	if errors.Is(err, fs.ErrNotExist) { // nothing has spilled yet
		return disk.Measure(filepath.Dir(p.dir))
	}
	return space, err
}

// A Spool is one upload's bytes. It is safe for concurrent use.
type Spool struct {
	pool *Pool

	mu      sync.Mutex
	grew    sync.Cond
	sealed  bool
	revised bool // bytes that were Whole have been overwritten or cut off
	pages   []*page
	file    *deadline.File
	written spans
	size    int64
}

// New returns an empty spool, which must be closed.
func (p *Pool) New() *Spool {
	s := &Spool{pool: p}
	s.grew.L = &s.mu
	return s
}

// Size is the file's size, gaps included.
func (s *Spool) Size() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

// Whole is how many bytes have arrived from the start without a gap.
func (s *Spool) Whole() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.written.prefix()
}

// OnDisk is how many bytes are known to have been written to the disk.
func (s *Spool) OnDisk() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		return 0
	}
	return s.written.prefix()
}

// End is the offset just past the last byte that has arrived.
func (s *Spool) End() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.written.end()
}

// Truncate sets the size. What it adds is a gap until it is written.
func (s *Spool) Truncate(size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.changing(size)
	s.size = size
	s.written.cut(size)
}

// WriteAt implements io.WriterAt.
func (s *Spool) WriteAt(p []byte, offset int64) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.changing(offset)
	end := offset + int64(len(p))
	if s.file == nil && !s.grow(end) {
		if err := s.spill(); err != nil {
			return 0, fmt.Errorf("spool to disk: %w", disk.Explain(err))
		}
	}
	if s.file != nil {
		if _, err := s.file.WriteAt(p, offset); err != nil {
			return 0, fmt.Errorf("spool to disk: %w", disk.Explain(err))
		}
	} else {
		for n := 0; n < len(p); {
			n += copy(s.memoryAt(offset+int64(n)), p[n:])
		}
	}
	s.size = max(s.size, end)
	return len(p), s.written.add(offset, end)
}

// ReadAt reads the part that is Whole. Pages are reused without being
// cleared, so a gap would show someone else's bytes.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.readAt(p, offset)
}

func (s *Spool) readAt(p []byte, offset int64) (int, error) {
	whole := s.written.prefix()
	if offset < 0 || offset >= whole {
		return 0, io.EOF
	}
	part := p[:min(int64(len(p)), whole-offset)]
	if s.file != nil {
		if n, err := s.file.ReadAt(part, offset); err != nil {
			return n, err
		}
	} else {
		for n := 0; n < len(part); {
			n += copy(part[n:], s.memoryAt(offset+int64(n)))
		}
	}
	if len(part) < len(p) {
		return len(part), io.EOF
	}
	return len(p), nil
}

// Reader reads the part that is Whole, from the start.
func (s *Spool) Reader() io.Reader { return io.NewSectionReader(s, 0, s.Whole()) }

// Close gives back the memory and the disk. It may be called again.
func (s *Spool) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.revised = true
	s.grew.Broadcast()
	s.releasePages()
	if s.file != nil {
		_ = s.file.Close() // unlinked, and never read again
	}
	s.file, s.written = nil, nil
}

func (s *Spool) memoryAt(offset int64) []byte { return s.pages[offset/pageSize][offset%pageSize:] }

// grow makes room in memory up to end, if the budget allows.
func (s *Spool) grow(end int64) bool {
	if end > spillAt {
		return false
	}
	for int64(len(s.pages))*pageSize < end {
		if !s.pool.budget.TryAcquire(pageSize) {
			return false
		}
		s.pages = append(s.pages, s.pool.pages.Get().(*page))
	}
	return true
}

func (s *Spool) spill() error {
	file, err := deadline.OpenFile(s.pool.guard, func() (*os.File, error) { return disk.Nameless(s.pool.dir) })
	if err != nil {
		return err
	}
	for i, page := range s.pages {
		if _, err := file.WriteAt(page[:], int64(i)*pageSize); err != nil {
			return errors.Join(err, file.Close())
		}
	}
	s.releasePages()
	s.file = file
	return nil
}

func (s *Spool) releasePages() {
	for _, p := range s.pages {
		s.pool.pages.Put(p)
	}
	s.pool.budget.Release(int64(len(s.pages)) * pageSize)
	s.pages = nil
}

// errRevised ends a Follow when what it has read may no longer be the file.
var errRevised = errors.New("the upload was changed or closed while it was being read")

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
		return 0, errRevised
	}
	n, err := s.readAt(p, f.offset)
	f.offset += int64(n)
	if errors.Is(err, io.EOF) && !s.sealed {
		err = nil
	}
	return n, err
}
