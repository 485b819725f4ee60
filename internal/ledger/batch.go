package ledger

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"aligw/dialect"
	"aligw/internal/database"
)

// A batch is the part of the ledger that a run of orders can touch. It is read with a
// few queries, changed in memory, and written back in the same transaction.
type batch struct {
	sender   dialect.CompanyID
	numbers  map[key]*number                           // never changed in place: see put
	sublines map[key]map[key]*number                   // by main number; whole wherever an order's outcome depends on it
	errors   map[key]map[dialect.CompanyID]storedError // by sender

	changedNumbers, changedErrors []key
	history                       []entry
}

func newBatch(sender dialect.CompanyID, size int) *batch {
	return &batch{
		sender: sender, numbers: make(map[key]*number, size), sublines: map[key]map[key]*number{},
		errors: map[key]map[dialect.CompanyID]storedError{}, history: make([]entry, 0, size),
	}
}

// loadBatch reads all that the orders need.
func loadBatch(ctx context.Context, tx *database.Tx, sender dialect.CompanyID, orders []order) (*batch, error) {
	b := newBatch(sender, len(orders))
	var keys, pilots []key
	for _, o := range orders {
		keys = append(keys, o.key, o.main)
	}
	if err := b.load(ctx, tx, `key`, keys); err != nil {
		return nil, err
	}
	for _, o := range orders {
		// A pilot may have thousands of sublines, and a plain change of it concerns none of them.
		if n := b.numbers[o.key]; n.live() && n.main == 0 && (!o.function.stores() || o.main != 0 || o.owner != n.owner) {
			pilots = append(pilots, o.key)
		}
	}
	if err := b.load(ctx, tx, `main <> 0 AND main`, pilots); err != nil {
		return nil, err
	}
	return b, b.loadErrors(ctx, tx, slices.AppendSeq(keys, maps.Keys(b.numbers)))
}

func (b *batch) load(ctx context.Context, tx *database.Tx, column string, keys []key) error {
	return eachByKey(ctx, tx, `SELECT `+numberColumns+` FROM ledger_numbers WHERE `+column, keys, func(row database.Row) error {
		n := new(number)
		err := row.Scan(n.into()...)
		b.index(n)
		return err
	})
}

func (b *batch) index(n *number) {
	b.numbers[n.key] = n
	if n.main == 0 {
		return
	}
	if b.sublines[n.main] == nil {
		b.sublines[n.main] = map[key]*number{}
	}
	b.sublines[n.main][n.key] = n
}

// put stores a number in place of the one with its key.
func (b *batch) put(n *number) {
	b.delete(n.key)
	b.index(n)
}

func (b *batch) delete(k key) {
	if old := b.numbers[k]; old != nil {
		delete(b.sublines[old.main], k)
		delete(b.numbers, k)
	}
	b.changedNumbers = append(b.changedNumbers, k)
}

// sublinesOf returns a copy, in order, that outlasts changes to the batch.
func (b *batch) sublinesOf(main key) []*number {
	return slices.SortedFunc(maps.Values(b.sublines[main]), func(a, b *number) int { return cmp.Compare(a.key, b.key) })
}

// note adds to the history what an order did.
func (b *batch) note(o *order, e entry) {
	e.position = o.position
	if e.record == nil {
		e.record = o.record
	}
	b.history = append(b.history, e)
}

// save writes the changes.
func (b *batch) save(ctx context.Context, tx *database.Tx, origin origin) error {
	var kept []*number
	var deleted []key
	for _, k := range distinct(b.changedNumbers) {
		if n := b.numbers[k]; n != nil {
			kept = append(kept, n)
		} else {
			deleted = append(deleted, k)
		}
	}
	err := insertAll(ctx, tx, `ledger_numbers (`+numberColumns+`)`, kept, (*number).values, `
		ON CONFLICT (key) DO UPDATE SET main = excluded.main, owner = excluded.owner, sender = excluded.sender,
			dialect = excluded.dialect, state = excluded.state, esn = excluded.esn, other_county = excluded.other_county,
			stranded = excluded.stranded, flagged = excluded.flagged, record = excluded.record`)
	if err != nil {
		return err
	}
	if err := deleteByKey(ctx, tx, `DELETE FROM ledger_numbers WHERE key`, deleted); err != nil {
		return err
	}
	if err := b.saveErrors(ctx, tx); err != nil {
		return err
	}
	// In the index's order, each of its pages is visited once. A number's own entries keep theirs.
	slices.SortStableFunc(b.history, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	return insertAll(ctx, tx, `ledger_history (`+entryColumns+`)`, b.history, origin.values, "")
}
