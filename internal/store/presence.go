package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"aligw/internal/database"
)

const presenceFile = "presence.lock"

// clearDeadLeases saves a restarted SQLite gateway from waiting for the leases
// of its last run. Every process keeps a shared lock on one file, so a process
// that can lock it alone knows that all holders are dead.
func (s *Store) clearDeadLeases(ctx context.Context, dataDir string) error {
	var err error
	s.presence, err = os.OpenFile(filepath.Join(dataDir, presenceFile), os.O_CREATE|os.O_RDONLY, 0o644)
	if err != nil {
		return err
	}
	fd := int(s.presence.Fd())
	if s.alone = syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB) == nil; s.alone {
		err := s.db.Write(ctx, func(tx *database.Tx) error { return tx.Exec(ctx, `DELETE FROM leases WHERE name <> ''`) })
		if err != nil {
			return err
		}
	}
	if err := syscall.Flock(fd, syscall.LOCK_SH); err != nil {
		return fmt.Errorf("lock %s: %w", s.presence.Name(), err)
	}
	return nil
}

// Exclude keeps every process from opening the SQLite store in a folder until
// unlock, or fails if one has it open. It writes nothing there.
func Exclude(dataDir string) (unlock func(), err error) {
	presence, err := os.Open(filepath.Join(dataDir, presenceFile))
	if err != nil {
		return func() {}, nil //nolint:nilerr // whoever used the folder would have made the file
	}
	if syscall.Flock(int(presence.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		return nil, errors.Join(fmt.Errorf("a gateway or a command is using %s", dataDir), presence.Close())
	}
	return func() { _ = presence.Close() }, nil
}
