package ledger

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// An overlap is where the MSAG gives an address more than one ESN. The host must hear of it, since
// the carrier may have nothing to correct. It names no house, and so may be logged and mailed.
type overlap struct{ street, esns string }

func newOverlap(key msag.StreetKey, esns []string) *overlap {
	community, street := ranges.SplitKey(string(key))
	for i, esn := range esns {
		esns[i] = cmp.Or(esn, "none")
	}
	return &overlap{street + ", " + community, strings.Join(esns, " and ")}
}

// Overlaps returns the overlaps that keep orders from being applied or records from having a sure ESN, the worst first.
func (l *Ledger) Overlaps(ctx context.Context, most int) ([]ranges.Overlap, error) {
	return database.All(ctx, l.db.Querier, func(o *ranges.Overlap) database.Into { return database.Into{&o.Street, &o.ESNs, &o.Numbers} },
		`SELECT street, esns, count(DISTINCT key) FROM ledger_overlaps GROUP BY street, esns ORDER BY 3 DESC, 1, 2 LIMIT $1`, most)
}

// An overlapRow is a row of ledger_overlaps.
type overlapRow struct {
	key     key
	sender  dialect.CompanyID // "" for the stored record
	dialect dialect.Dialect
	record  stored
	overlap
}

func saveOverlapRows(ctx context.Context, tx *database.Tx, rows []overlapRow) error {
	return insertAll(ctx, tx, `ledger_overlaps (key, sender, dialect, record, street, esns)`, rows, func(a overlapRow) []any {
		return []any{int64(a.key), string(a.sender), string(a.dialect), []byte(a.record), a.street, a.esns}
	}, ` ON CONFLICT (key, sender) DO UPDATE SET dialect = excluded.dialect, record = excluded.record, street = excluded.street, esns = excluded.esns`)
}

// noteOverlap remembers an order that has met an overlap, or may have ended one.
func (b *batch) noteOverlap(o *order) {
	if id := (errorID{o.key, o.sender}); o.key != 0 && (o.overlap != nil || b.errorOf(id) != nil) {
		b.overlaps[id] = o
	}
}

// saveOverlaps adds the overlaps that orders have met. It removes an order's once its error is gone, and a record's
// once it has a sure ESN again. The numbers and the errors must have been saved.
func (b *batch) saveOverlaps(ctx context.Context) error {
	var some bool
	if err := b.tx.Get(ctx, database.Into{&some}, `SELECT EXISTS (SELECT 1 FROM ledger_overlaps)`); err != nil {
		return err
	}
	var met []overlapRow
	gone := map[dialect.CompanyID][]key{}
	for id, o := range b.overlaps {
		switch {
		case o.outside != "" && o.overlap != nil:
			met = append(met, overlapRow{o.key, "", o.dialect, o.record, *o.overlap})
		case o.overlap != nil && b.errorOf(id) != nil:
			met = append(met, overlapRow{o.key, o.sender, o.dialect, o.record, *o.overlap})
		case some:
			gone[o.sender] = append(gone[o.sender], o.key)
		}
	}
	for sender, keys := range gone {
		if err := deleteByKey(ctx, b.tx, `DELETE FROM ledger_overlaps WHERE sender = $1 AND key`, keys, sender); err != nil {
			return err
		}
	}
	if some {
		err := deleteByKey(ctx, b.tx, `DELETE FROM ledger_overlaps WHERE NOT CASE WHEN sender = ''
			THEN EXISTS (SELECT 1 FROM ledger_numbers n WHERE n.key = ledger_overlaps.key AND n.stranded)
			ELSE EXISTS (SELECT 1 FROM ledger_open_errors e WHERE e.key = ledger_overlaps.key AND e.sender = ledger_overlaps.sender AND e.codes <> '')
			END AND key`, slices.Concat(b.changedNumbers, b.changedErrors))
		if err != nil {
			return err
		}
	}
	return saveOverlapRows(ctx, b.tx, met)
}

// reviewOverlaps forgets those of the refused orders in a stretch of keys that the MSAG no longer finds ambiguous.
// It also forgets the stored records' there, for the review to find again.
func (r reviewer) reviewOverlaps(ctx context.Context, tx *database.Tx, after, last key) error {
	rows, err := database.All(ctx, tx.Querier, func(a *overlapRow) database.Into { return database.Into{&a.key, &a.sender, &a.dialect, &a.record} },
		`DELETE FROM ledger_overlaps WHERE key > $1 AND key <= $2 RETURNING key, sender, dialect, record`, after, last)
	if err != nil {
		return err
	}
	var still []overlapRow
	for _, a := range rows {
		if a.sender == "" || !r.checksAddresses(a.sender) {
			continue
		}
		at, err := r.guide.locate(ctx, a.record.fields(), r.spellingsOf(a.dialect))
		if err != nil {
			return err
		}
		if at.overlap != nil {
			a.overlap = *at.overlap
			still = append(still, a)
		}
	}
	return saveOverlapRows(ctx, tx, still)
}
