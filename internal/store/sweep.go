package store

import (
	"context"
	"slices"
	"time"

	"aligw/internal/database"
)

const (
	// The column loose_since says since when no row has named a body.
	// beingSwept is its value for a body whose chunks may be partly gone.
	beingSwept = "1"
	// unreferencedFor lets a slow writer go on, and a reader of a dropped body finish.
	unreferencedFor = time.Hour
	// sweepBatch bounds one transaction, in rows or chunks.
	sweepBatch = 64
	// sweepNowFor bounds the delay to whoever waits for SweepNow.
	sweepNowFor = 10 * time.Second
)

// DropBody marks a body that no row names any longer.
func (tx *Tx) DropBody(ctx context.Context, id BodyID) error {
	return tx.tx.Exec(ctx, `UPDATE bodies SET loose_since = $2 WHERE id = $1`, id, tx.Now)
}

// Sweep removes the bodies that nothing has named for an hour, and gives their room back to the disk.
func (s *Store) Sweep(ctx context.Context) error {
	return s.sweep(ctx, s.now().Add(-unreferencedFor), nil)
}

// SweepNow is Sweep for bodies that were just dropped or never kept, since an
// hour's worth of them can fill a disk. It leaves what it fails at to Sweep.
func (s *Store) SweepNow(ctx context.Context, bodies ...BodyID) {
	if len(bodies) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), sweepNowFor)
	defer cancel()
	_ = s.sweep(ctx, s.now().Add(unreferencedFor), bodies)
}

// sweep removes the bodies that were unreferenced before a moment: some, or with nil all.
func (s *Store) sweep(ctx context.Context, before time.Time, only []BodyID) error {
	var where conditions
	where.add(true, "loose_since <> 0 AND loose_since < ?", before)
	if only != nil {
		where.terms = append(where.terms, "id IN "+database.List(&where.args, only))
	}
	query := `SELECT id FROM bodies` + where.sql() + where.limit(sweepBatch)
	for {
		ids, err := database.All(ctx, s.q, database.Column[BodyID], query, where.args...)
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			return s.db.Shrink(ctx)
		}
		if err := s.Write(ctx, func(tx *Tx) error { return tx.sweep(ctx, ids, before) }); err != nil {
			return err
		}
	}
}

func (tx *Tx) sweep(ctx context.Context, ids []BodyID, before time.Time) error {
	for _, id := range ids {
		// From here on, a writer that was merely paused can no longer keep it.
		unreferenced, err := tx.tx.Change(ctx,
			`UPDATE bodies SET loose_since = `+beingSwept+` WHERE id = $1 AND loose_since <> 0 AND loose_since < $2`, id, before)
		if err != nil {
			return err
		}
		if unreferenced == 0 {
			continue
		}
		removed, err := tx.tx.Change(ctx,
			`DELETE FROM chunks WHERE body = $1 AND number IN (SELECT number FROM chunks WHERE body = $1 LIMIT $2)`, id, sweepBatch)
		if err != nil {
			return err
		}
		if removed == sweepBatch {
			return nil // the next transaction goes on with it
		}
		if err := tx.tx.Exec(ctx, `DELETE FROM bodies WHERE id = $1`, id); err != nil {
			return err
		}
	}
	return nil
}

// Purge removes the files collected and the submissions finished before a
// moment, and returns how many. Uncollected files, unfinished work, whatever
// is still to be pushed or mailed, and the audit trail all stay.
func (s *Store) Purge(ctx context.Context, before time.Time) (int, error) {
	purged := 0
	for _, kind := range []struct{ table, bodies, expired string }{
		{"files", "body, ''", `collected <> 0 AND collected < $1
			AND NOT EXISTS (SELECT 1 FROM outbox WHERE file = files.id)`},
		{"submissions", "body, failures_body", `received < $1 AND finished <> 0 AND finished < $1
			AND NOT EXISTS (SELECT 1 FROM files WHERE submission = submissions.id)
			AND id NOT IN (SELECT submission FROM outbox)`},
	} {
		// The search may be long, so it runs outside the transactions that delete.
		ids, err := database.All(database.WithLimit(ctx, database.LongLimit), s.q, database.Column[int64],
			`SELECT id FROM `+kind.table+` WHERE `+kind.expired+` LIMIT 100000`, before)
		if err != nil {
			return purged, err
		}
		for batch := range slices.Chunk(ids, sweepBatch) {
			args := database.Args{before}
			query := `DELETE FROM ` + kind.table + ` WHERE id IN ` + database.List(&args, batch) +
				` AND ` + kind.expired + ` RETURNING ` + kind.bodies
			err := s.Write(ctx, func(tx *Tx) error {
				rows, err := tx.purge(ctx, query, args)
				tx.OnCommit(func() { purged += rows })
				return err
			})
			if err != nil {
				return purged, err
			}
		}
	}
	return purged, nil
}

func (tx *Tx) purge(ctx context.Context, query string, args database.Args) (int, error) {
	rows, err := database.All(ctx, tx.q, func(b *[2]BodyID) database.Into { return database.Into{&b[0], &b[1]} }, query, args...)
	if err != nil {
		return 0, err
	}
	for _, bodies := range rows {
		for _, id := range bodies {
			if err := tx.DropBody(ctx, id); err != nil {
				return 0, err
			}
		}
	}
	return len(rows), nil
}
