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

// loadFor reads all that the orders need. Like load, it must come before any change.
func (b *batch) loadFor(ctx context.Context, orders []order) error {
	b.history = make([]historyRow, 0, len(orders))
	keys := make([]key, 0, 2*len(orders))
	for i := range orders {
		keys = append(keys, orders[i].errorKey())
		if orders[i].main != 0 {
			keys = append(keys, orders[i].main)
		}
	}
	if err := b.loadNumbers(ctx, `key`, keys); err != nil {
		return err
	}
	var pilots, known []key
	for _, o := range orders {
		n := b.numbers[o.key]
		// A pilot may have thousands of sublines, and a plain change of it concerns none of them.
		if n.live() && n.main == 0 && (!o.function.stores() || o.main != 0 || o.owner != n.owner) {
			pilots = append(pilots, o.key)
		}
		if n != nil || o.function != insert {
			known = append(known, o.key)
		}
	}
	if err := b.loadLatest(ctx, known); err != nil {
		return err
	}
	entries, err := b.loadAbout(ctx, keys, pilots)
	if err != nil {
		return err
	}
	kept, err := b.checkKept(ctx, entries)
	if err != nil {
		return err
	}
	return b.load(ctx, kept)
}

// load reads all that any order for the numbers could need, and the same for the kept orders that may follow.
// Those reach no further than a number's pilot and that pilot's sublines. A chain of refused orders, each
// naming the next as its pilot, would go on; its far ones are left unchecked, and so are not tried.
func (b *batch) load(ctx context.Context, keys []key) error {
	const mostRounds = 5
	loaded := map[key]bool{0: true}
	for round := 1; ; round++ {
		keys = slices.DeleteFunc(distinct(slices.Clone(keys)), func(k key) bool { return loaded[k] })
		if len(keys) == 0 {
			return nil
		}
		for _, k := range keys {
			loaded[k] = true
		}
		if err := cmp.Or(b.loadNumbers(ctx, `key`, keys), b.loadLatest(ctx, keys)); err != nil {
			return err
		}
		entries, err := b.loadAbout(ctx, keys, keys)
		if err != nil || round == mostRounds {
			return err
		}
		if keys, err = b.checkKept(ctx, entries); err != nil {
			return err
		}
	}
}

// loadAbout reads the pilots' sublines, and the errors that a change of any number in the batch may concern.
// It returns those that are new to the batch.
func (b *batch) loadAbout(ctx context.Context, keys, pilots []key) ([]*openError, error) {
	if err := b.loadNumbers(ctx, `main <> 0 AND main`, pilots); err != nil {
		return nil, err
	}
	var some bool
	if err := b.tx.Get(ctx, database.Into{&some}, `SELECT EXISTS (SELECT 1 FROM ledger_open_errors)`); err != nil || !some {
		return nil, err
	}
	followers, err := keysWhere(ctx, b.tx, `SELECT key FROM ledger_open_errors WHERE pilot <> 0 AND pilot`, keys)
	if err != nil {
		return nil, err
	}
	about := slices.Concat(keys, followers, slices.Collect(maps.Keys(b.numbers)), slices.Collect(maps.Keys(b.sublines)))
	return b.loadErrors(ctx, slices.DeleteFunc(about, func(k key) bool { return b.errors[k] != nil }))
}

// checkKept makes the entries' kept orders fit to be tried, and returns the keys that they need.
func (b *batch) checkKept(ctx context.Context, entries []*openError) (needed []key, err error) {
	for _, e := range entries {
		for _, o := range e.kept(b.curing) {
			if err := b.checkAgain(ctx, o); err != nil {
				return nil, err
			}
			needed = append(needed, o.key, o.main)
		}
	}
	return needed, nil
}

func (b *batch) loadNumbers(ctx context.Context, column string, keys []key) error {
	return eachByKey(ctx, b.tx, `SELECT `+numberColumns+` FROM ledger_numbers WHERE `+column, keys, func(row database.Row) error {
		n := new(number)
		err := row.Scan(n.into()...)
		b.index(n)
		return err
	})
}

// A lastChange is the order that last changed a number, if it applied itself (see repeats) or deleted the record (see released).
type lastChange struct {
	event  Event
	cause  Cause
	at     time.Time
	record stored
}

func (b *batch) loadLatest(ctx context.Context, keys []key) error {
	return eachByKey(ctx, b.tx, `SELECT key, event, cause, at, record FROM ledger_history h
		WHERE (cause = 'automatic' OR event = 'deleted') AND event IN `+orderedEvents+`
		AND NOT EXISTS (SELECT 1 FROM ledger_history later WHERE later.key = h.key AND later.id > h.id AND later.event IN `+orderedEvents+`)
		AND key`, keys, func(row database.Row) error {
		var k key
		var last lastChange
		err := row.Scan(&k, &last.event, &last.cause, &last.at, &last.record)
		b.latest[k] = last
		return err
	})
}

type rulesID struct {
	sender   dialect.CompanyID
	dialect  dialect.Dialect
	imported bool
}

// checkAgain holds a kept order to its company's present switches and to the present MSAG.
// It leaves one without rules if the ledger no longer applies that company's orders.
func (b *batch) checkAgain(ctx context.Context, o *order) (err error) {
	company, ok := b.ledger.Company(o.sender)
	if !ok || company.Outside {
		return nil
	}
	company.Dialect = o.dialect
	whose := rulesID{o.sender, o.dialect, o.imported()}
	if whose.imported {
		company.Switches = company.forImport()
	}
	if b.rules[whose] == nil {
		b.rules[whose] = b.ledger.rulesFor(company.Sender, company.Switches)
	}
	if company.SkipAddresses {
		return b.rules[whose].check(ctx, o, o.record.fields(), nil)
	}
	if b.guide == nil {
		if b.guide, err = b.ledger.guideIfLoaded(ctx); err != nil {
			return err
		}
	}
	current := o.record
	if b.guide != nil {
		if o.renamed = (reviewer{b.ledger, b.guide}).renamedSince(o); o.renamed != nil {
			current = o.renamed
		}
	}
	err = b.rules[whose].check(ctx, o, current.fields(), b.guide)
	if b.guide == nil && o.function.stores() { // with no MSAG, no address can be valid
		o.faults = append(o.faults, fault{unknownStreet, dialect.StreetName})
	}
	return err
}
