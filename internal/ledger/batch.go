package ledger

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A batch is the part of the ledger that a run of orders can touch. It is read with a
// few queries, changed in memory, and written back in the same transaction.
type batch struct {
	ledger *Ledger
	tx     *database.Tx
	now    time.Time
	guide  *streetGuide // nil until an address has been looked up
	curing bool         // the orders that await the MSAG are to be tried
	// unreviewed says that the review of the MSAG may have passed over some of its records, and must start again.
	unreviewed bool

	numbers   map[key]*number         // never changed in place: see put
	sublines  map[key]map[key]*number // by main number; whole wherever an order's outcome depends on it
	errors    map[key][]*openError
	followers map[key][]*openError // by the pilot that they await, or did
	latest    map[key]lastChange
	rules     map[rulesID]*rules // of kept orders
	unsettled []key              // whose waiting migrates settle has yet to look at

	changedNumbers, changedErrors []key
	history                       []historyRow
	holdings                      map[dialect.CompanyID]int // records gained, less those lost
	closed                        map[closure]int
	news, takenOut                []news
	overlaps                      map[errorID]*order // each sender's latest order for a key, where an overlap may have come or gone
}

func (l *Ledger) newBatch(tx *database.Tx) *batch {
	return &batch{
		ledger: l, tx: tx, now: l.now(), numbers: map[key]*number{}, sublines: map[key]map[key]*number{},
		errors: map[key][]*openError{}, followers: map[key][]*openError{}, latest: map[key]lastChange{}, rules: map[rulesID]*rules{},
		holdings: map[dialect.CompanyID]int{}, closed: map[closure]int{}, overlaps: map[errorID]*order{},
	}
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
	if n.live() {
		b.holdings[n.owner]++
	}
}

func (b *batch) delete(k key) {
	if old := b.numbers[k]; old != nil {
		delete(b.sublines[old.main], k)
		delete(b.numbers, k)
		if old.live() {
			b.holdings[old.owner]--
		}
		b.unsettle(old.main) // its unlock may have been refused for this subline
	}
	b.changedNumbers = append(b.changedNumbers, k)
	b.unsettle(k)
}

// sublinesOf returns a copy, in order, that outlasts changes to the batch.
func (b *batch) sublinesOf(main key) []*number {
	return slices.SortedFunc(maps.Values(b.sublines[main]), func(a, b *number) int { return cmp.Compare(a.key, b.key) })
}

// note adds to the history what an order did.
func (b *batch) note(o *order, e historyRow) {
	e.file, e.position, e.cause = o.file, o.position, o.cause
	if e.record == nil {
		e.record = o.record
	}
	b.history = append(b.history, e)
}

// save writes the changes.
func (b *batch) save(ctx context.Context) error {
	for _, part := range []func(context.Context) error{b.saveNumbers, b.saveErrors, b.saveNews, b.saveOverlaps, b.saveHistory} {
		if err := part(ctx); err != nil {
			return err
		}
	}
	switch {
	case b.unreviewed:
		return restartReviewUnless(ctx, b.tx, 0)
	case b.guide != nil:
		return restartReviewUnless(ctx, b.tx, b.guide.Version())
	}
	return nil
}

func (b *batch) saveNumbers(ctx context.Context) error {
	var kept []*number
	var deleted []key
	for _, k := range distinct(b.changedNumbers) {
		if n := b.numbers[k]; n != nil {
			kept = append(kept, n)
		} else {
			deleted = append(deleted, k)
		}
	}
	err := insertAll(ctx, b.tx, `ledger_numbers (`+numberColumns+`)`, kept, (*number).values, `
		ON CONFLICT (key) DO UPDATE SET main = excluded.main, owner = excluded.owner, sender = excluded.sender,
			dialect = excluded.dialect, state = excluded.state, esn = excluded.esn, other_county = excluded.other_county,
			stranded = excluded.stranded, msag = excluded.msag, record = excluded.record`)
	if err != nil {
		return err
	}
	if err := deleteByKey(ctx, b.tx, `DELETE FROM ledger_numbers WHERE key`, deleted); err != nil {
		return err
	}
	maps.DeleteFunc(b.holdings, func(_ dialect.CompanyID, gained int) bool { return gained == 0 })
	return insertAll(ctx, b.tx, `ledger_holdings (owner, numbers)`, slices.Collect(maps.Keys(b.holdings)), func(owner dialect.CompanyID) []any {
		return []any{string(owner), int64(b.holdings[owner])}
	}, ` ON CONFLICT (owner) DO UPDATE SET numbers = ledger_holdings.numbers + excluded.numbers`)
}

func (b *batch) saveHistory(ctx context.Context) error {
	// Sorted by key, the rows visit each page of the index once. The sort is stable, to keep each number's events in order.
	slices.SortStableFunc(b.history, func(a, b historyRow) int { return cmp.Compare(a.key, b.key) })
	return insertAll(ctx, b.tx, `ledger_history (`+historyColumns+`)`, b.history, func(e historyRow) []any { return e.values(b.now) }, "")
}
