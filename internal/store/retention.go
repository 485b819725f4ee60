package store

import (
	"context"
	"slices"
	"time"

	"aligw/internal/database"
)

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
