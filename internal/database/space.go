package database

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"aligw/internal/disk"
)

const (
	// shrinkPages bounds one transaction of Shrink.
	shrinkPages = 2048
	// shrinkFrom is the fewest free pages that are worth a commit and a checkpoint: 1 MiB.
	shrinkFrom = 256
	// convertUpTo is the size of the largest file that is rebuilt, while it is migrated, so that it can shrink.
	convertUpTo = 1 << 30
)

// Shrink gives the room of deleted rows back to the disk. PostgreSQL's own vacuum sees to that there.
func (db *DB) Shrink(ctx context.Context) error {
	if db.postgres {
		return nil
	}
	for shrunk := false; ; shrunk = true {
		var free int
		err := db.Get(ctx, Into{&free}, `SELECT freelist_count * (auto_vacuum <> 0) FROM pragma_freelist_count, pragma_auto_vacuum`)
		switch {
		case err != nil:
			return err
		case free == 0 && shrunk:
			return db.emptyLog(ctx)
		case free < shrinkFrom && !shrunk:
			return nil
		}
		err = db.Write(ctx, func(tx *Tx) error {
			// It frees one page for each row that is read.
			return tx.Each(ctx, func(Row) error { return nil }, fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, shrinkPages))
		})
		if err != nil {
			return err
		}
	}
}

// Rebuild writes a SQLite file afresh, which leaves no trace of deleted rows in it. Writers wait meanwhile.
func (db *DB) Rebuild(ctx context.Context) error {
	if db.postgres {
		return nil
	}
	info, err1 := os.Stat(db.file)
	space, err2 := disk.Measure(db.file)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	// One copy is temporary, and another passes through the log.
	if need := 2*info.Size() + disk.Reserve; space.Free < need {
		return fmt.Errorf("%w: rebuilding %s takes %d MiB", disk.ErrFull, filepath.Base(db.file), need>>20)
	}
	if err := db.outsideTx(WithLimit(ctx, NoLimit), `VACUUM`); err != nil {
		return err
	}
	return db.emptyLog(ctx)
}

// makeShrinkable prepares a file for Shrink, which takes a Rebuild. A file that
// is too large for that now goes on using its free pages itself.
func (db *DB) makeShrinkable(ctx context.Context) error {
	var mode, size int64
	err := db.Get(ctx, Into{&mode, &size}, `SELECT auto_vacuum, page_count * page_size FROM pragma_auto_vacuum, pragma_page_count, pragma_page_size`)
	if err != nil {
		return err
	}
	if mode != 0 || size > convertUpTo {
		return nil
	}
	if err := db.outsideTx(ctx, `PRAGMA auto_vacuum = INCREMENTAL`); err != nil {
		return err
	}
	if err := db.Rebuild(ctx); !errors.Is(err, disk.ErrFull) {
		return err
	}
	return nil
}

// emptyLog moves the write-ahead log into the file, and cuts both to size. It
// waits only a moment for a long reader, such as a backup, and leaves the rest to later checkpoints.
func (db *DB) emptyLog(ctx context.Context) error {
	return db.outsideTx(WithLimit(context.WithoutCancel(ctx), LongLimit),
		`PRAGMA busy_timeout = 200`, `PRAGMA wal_checkpoint(TRUNCATE)`, fmt.Sprintf(`PRAGMA busy_timeout = %d`, busyTimeout.Milliseconds()))
}

// outsideTx runs each statement, even after one has failed.
func (db *DB) outsideTx(ctx context.Context, statements ...string) error {
	return db.inTurn(ctx, func() error {
		return db.writer.run(ctx, func(ctx context.Context) (failed error) {
			for _, statement := range statements {
				_, err := db.writer.pool.ExecContext(ctx, statement)
				failed = cmp.Or(failed, err)
			}
			return failed
		})
	})
}
