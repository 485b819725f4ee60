// Package disk measures free space, and writes files so that a failure leaves no part of one.
//
// [Explain] marks the system's errors that mean a full disk with [ErrFull], so that
// callers can tell carriers and operators the cause without knowing where it arose.
package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// ErrFull is in every error that a full disk caused, here or at the database server.
var ErrFull = errors.New("disk full")

// Reserve is the least room in which the gateway can be expected to commit a file.
const Reserve = 1 << 20

// Space is a file system's room, in bytes.
type Space struct {
	Free int64 // for a user other than root
	Size int64
}

// Measure returns the room in the file system that holds a path.
func Measure(path string) (Space, error) {
	var s unix.Statfs_t
	if err := unix.Statfs(path, &s); err != nil {
		return Space{}, fmt.Errorf("measure the free space in %s: %w", path, err)
	}
	block := int64(s.Bsize) //nolint:unconvert // its type differs between systems
	return Space{Free: int64(s.Bavail) * block, Size: int64(s.Blocks) * block}, nil
}

// MountPoint returns where the file system begins that an absolute path is on, or would be created on.
func MountPoint(path string) string {
	var here, above unix.Stat_t
	parent := filepath.Dir(path)
	if parent == path || unix.Stat(path, &here) == nil && unix.Stat(parent, &above) == nil && here.Dev != above.Dev {
		return path
	}
	return MountPoint(parent)
}

// Explain adds ErrFull to an error of the system's that means it.
func Explain(err error) error {
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) {
		return fmt.Errorf("%w: %w", ErrFull, err)
	}
	return err
}

// Install writes and syncs a temporary file with mode 0600. Then place, such as os.Rename or os.Link, gives it its name.
func Install(path string, data []byte, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := place(f.Name(), path); err != nil {
		return err
	}
	return Sync(dir)
}

// Sync puts a file, or a folder's entries, on disk.
func Sync(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// WriteNew writes a file that must not exist yet, and leaves none if it cannot write all of it.
func WriteNew(path string, content io.Reader, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// Nameless returns a temporary file that not even a crash can leave behind. With no folder it is in the system's.
func Nameless(dir string) (*os.File, error) {
	if dir != "" {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return nil, err
		}
	}
	file, err := os.CreateTemp(dir, "nameless")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
