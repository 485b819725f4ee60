package msagstore

import (
	"context"
	"slices"
	"time"

	"aligw/internal/database"
	"aligw/internal/store"
)

// Prune deletes the ranges that were removed before a moment, except those of a version that
// some company's copy still has. A company that is never sent another delta so keeps one version, and no more.
func Prune(ctx context.Context, s *store.Store, before time.Time) error {
	var horizon int64
	err := s.SQL().Get(ctx, database.Into{&horizon}, `SELECT coalesce(max(version), 0) FROM msag_versions WHERE at < $1`, before)
	if err != nil || horizon == 0 {
		return err
	}
	paced := pacer{store: s}
	err = paced.write(ctx, func(tx Tx) error {
		return tx.tx.Exec(ctx, `DELETE FROM msag_links WHERE version <= $1`, horizon)
	})
	if err != nil {
		return err
	}
	ids, err := database.All(database.WithLimit(ctx, database.LongLimit), s.SQL(), database.Column[RangeID], `
		SELECT id FROM msag_ranges r WHERE removed <> 0 AND removed <= $1 AND NOT EXISTS (
			SELECT 1 FROM msag_versions v
			WHERE v.version IN (SELECT version FROM msag_feeds) AND v.version + 0 < r.removed AND v.last_range >= r.id)`, horizon)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(ids, batchSize) {
		err := paced.write(ctx, func(tx Tx) error {
			return tx.tx.Exec(ctx, `DELETE FROM msag_ranges WHERE `+tx.idInList(), database.JSON[[]RangeID]{V: &batch})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
