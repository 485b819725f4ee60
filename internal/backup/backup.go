// Package backup copies a whole installation: into a folder that works as a
// data_dir, and from such a folder into an empty database on either engine.
package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"aligw/internal/database"
	"aligw/internal/ledger"
	"aligw/internal/store"
)

// idGap keeps a restored gateway from reusing the ids that were given out after
// its backup. Outside processors and push receivers drop an id that they have seen.
const idGap = 1_000_000

const ledgerFileName = "ledger.db"

// An Installation is a gateway's data, open.
type Installation struct {
	DataDir string
	Store   *store.Store
	Ledger  *ledger.Ledger
}

// Progress hears how many more rows have been copied.
type Progress func(rows int)

// Save copies the installation as of one moment into dir, which must be new or
// empty. The gateway may be running. An interrupted backup cannot be taken for a whole one.
func (in Installation) Save(ctx context.Context, dir string, progress Progress) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if entries, err := os.ReadDir(dir); err != nil {
		return err
	} else if len(entries) > 0 {
		return fmt.Errorf("%s is not empty; a backup overwrites nothing", dir)
	}
	unfinished := filepath.Join(dir, "unfinished")
	defer os.RemoveAll(unfinished)
	to, err := open(ctx, unfinished)
	if err != nil {
		return err
	}
	if err := errors.Join(in.copyTo(ctx, to, idGap, progress), to.close()); err != nil {
		return err
	}
	return publish(unfinished, dir)
}

// Restore fills an installation that has never been used from dir: a backup, or
// the data_dir of a stopped SQLite gateway. After a failure it can be run again.
func (in Installation) Restore(ctx context.Context, dir string, progress Progress) error {
	// Opening would create a missing one, empty.
	for _, name := range []string{store.FileName, ledgerFileName} {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			return fmt.Errorf("%s is not a whole backup or data_dir: %w", dir, err)
		}
	}
	if unused, err := in.Store.Unused(ctx); err != nil {
		return err
	} else if !unused {
		return errors.New("the configured database has been used; restore needs an empty one, and overwrites nothing")
	}
	if !in.Store.Database().Postgres() && !in.Store.Alone() {
		return fmt.Errorf("a gateway or a command is using %s; stop it first", in.DataDir)
	}
	from, err := open(ctx, dir)
	if err != nil {
		return err
	}
	if !from.Store.Alone() {
		err = fmt.Errorf("a gateway or a command is using %s; stop it first, or what it accepts from now on is lost", dir)
	} else {
		err = from.copyTo(ctx, in, 0, progress)
	}
	return errors.Join(err, from.close())
}

func open(ctx context.Context, dir string) (Installation, error) {
	st, err := store.Open(ctx, store.Options{DataDir: dir})
	if err != nil {
		return Installation{}, err
	}
	l, err := ledger.Open(ctx, ledger.Options{DataDir: dir})
	if err != nil {
		return Installation{}, errors.Join(err, st.Close())
	}
	return Installation{DataDir: dir, Store: st, Ledger: l}, nil
}

func (in Installation) close() error { return errors.Join(in.Ledger.Close(), in.Store.Close()) }

func (in Installation) copyTo(ctx context.Context, to Installation, gap int64, progress Progress) error {
	gateway, numbers, err := in.snapshots(ctx)
	if err != nil {
		return err
	}
	defer gateway.End()
	defer numbers.End()
	if err := copyKeys(in.DataDir, to.DataDir); err != nil {
		return err
	}
	options := database.CopyOptions{Omit: []string{"leases", "sessions"}, IDGap: gap, Progress: progress}
	if err := to.Ledger.DB().Copy(ctx, numbers, options); err != nil {
		return err
	}
	// Last, since its commit is what makes the target "used".
	return to.Store.Database().Copy(ctx, gateway, options)
}

// snapshots returns views of the gateway's tables and the ledger's at the same moment.
func (in Installation) snapshots(ctx context.Context) (gateway, numbers *database.Tx, err error) {
	if in.Store.Database().Postgres() {
		gateway, err = in.Store.Database().Snapshot(ctx)
		return gateway, gateway, err
	}
	// They are two files, so the ledger is held still while both views are taken.
	err = in.Ledger.DB().Write(ctx, func(*database.Tx) error {
		if gateway, err = in.Store.Database().Snapshot(ctx); err != nil {
			return err
		}
		if numbers, err = in.Ledger.DB().Snapshot(ctx); err != nil {
			gateway.End()
		}
		return err
	})
	return gateway, numbers, err
}
