package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/orderfile"
)

// Transfer makes all of one company's records and open errors another's, and returns how many of each.
// The first may have left the config. After a crash, calling it again does the rest.
func (l *Ledger) Transfer(ctx context.Context, from, to dialect.Sender, dryRun bool) (records, openErrors int, err error) {
	owner, err := orderfile.OwnID(to)
	switch {
	case err != nil:
		return 0, 0, fmt.Errorf("the records would have no company ID: %w", err)
	case from.ID == to.ID:
		return 0, 0, errors.New("name two different companies")
	case slices.Contains(ownersOf(from), owner):
		return 0, 0, fmt.Errorf("%s already sends records for %s", from.ID, owner)
	case profileOf(from.Dialect).text != profileOf(to.Dialect).text:
		return 0, 0, fmt.Errorf("%s has the dialect %s and %s has %s; text registrations and other records are kept apart",
			from.ID, from.Dialect, to.ID, to.Dialect)
	}
	// A record's entry goes with it, so that its kept orders never meet it under the other company's ID.
	records, err = l.changeRecords(ctx, from, dryRun, func(b *batch, n *number) (bool, error) {
		n.owner, n.sender, n.record = owner, to.ID, n.record.withField(dialect.Company, string(owner))
		b.putByOperator(n, Transferred)
		b.unreviewed = true // if its company had left, or had no addresses checked
		if e := b.errorOf(errorID{n.key, from.ID}); e != nil && !dryRun {
			openErrors++
			return true, b.moveError(ctx, e, to.ID, owner)
		}
		return true, nil
	})
	if err != nil {
		return records, openErrors, err
	}
	others, err := l.transferErrors(ctx, from.ID, to.ID, owner, dryRun)
	return records, openErrors + others, err
}

// UnlockAll unlocks all of a company's records, so that other companies can take them, and returns how many were locked.
// The migrates that wait for them are applied.
func (l *Ledger) UnlockAll(ctx context.Context, company dialect.Sender, dryRun bool) (int, error) {
	return l.changeRecords(ctx, company, dryRun, func(b *batch, n *number) (bool, error) {
		if n.state != Active {
			return false, nil
		}
		n.state = Unlocked
		b.putByOperator(n, Unlock)
		return true, nil
	})
}

// putByOperator stores what an operator has made of a number. That is no order, and cures no error.
func (b *batch) putByOperator(n *number, event Event) {
	b.put(n)
	delete(b.latest, n.key)
	b.history = append(b.history, historyRow{key: n.key, event: event, cause: ByOperator, esn: n.esn, record: n.record})
}

// changeRecords gives change a copy of each of a company's records, and counts those for which it reports true.
// A main number and its sublines are changed in one transaction.
func (l *Ledger) changeRecords(ctx context.Context, company dialect.Sender, dryRun bool, change func(*batch, *number) (bool, error)) (changed int, err error) {
	if !dryRun {
		if err := l.RunDue(ctx); err != nil {
			return 0, err
		}
	}
	for after := key(0); ; {
		args := database.Args{after, l.batchSize}
		query := `SELECT key FROM ledger_numbers WHERE key > $1 AND main = 0 AND ` + recordsOf(company, &args) + ` ORDER BY key LIMIT $2`
		// The search may pass over millions of other companies' records, and so comes before the transaction.
		keys, err := database.All(database.WithLimit(ctx, database.LongLimit), l.db.Querier, database.Column[key], query, args...)
		if err != nil || len(keys) == 0 {
			return changed, err
		}
		count := 0
		err = l.changeOrTry(ctx, dryRun, func(b *batch) error {
			if err := b.load(ctx, keys); err != nil {
				return err
			}
			for _, n := range b.withSublines(keys, ownersOf(company)) {
				if done, err := change(b, new(*n)); err != nil {
					return err
				} else if done {
					count++
				}
			}
			b.settle()
			return nil
		})
		if err != nil {
			return changed, err
		}
		changed, after = changed+count, keys[len(keys)-1]
	}
}

// withSublines returns those of the keys that are still main numbers of the owners, each after its sublines.
func (b *batch) withSublines(keys []key, owners []dialect.CompanyID) (numbers []*number) {
	for _, k := range keys {
		if main := b.numbers[k]; main != nil && main.main == 0 && slices.Contains(owners, main.owner) {
			numbers = append(append(numbers, b.sublinesOf(k)...), main)
		}
	}
	return numbers
}

func (l *Ledger) transferErrors(ctx context.Context, from, to, owner dialect.CompanyID, dryRun bool) (moved int, err error) {
	if dryRun {
		err := l.db.Get(ctx, database.Into{&moved}, `SELECT count(*) FROM ledger_open_errors WHERE sender = $1`, from)
		return moved, err
	}
	return l.changeErrors(ctx, `sender = $1`, database.Args{from}, func(b *batch, keys []key) error {
		for _, k := range keys {
			if err := b.moveError(ctx, b.errorOf(errorID{k, from}), to, owner); err != nil {
				return err
			}
		}
		b.settle()
		return nil
	})
}

// moveError gives an entry, with its orders, to another company. If that has its own for the number, its own orders stand.
func (b *batch) moveError(ctx context.Context, e *openError, to, owner dialect.CompanyID) error {
	if own := b.errorOf(errorID{e.key, to}); own != nil {
		own.outside, own.reported, own.notes = cmp.Or(own.outside, e.outside), own.reported || e.reported, slices.Concat(own.notes, e.notes)
		b.close(e, false)
		return nil
	}
	e.sender = to
	b.changed(e)
	for _, o := range append(e.kept(false), e.order) {
		o.sender, o.owner, o.record = to, owner, o.record.withField(dialect.Company, string(owner))
	}
	for _, o := range e.kept(false) {
		if err := b.checkAgain(ctx, o); err != nil {
			return err
		}
	}
	return nil
}
