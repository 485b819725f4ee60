package deadline

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
)

// A File is an open file whose every call goes through a guard. It is for one goroutine at a time.
type File struct {
	guard *Guard
	file  *os.File
	// An abandoned call may use its buffer at any later time, so it never gets the caller's.
	buffer []byte
}

// OpenFile opens a file through a guard.
func OpenFile(g *Guard, open func() (*os.File, error)) (*File, error) {
	file, err := Open(g, open)
	if err != nil {
		return nil, err
	}
	return &File{guard: g, file: file}, nil
}

// mostBytes bounds one call, so that a slow disk is not taken for a dead one.
const mostBytes = 256 << 10

// transfer makes one read or write with the File's buffer. If the call is abandoned, it keeps that buffer.
func (f *File) transfer(size int, fill []byte, call func([]byte) (int, error)) ([]byte, error) {
	size = min(size, mostBytes)
	buffer := slices.Grow(f.buffer[:0], size)[:size]
	copy(buffer, fill)
	n, err := Get(f.guard, func() (int, error) { return call(buffer) })
	f.buffer = buffer
	if errors.Is(err, ErrExceeded) {
		f.buffer = nil
	}
	return buffer[:n], err
}

// Read implements io.Reader.
func (f *File) Read(p []byte) (int, error) {
	read, err := f.transfer(len(p), nil, f.file.Read)
	return copy(p, read), err
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) && err == nil {
		var read []byte
		at := offset + int64(n)
		read, err = f.transfer(len(p)-n, nil, func(b []byte) (int, error) { return f.file.ReadAt(b, at) })
		n += copy(p[n:], read)
	}
	return n, err
}

// WriteAt implements io.WriterAt.
func (f *File) WriteAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) && err == nil {
		var written []byte
		at := offset + int64(n)
		written, err = f.transfer(len(p)-n, p[n:], func(b []byte) (int, error) { return f.file.WriteAt(b, at) })
		n += len(written)
	}
	return n, err
}

// Stat describes the file.
func (f *File) Stat() (fs.FileInfo, error) { return Get(f.guard, f.file.Stat) }

// Sync puts the file on disk.
func (f *File) Sync() error { return f.guard.Do(f.file.Sync) }

// Close closes the file.
func (f *File) Close() error { return f.guard.Close(f.file) }

// Names lists a folder.
func (f *File) Names() ([]string, error) {
	var all []string
	for {
		names, err := Get(f.guard, func() ([]string, error) { return f.file.Readdirnames(1000) })
		all = append(all, names...)
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return nil, err
		}
	}
}
