package drop

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"aligw/internal/deadline"
	"aligw/internal/disk"
)

const (
	// fileMode lets the receiver in by its group, and nobody else: the files hold customers' details.
	fileMode = 0o640
	// syncEvery keeps each sync of a large file short enough for its deadline.
	syncEvery = 8 << 20
)

// Local is the [Folder] at a path on this host. It is never created: a folder
// that is missing may be a share that is not mounted. Every call has a deadline,
// and while one is stuck no other is made, so none can overtake it.
type Local struct {
	Dir   string
	guard *deadline.Guard
}

// NewLocal returns the folder at a path. All who use one path must use the same guards.
func NewLocal(guards *deadline.Folders, dir string) Local { return Local{dir, guards.Guard(dir)} }

// Path returns the path of a file in the folder.
func (l Local) Path(name string) string { return filepath.Join(l.Dir, name) }

// Write implements Folder.
func (l Local) Write(name string, content io.Reader) error {
	file, err := deadline.OpenFile(l.guard, func() (*os.File, error) {
		file, err := os.OpenFile(l.Path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
		if err == nil {
			_ = file.Chmod(fileMode) // whatever the umask; some shares have no modes
		}
		return file, err
	})
	if err != nil {
		return disk.Explain(err)
	}
	for to, n := io.NewOffsetWriter(file, 0), int64(syncEvery); err == nil && n == syncEvery; {
		if n, err = io.Copy(to, io.LimitReader(content, syncEvery)); err == nil {
			err = file.Sync()
		}
	}
	return disk.Explain(l.synced(cmp.Or(err, file.Close())))
}

// Open implements Folder.
func (l Local) Open(name string) (io.ReadCloser, error) {
	file, _, err := l.OpenRegular(name)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// OpenRegular refuses a link, which could send a carrier any file that the
// gateway can read, and a pipe, which could block for ever.
func (l Local) OpenRegular(name string) (*deadline.File, fs.FileInfo, error) {
	path := l.Path(name)
	file, err := deadline.OpenFile(l.guard, func() (*os.File, error) {
		return os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	})
	if errors.Is(err, syscall.ELOOP) {
		return nil, nil, fmt.Errorf("%s is a link, not a regular file", path)
	}
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file", path)
	}
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, info, nil
}

// Stat implements Folder.
func (l Local) Stat(name string) (fs.FileInfo, error) {
	return deadline.Get(l.guard, func() (fs.FileInfo, error) {
		return os.Lstat(l.Dir + "/" + name) // uncleaned, so that "." looks through a linked folder
	})
}

// Rename implements Folder.
func (l Local) Rename(from, to string) error {
	return l.synced(l.guard.Do(func() error { return os.Rename(l.Path(from), l.Path(to)) }))
}

// Remove implements Folder.
func (l Local) Remove(name string) error {
	return l.synced(l.guard.Do(func() error { return os.Remove(l.Path(name)) }))
}

// MakeFolder makes a subfolder, unless it is there.
func (l Local) MakeFolder(name string) error {
	return l.guard.Do(func() error { return os.MkdirAll(l.Path(name), 0o750) })
}

// Names implements Folder.
func (l Local) Names() ([]string, error) {
	dir, err := deadline.OpenFile(l.guard, func() (*os.File, error) { return os.Open(l.Dir) })
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return dir.Names()
}

// synced puts the folder's entries on disk, if the change to them succeeded.
func (l Local) synced(change error) error {
	if change != nil {
		return change
	}
	return l.guard.Do(func() error { return disk.Sync(l.Dir) })
}
