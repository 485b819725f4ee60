package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"aligw/internal/database"
	"aligw/internal/disk"
	"aligw/internal/ledger"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/mailbox"
)

// Restore fills databases that have never been used from dir: a backup, or the
// data_dir of a stopped SQLite gateway. It only reads dir. After a failure it can be run again.
func Restore(ctx context.Context, d *storage.Data, dir string, by mailbox.Order, progress Progress) error {
	if unused, err := d.Store.Unused(ctx); err != nil {
		return err
	} else if !unused {
		return errors.New("the configured database has been used; restore needs an empty one, and overwrites nothing")
	}
	if !d.Store.Database().Postgres() && !d.Store.Alone() {
		return fmt.Errorf("a gateway or a command is using %s; stop it first", d.DataDir)
	}
	unlock, err := store.Exclude(dir)
	if err != nil {
		return fmt.Errorf("%w; stop it first, or what it accepts from now on is lost", err)
	}
	defer unlock()
	// Opening a database migrates it, so that is done to a copy.
	work := filepath.Join(d.DataDir, "restoring")
	defer os.RemoveAll(work)
	if err := copyFiles(dir, work); err != nil {
		return err
	}
	from, err := storage.Open(ctx, storage.Options{DataDir: work})
	if err != nil {
		return fmt.Errorf("%s cannot be restored: %w", dir, err)
	}
	err = fill(database.WithLimit(ctx, database.NoLimit), d, from, !sameFolder(dir, d.DataDir), progress)
	if err := errors.Join(err, from.Close()); err != nil {
		return err
	}
	return d.Store.Audit(ctx, store.Event{Actor: by.Actor, Action: "restored", Subject: dir, Reason: by.Reason})
}

// fill copies everything. Only an installation's own data_dir is known not to be outdated.
func fill(ctx context.Context, to, from *storage.Data, mayBeOutdated bool, progress Progress) error {
	problems, err := damagedPages(ctx, from)
	if err != nil {
		return err
	}
	if len(problems) > 0 {
		return fmt.Errorf("the backup is damaged, and nothing was restored:\n  %s", strings.Join(problems, "\n  "))
	}
	if mayBeOutdated {
		if err := from.Store.MarkRestored(ctx); err != nil {
			return err
		}
	}
	return copyData(ctx, from, to, 0, progress)
}

// copyFiles makes a new folder with the databases and keys of another.
func copyFiles(from, to string) error {
	if err := errors.Join(os.RemoveAll(to), os.Mkdir(to, 0o700)); err != nil {
		return err
	}
	for _, name := range []string{store.FileName, ledger.FileName} {
		if err := copyFile(from, to, name); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is not a whole backup or data_dir: %w", from, err)
		} else if err != nil {
			return err
		}
		// After a crash, the latest commits are here.
		if err := copyFile(from, to, name+"-wal"); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return copyKeys(from, to)
}

func copyFile(from, to, name string) error {
	source, err := os.Open(filepath.Join(from, name))
	if err != nil {
		return err
	}
	defer source.Close()
	return disk.Explain(disk.WriteNew(filepath.Join(to, name), source, 0o600))
}

func sameFolder(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}
