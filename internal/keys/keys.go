// Package keys provides the gateway's own keys: SSH host keys and a TLS certificate. Unless the config names them, they
// are generated in data_dir on first use. Carriers pin them, so a private key is never replaced, even when processes race
// to create it; the public file beside it is derived from it. A [Certificate] is what a listener shows, and follows
// reloads. [Pinned] is the client's side.
package keys

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"aligw/internal/disk"
)

// readOrCreate returns a file's content, first creating it if it is absent. Of several
// processes that race to create it, one wins, and all return the winner's.
func readOrCreate(path string, generate func() ([]byte, error)) ([]byte, error) {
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

// writePublic keeps the public half of a key, which follows from the private, up to date.
func writePublic(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return disk.Install(path, data, os.Rename)
}
