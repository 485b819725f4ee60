package store

import (
	"context"
	"time"

	"aligw/internal/database"
)

const (
	// The column loose_since says since when no row has named a body.
	// givenUp is its value for a body whose chunks may be partly gone.
	givenUp = "1"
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
			`UPDATE bodies SET loose_since = `+givenUp+` WHERE id = $1 AND loose_since <> 0 AND loose_since < $2`, id, before)
		if err != nil {
			return err
		}
		if unreferenced == 0 {
			continue
		}
		removed, err := tx.tx.Change(ctx,
			`DELETE FROM chunks WHERE body = $1 AND number IN (SELECT number FROM chunks WHERE body = $1 LIMIT $2)`, id, sweepBatch)
		if err != nil || removed == sweepBatch {
			return err
		}
		if err := tx.tx.Exec(ctx, `DELETE FROM bodies WHERE id = $1`, id); err != nil {
			return err
		}
	}
	return nil
}
