package ledger

import (
	"context"
	"maps"
	"slices"

	"aligw/internal/database"
)

const (
	keptColumns    = `dialect, file, submission, position, sent, record`
	errorColumns   = `key, sender, opened, side, codes, field, outside, reported, contested, awaits, notes, ` + keptColumns
	waitingColumns = `key, sender, awaits, due, ` + keptColumns
)

// scanKept reads a row that ends in keptColumns.
func scanKept(row database.Row, id *errorID, before ...any) (*order, error) {
	o := &order{origin: new(origin), cause: Automatic}
	err := row.Scan(slices.Concat([]any{&id.key, &id.sender}, before, []any{&o.dialect, &o.file, &o.submission, &o.position, &o.sent, &o.record})...)
	o.sender = id.sender
	o.identify(profile{text: id.key >= textKeys}, o.record.fields())
	return o, err
}

func (o *order) keptValues() []any {
	return []any{string(o.dialect), int64(o.file), o.submission, int64(o.position), o.sent, []byte(o.record)}
}

// scanError reads errorColumns, less the entry's waiting orders.
func scanError(row database.Row) (e *openError, err error) {
	e = new(openError)
	e.order, err = scanKept(row, &e.errorID, &e.opened, &e.side, &e.codes, (*uint8)(&e.field),
		&e.outside, &e.reported, &e.contested, &e.awaits, e.notesColumn())
	return e, err
}

// readErrors returns the entries that meet a condition, less their waiting orders.
func readErrors(ctx context.Context, q database.Querier, where string, args ...any) (entries []*openError, err error) {
	err = q.Each(ctx, func(row database.Row) error {
		e, err := scanError(row)
		entries = append(entries, e)
		return err
	}, `SELECT `+errorColumns+` FROM ledger_open_errors WHERE `+where, args...)
	return entries, err
}

// changeErrors has work deal with the entries that meet a condition, a batch at a time, until none does. It returns their count.
// In the condition the entry is e.
func (l *Ledger) changeErrors(ctx context.Context, where string, args database.Args, work func(*batch, []key) error) (changed int, err error) {
	query := `SELECT key FROM ledger_open_errors e WHERE ` + where + ` LIMIT ` + args.Add(l.batchSize)
	for {
		var keys []key
		err := l.change(ctx, func(b *batch) (err error) {
			if keys, err = database.All(ctx, b.tx.Querier, database.Column[key], query, args...); err != nil {
				return err
			}
			if err := b.load(ctx, keys); err != nil {
				return err
			}
			return work(b, keys)
		})
		if err != nil || len(keys) == 0 {
			return changed, err
		}
		changed += len(keys)
	}
}

func (e *openError) notesColumn() database.JSON[[]Note] { return database.JSON[[]Note]{V: &e.notes} }

func (e *openError) values() []any {
	return append([]any{streetHash(e.order.record.fields()), string(e.state()), int64(e.pilot()), int64(e.key), string(e.sender),
		e.opened, string(e.side), string(e.codes), int64(e.field), string(e.outside), e.reported, e.contested,
		string(e.awaits), e.notesColumn()}, e.order.keptValues()...)
}

// loadErrors reads every company's entries for numbers of which the batch has none yet.
func (b *batch) loadErrors(ctx context.Context, keys []key) (entries []*openError, err error) {
	err = eachByKey(ctx, b.tx, `SELECT `+errorColumns+` FROM ledger_open_errors WHERE key`, keys, func(row database.Row) error {
		e, err := scanError(row)
		entries, b.errors[e.key] = append(entries, e), append(b.errors[e.key], e)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := loadWaiting(ctx, b.tx, entries); err != nil {
		return nil, err
	}
	for _, e := range entries {
		company, _ := b.ledger.Company(e.sender)
		company.ID = e.sender // also if it has left
		e.order.dropForeignOwner(ownersOf(company.Sender))
		b.awaitPilot(e)
	}
	return entries, nil
}

func loadWaiting(ctx context.Context, tx *database.Tx, entries []*openError) error {
	byID, keys := make(map[errorID]*openError, len(entries)), make([]key, len(entries))
	for i, e := range entries {
		byID[e.errorID], keys[i] = e, e.key
	}
	return eachByKey(ctx, tx, `SELECT `+waitingColumns+` FROM ledger_waiting WHERE key`, keys, func(row database.Row) (err error) {
		var id errorID
		var awaits awaited
		w := new(waiting)
		w.order, err = scanKept(row, &id, &awaits, &w.due)
		if e := byID[id]; e != nil && awaits == itsUnlock {
			e.port = w
		} else if e != nil {
			e.dated = w
		}
		return err
	})
}

func (b *batch) saveErrors(ctx context.Context) error {
	b.changedErrors = distinct(b.changedErrors)
	var entries []*openError
	var waits [][]any
	for _, k := range b.changedErrors {
		entries = append(entries, b.errors[k]...)
	}
	for _, e := range entries {
		add := func(awaits awaited, w *waiting) {
			if w != nil {
				waits = append(waits, append([]any{int64(e.key), string(e.sender), string(awaits), w.due}, w.keptValues()...))
			}
		}
		add(itsUnlock, e.port)
		add(itsDate, e.dated)
	}
	for _, table := range []string{"ledger_open_errors", "ledger_waiting"} {
		if err := deleteByKey(ctx, b.tx, `DELETE FROM `+table+` WHERE key`, b.changedErrors); err != nil {
			return err
		}
	}
	if err := insertAll(ctx, b.tx, `ledger_open_errors (street, state, pilot, `+errorColumns+`)`, entries, (*openError).values, ""); err != nil {
		return err
	}
	if err := insertAll(ctx, b.tx, `ledger_waiting (`+waitingColumns+`)`, waits, slices.Clone, ""); err != nil {
		return err
	}
	return insertAll(ctx, b.tx, `ledger_closed_errors (closed, sender, opened, corrected, entries)`, slices.Collect(maps.Keys(b.closed)), func(c closure) []any {
		return []any{c.closed, string(c.sender), c.opened, c.corrected, int64(b.closed[c])}
	}, "")
}
