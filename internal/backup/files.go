package backup

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"

	"aligw/internal/disk"
	"aligw/internal/store"
)

// copyKeys copies the generated host keys and certificate, which carriers have pinned.
func copyKeys(from, to string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, "ssh_host_") && !strings.HasPrefix(name, "tls_") {
			continue
		}
		key, err := os.ReadFile(filepath.Join(from, name))
		if err != nil {
			return err
		}
		// In a move to PostgreSQL both folders are one, and a failed write would lose the only copy.
		if present, err := os.ReadFile(filepath.Join(to, name)); err == nil && bytes.Equal(present, key) {
			continue
		}
		if err := os.WriteFile(filepath.Join(to, name), key, 0o600); err != nil {
			return err
		}
		if err := disk.Sync(filepath.Join(to, name)); err != nil {
			return err
		}
	}
	return nil
}

// publish moves a finished copy into place, the gateway's database last: a folder that has it is whole.
func publish(from, to string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	move := func(name string) error { return os.Rename(filepath.Join(from, name), filepath.Join(to, name)) }
	for _, entry := range entries {
		if name := entry.Name(); name != store.FileName && filepath.Ext(name) != ".lock" {
			if err := move(name); err != nil {
				return err
			}
		}
	}
	if err := disk.Sync(to); err != nil {
		return err
	}
	if err := move(store.FileName); err != nil {
		return err
	}
	return disk.Sync(to)
}
