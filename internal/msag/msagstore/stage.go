package msagstore

import (
	"context"
	"slices"
	"time"

	"aligw/internal/database"
	"aligw/internal/ranges"
	"aligw/internal/store"
)

// batchSize bounds one transaction, in ranges.
const batchSize = 2000

// A Stage is the next version being written. It goes out in short
// transactions, and nobody sees any of it before Tx.AddVersion.
type Stage struct {
	pacer
	lease   *store.Lease
	version int64
	last    RangeID
}

// NewStage starts the version after the current one, first clearing whatever a failed attempt left.
func NewStage(ctx context.Context, s *store.Store, lease *store.Lease, current Version) (*Stage, error) {
	stage := &Stage{pacer: pacer{store: s}, lease: lease, version: current.Number + 1, last: current.LastRange}
	for _, leftover := range []struct {
		statement string
		after     int64
	}{
		{`DELETE FROM msag_ranges WHERE id IN (SELECT id FROM msag_ranges WHERE id > $1 ORDER BY id DESC LIMIT $2)`, int64(current.LastRange)},
		{`UPDATE msag_ranges SET removed = 0
			WHERE id IN (SELECT id FROM msag_ranges WHERE removed <> 0 AND removed > $1 LIMIT $2)`, current.Number},
		{`DELETE FROM msag_links
			WHERE (version, position) IN (SELECT version, position FROM msag_links WHERE version > $1 LIMIT $2)`, current.Number},
	} {
		for rows := int64(batchSize); rows == batchSize; {
			err := stage.step(ctx, func(tx Tx) (err error) {
				rows, err = tx.tx.Change(ctx, leftover.statement, leftover.after, batchSize)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return stage, nil
}

// LastRange returns the highest id so far.
func (m *Stage) LastRange() RangeID { return m.last }

// Add stages n ranges, which it gets from at, and gives them their ids.
func (m *Stage) Add(ctx context.Context, n int, at func(int) ranges.Packed) error {
	for done := 0; done < n; {
		var ids []int64
		var streets, areas, fields []string
		for ; done < n && len(ids) < batchSize; done++ {
			p := at(done)
			m.last++
			ids, fields = append(ids, int64(m.last)), append(fields, string(p))
			streets, areas = append(streets, p.Key()), append(areas, string(p.Area()))
		}
		err := m.step(ctx, func(tx Tx) error {
			if err := tx.insertRanges(ctx, ids, streets, areas, fields); err != nil {
				return err
			}
			return tx.tx.Exec(ctx, `INSERT INTO msag_areas SELECT DISTINCT area || '' FROM msag_ranges WHERE id >= $1 AND id <= $2
				ON CONFLICT DO NOTHING`, ids[0], m.last)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (tx Tx) insertRanges(ctx context.Context, ids []int64, streets, areas, fields []string) error {
	const insert = `INSERT INTO msag_ranges (id, street, area, fields) `
	if tx.q.Postgres() { // where a statement for each row would be a round trip for each
		return tx.tx.Exec(ctx, insert+`SELECT * FROM unnest($1::bigint[], $2::text[], $3::text[], $4::text[])`, ids, streets, areas, fields)
	}
	rows := make([]database.Args, len(ids))
	for i := range rows {
		rows[i] = database.Args{ids[i], streets[i], areas[i], fields[i]}
	}
	return tx.tx.ExecEach(ctx, insert+`VALUES ($1, $2, $3, $4)`, slices.Values(rows))
}

// Remove stages the removal of ranges.
func (m *Stage) Remove(ctx context.Context, ids []RangeID) error {
	for batch := range slices.Chunk(ids, batchSize) {
		err := m.step(ctx, func(tx Tx) error {
			return tx.tx.Exec(ctx, `UPDATE msag_ranges SET removed = $2 WHERE `+tx.idInList(), database.JSON[[]RangeID]{V: &batch}, m.version)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// idInList is true of the ids in the JSON array $1, which is quicker to bind than thousands of values.
func (r Reader) idInList() string {
	if r.q.Postgres() {
		return `id = ANY (ARRAY(SELECT json_array_elements_text($1::text::json)::bigint))`
	}
	return `id IN (SELECT value FROM json_each($1))`
}

// Link stages which range became which, in order. It may be called once.
func (m *Stage) Link(ctx context.Context, links []ranges.Change) error {
	position := 0
	for batch := range slices.Chunk(links, batchSize/10) {
		err := m.step(ctx, func(tx Tx) error {
			rows := make([]database.Args, len(batch))
			for i, link := range batch {
				rows[i] = database.Args{m.version, position + i, string(link.Before), string(link.After)}
			}
			return tx.tx.ExecEach(ctx, `INSERT INTO msag_links (version, position, was, became) VALUES ($1, $2, $3, $4)`, slices.Values(rows))
		})
		if err != nil {
			return err
		}
		position += len(batch)
	}
	return nil
}

func (m *Stage) step(ctx context.Context, work func(Tx) error) error {
	return m.write(ctx, func(tx Tx) error {
		if err := work(tx); err != nil {
			return err
		}
		return tx.gateway.Fence(ctx, m.lease)
	})
}

// A pacer leaves gaps in a long series of transactions. SQLite has no queue between
// processes: a writer in another one polls, and gets in only if it finds the lock free.
type pacer struct {
	store     *store.Store
	notBefore time.Time
}

func (p *pacer) write(ctx context.Context, work func(Tx) error) error {
	if wait := time.Until(p.notBefore); wait > 0 && !p.store.SQL().Postgres() {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	var began time.Time
	err := p.store.Write(ctx, func(tx *store.Tx) error {
		began = time.Now()
		return work(In(tx))
	})
	if err == nil {
		p.notBefore = time.Now().Add(time.Since(began) / 2)
	}
	return err
}

// Prune deletes the ranges that were removed before a moment, except those of a version that
// some company's copy still has. A company that is never sent another delta so keeps one version, and no more.
func Prune(ctx context.Context, s *store.Store, before time.Time) error {
	var horizon int64
	err := s.SQL().Get(ctx, database.Into{&horizon}, `SELECT coalesce(max(version), 0) FROM msag_versions WHERE at < $1`, before)
	if err != nil {
		return err
	}
	if horizon == 0 {
		return nil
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
