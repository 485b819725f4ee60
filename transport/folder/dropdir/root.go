package dropdir

import (
	"io/fs"
	"os"
	"syscall"

	"aligw/internal/deadline"
)

// A dir is an open folder. Whoever writes into it may plant links, so nothing
// is done by a path that could lead outside. Every call goes through the guard.
type dir struct {
	root  *os.Root
	guard *deadline.Guard
}

func openDir(guard *deadline.Guard, path string) (dir, error) {
	root, err := deadline.Open(guard, func() (*os.Root, error) { return os.OpenRoot(path) })
	return dir{root, guard}, err
}

func (d dir) Close() error { return d.guard.Close(d.root) }

func (d dir) Lstat(name string) (fs.FileInfo, error) {
	return deadline.Get(d.guard, func() (fs.FileInfo, error) { return d.root.Lstat(name) })
}

func (d dir) Open(name string, flag int) (*deadline.File, error) {
	return deadline.OpenFile(d.guard, func() (*os.File, error) { return d.root.OpenFile(name, os.O_RDONLY|flag, 0) })
}

func (d dir) MkdirAll(name string) error {
	return d.guard.Do(func() error { return d.root.MkdirAll(name, dirMode) })
}

func (d dir) Rename(from, to string) error {
	return d.guard.Do(func() error { return d.root.Rename(from, to) })
}

func (d dir) Link(from, to string) error {
	return d.guard.Do(func() error { return d.root.Link(from, to) })
}

func (d dir) Remove(name string) error {
	return d.guard.Do(func() error { return d.root.Remove(name) })
}

func (d dir) names(folder string) ([]string, error) {
	f, err := d.Open(folder, syscall.O_DIRECTORY)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Names()
}
