// Package keys provides the gateway's own keys: SSH host keys and a TLS
// certificate, made on first start unless the operator supplies them.
package keys

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"aligw/internal/disk"
)

// ensure returns a file's content, first creating it if it is absent. Of several
// processes that race to create it, one wins, and all return the winner's.
func ensure(path string, generate func() ([]byte, error)) ([]byte, error) {
	if data, err := os.ReadFile(path); !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}
	data, err := generate()
	if err == nil {
		err = install(path, data, os.Link) // unlike a rename, a link replaces nothing
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("creating %s: %w", path, err)
	}
	return os.ReadFile(path)
}

// install puts a whole file on disk, with mode 0600, before place gives it its name.
func install(path string, data []byte, place func(from, to string) error) error {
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
	return disk.Sync(dir)
}

// publish keeps the public half of a key, which follows from the private, up to date.
func publish(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return install(path, data, os.Rename)
}
