package store

import (
	"context"
	"slices"
	"time"

	"aligw/internal/database"
)

// msagBatch bounds one transaction, in ranges.
const msagBatch = 2000

// An MSAGStage is the next version being written. It goes out in short
// transactions, and nobody sees any of it before Tx.AddMSAGVersion.
type MSAGStage struct {
	pacer
	lease   *Lease
	version int64
	last    MSAGRangeID
}

// StageMSAG starts the version after the current one, first clearing whatever a failed attempt left.
func (s *Store) StageMSAG(ctx context.Context, lease *Lease, current MSAGVersion) (*MSAGStage, error) {
	stage := &MSAGStage{pacer: pacer{store: s}, lease: lease, version: current.Number + 1, last: current.LastRange}
	for _, leftover := range []struct {
		statement string
		after     int64
	}{
		{`DELETE FROM msag_ranges WHERE id IN (SELECT id FROM msag_ranges WHERE id > $1 ORDER BY id DESC LIMIT $2)`, int64(current.LastRange)},
		{`UPDATE msag_ranges SET removed = 0 WHERE id IN (SELECT id FROM msag_ranges WHERE removed <> 0 AND removed > $1 LIMIT $2)`, current.Number},
		{`DELETE FROM msag_links WHERE (version, position) IN (SELECT version, position FROM msag_links WHERE version > $1 LIMIT $2)`, current.Number},
	} {
		for rows := int64(msagBatch); rows == msagBatch; {
			err := stage.step(ctx, func(tx *Tx) (err error) {
				rows, err = tx.tx.Change(ctx, leftover.statement, leftover.after, msagBatch)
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
func (m *MSAGStage) LastRange() MSAGRangeID { return m.last }

// Add stages n ranges, which it gets from at, and gives them their ids.
func (m *MSAGStage) Add(ctx context.Context, n int, at func(int) MSAGRange) error {
	for done := 0; done < n; {
		var ids []int64
		var streets, areas, fields []string
		for ; done < n && len(ids) < msagBatch; done++ {
			r := at(done)
			m.last++
			ids, streets, areas, fields = append(ids, int64(m.last)), append(streets, r.Street), append(areas, r.Area), append(fields, r.Fields)
		}
		err := m.step(ctx, func(tx *Tx) error {
			if err := tx.insertMSAGRanges(ctx, ids, streets, areas, fields); err != nil {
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

func (tx *Tx) insertMSAGRanges(ctx context.Context, ids []int64, streets, areas, fields []string) error {
	const insert = `INSERT INTO msag_ranges (id, street, area, fields) `
	if tx.q.Postgres() { // where a statement for each row would be a round trip for each
		return tx.tx.Exec(ctx, insert+`SELECT * FROM unnest($1::bigint[], $2::text[], $3::text[], $4::text[])`, ids, streets, areas, fields)
	}
	statement, err := tx.tx.Prepare(ctx, insert+`VALUES ($1, $2, $3, $4)`)
	for i := 0; i < len(ids) && err == nil; i++ {
		err = statement.Exec(ctx, ids[i], streets[i], areas[i], fields[i])
	}
	return err
}

// Remove stages the removal of ranges.
func (m *MSAGStage) Remove(ctx context.Context, ids []MSAGRangeID) error {
	for batch := range slices.Chunk(ids, msagBatch) {
		err := m.step(ctx, func(tx *Tx) error {
			return tx.tx.Exec(ctx, `UPDATE msag_ranges SET removed = $2 WHERE `+tx.idInList(), database.JSON[[]MSAGRangeID]{V: &batch}, m.version)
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

// Link stages the links, in order. It may be called once.
func (m *MSAGStage) Link(ctx context.Context, links []MSAGLink) error {
	position := 0
	for batch := range slices.Chunk(links, msagBatch/10) {
		err := m.step(ctx, func(tx *Tx) error {
			statement, err := tx.tx.Prepare(ctx, `INSERT INTO msag_links (version, position, was, became) VALUES ($1, $2, $3, $4)`)
			for i := 0; i < len(batch) && err == nil; i++ {
				err = statement.Exec(ctx, m.version, position+i, batch[i].Was, batch[i].Became)
			}
			return err
		})
		if err != nil {
			return err
		}
		position += len(batch)
	}
	return nil
}

func (m *MSAGStage) step(ctx context.Context, work func(*Tx) error) error {
	return m.write(ctx, func(tx *Tx) error {
		if err := work(tx); err != nil {
			return err
		}
		return tx.Fence(ctx, m.lease)
	})
}

// A pacer leaves gaps in a long series of transactions. SQLite has no queue between
// processes: a writer in another one polls, and gets in only if it finds the lock free.
type pacer struct {
	store     *Store
	notBefore time.Time
}

func (p *pacer) write(ctx context.Context, work func(*Tx) error) error {
	if wait := time.Until(p.notBefore); wait > 0 && !p.store.q.Postgres() {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	var began time.Time
	err := p.store.Write(ctx, func(tx *Tx) error {
		began = time.Now()
		return work(tx)
	})
	if err == nil {
		p.notBefore = time.Now().Add(time.Since(began) / 2)
	}
	return err
}
