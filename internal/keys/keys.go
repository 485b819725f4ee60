// Package keys provides the gateway's own keys: SSH host keys and a TLS
// certificate, made on first start unless the operator supplies them.
package keys

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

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
		err = disk.Install(path, data, os.Link) // unlike a rename, a link replaces nothing
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("creating %s: %w", path, err)
	}
	return os.ReadFile(path)
}

// publish keeps the public half of a key, which follows from the private, up to date.
func publish(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return disk.Install(path, data, os.Rename)
}
