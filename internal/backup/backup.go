// Package backup copies a whole installation: into a folder that works as a data_dir, and from such a folder into an
// empty database on either engine. Both directions copy rows from snapshots of the two databases, taken at one moment,
// and the generated keys. The gateway's database comes last, so a folder or a target that has it is whole. [Save] builds
// its copy in a sub-folder and moves it up only once it is verified; [Restore] only reads its source.
package backup

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"aligw/internal/database"
	"aligw/internal/disk"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/mailbox"
)

// idGap keeps a restored gateway from reusing the ids that were given out after
// its backup. Outside processors and push receivers drop an id that they have seen.
const idGap = 1_000_000

// Progress is told how many more rows have been copied.
type Progress func(rows int)

// The audit trail's words for a backup.
const (
	Done   store.Action = "backed-up"
	Failed store.Action = "backup-failed"
)

// Save copies the data as of one moment into dir, which must be new or empty, and
// verifies the copy. The gateway may be running. An interrupted or damaged
// backup cannot be taken for a whole one. Whatever comes of it is audited.
func Save(ctx context.Context, d *storage.Data, dir string, by mailbox.Order, progress Progress) error {
	event := store.Event{Actor: by.Actor, Action: Done, Subject: dir, Reason: by.Reason}
	err := save(database.WithLimit(ctx, database.NoLimit), d, dir, progress)
	if err != nil {
		event.Action = Failed
		event.Detail, _, _ = strings.Cut(err.Error(), "\n")
		event.Detail = strings.TrimSuffix(event.Detail, ":")
	}
	audited := d.Store.Audit(context.WithoutCancel(ctx), event)
	if err == nil && audited != nil {
		return fmt.Errorf("the backup in %s is whole, but could not be entered in the audit trail: %w", dir, audited)
	}
	return errors.Join(err, audited)
}

func save(ctx context.Context, d *storage.Data, dir string, progress Progress) error {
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
	// A damaged page can hide rows from the copy, which would then look sound.
	problems, err := damagedPages(ctx, d)
	if err != nil {
		return err
	}
	inCopy, err := copyAndVerify(ctx, d, unfinished, progress)
	if problems = append(problems, inCopy...); len(problems) == 0 {
		if err != nil {
			return fmt.Errorf("make the copy in %s: %w", dir, err)
		}
		return moveIntoPlace(unfinished, dir)
	}
	damage := fmt.Errorf("the stored data is damaged, so this is no backup; keep the earlier ones:\n  %s", strings.Join(problems, "\n  "))
	if kept := filepath.Join(dir, "damaged"); err == nil && os.Rename(unfinished, kept) == nil {
		return fmt.Errorf("%w\nWhat could be copied is in %s", damage, kept)
	}
	return errors.Join(damage, err)
}

func damagedPages(ctx context.Context, d *storage.Data) ([]string, error) {
	gateway, err1 := d.Store.Database().CheckIntegrity(ctx)
	ledger, err2 := d.Ledger.DB().CheckIntegrity(ctx)
	return append(gateway, ledger...), cmp.Or(err1, err2)
}

func copyAndVerify(ctx context.Context, d *storage.Data, dir string, progress Progress) (problems []string, err error) {
	to, err := storage.Open(ctx, storage.Options{DataDir: dir, Mode: storage.Unchecked})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	if err := copyData(ctx, d, to, idGap, progress); err != nil {
		return nil, err
	}
	if err := to.Store.MarkBackup(ctx); err != nil {
		return nil, err
	}
	found, err := to.Verify(ctx, func(int64) {})
	return found.Problems, err
}

func copyData(ctx context.Context, from, to *storage.Data, gap int64, progress Progress) error {
	gateway, ledger, err := snapshots(ctx, from)
	if err != nil {
		return err
	}
	defer gateway.End()
	defer ledger.End()
	if err := copyKeys(from.DataDir, to.DataDir); err != nil {
		return err
	}
	transient := []string{"leases", "sessions", "nodes", "ali_positions", "ali_links", "ali_broadcasts"}
	options := database.CopyOptions{Omit: transient, IDGap: gap, Progress: progress}
	if err := to.Ledger.DB().Copy(ctx, ledger, options); err != nil {
		return err
	}
	// Last, since its commit is what makes the target "used".
	return to.Store.Database().Copy(ctx, gateway, options)
}

// snapshots returns views of the gateway's tables and the ledger's at the same moment.
func snapshots(ctx context.Context, d *storage.Data) (gateway, ledger *database.Tx, err error) {
	if d.Store.Database().Postgres() {
		gateway, err = d.Store.Database().Snapshot(ctx)
		return gateway, gateway, err
	}
	// They are two files, so the ledger is locked against writes while both views are taken.
	err = d.Ledger.DB().Write(ctx, func(*database.Tx) (err error) {
		if gateway, err = d.Store.Database().Snapshot(ctx); err == nil {
			ledger, err = d.Ledger.DB().Snapshot(ctx)
		}
		return err
	})
	for _, taken := range []*database.Tx{gateway, ledger} {
		if err != nil && taken != nil {
			taken.End()
		}
	}
	return gateway, ledger, err
}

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

// moveIntoPlace moves a finished copy, the gateway's database last: a folder that has it is whole.
func moveIntoPlace(from, to string) error {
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
