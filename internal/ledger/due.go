package ledger

import (
	"context"
	"slices"

	"aligw/dialect"
	"aligw/internal/database"
)

// RunDue applies the orders whose date has come, and gives up on the migrates that have waited long enough.
// It costs one look at an index when there are none. The dated orders of a company that the ledger
// does not serve stay until it does.
func (l *Ledger) RunDue(ctx context.Context) error {
	for {
		due, err := l.due(ctx)
		if err != nil || len(due) == 0 {
			return err
		}
		keys := make([]key, len(due))
		for i, d := range due {
			keys[i] = d.key
		}
		err = l.changeNumbers(ctx, keys, func(b *batch) error {
			for _, d := range due {
				b.endWait(d)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}

type dueOrder struct {
	errorID
	awaits awaited
}

// due returns the next ones in the order in which they were sent, so that a pilot still comes before its sublines.
func (l *Ledger) due(ctx context.Context) ([]dueOrder, error) {
	args := database.Args{l.now()}
	senders, err := database.All(ctx, l.db.Querier, database.Column[dialect.CompanyID], `SELECT DISTINCT sender FROM ledger_waiting WHERE due <= $1`, args...)
	if err != nil || len(senders) == 0 {
		return nil, err
	}
	senders = slices.DeleteFunc(senders, func(id dialect.CompanyID) bool { return !l.applies(id) })
	query := `SELECT key, sender, awaits FROM ledger_waiting WHERE due <= $1 AND (awaits = 'unlock' OR sender IN ` + database.List(&args, append(senders, "")) + `)
		ORDER BY due, file, position LIMIT ` + args.Add(l.batchSize)
	return database.All(ctx, l.db.Querier, func(d *dueOrder) database.Into { return database.Into{&d.key, &d.sender, &d.awaits} }, query, args...)
}

// endWait does nothing for an order that has been dealt with since it was found.
func (b *batch) endWait(d dueOrder) {
	isDue := func(w *waiting) bool { return w != nil && !w.due.After(b.now) }
	switch e := b.errorOf(d.errorID); {
	case e == nil:
	case d.awaits == itsUnlock && isDue(e.port):
		b.expire(e)
	case d.awaits == itsDate && isDue(e.dated) && e.dated.rules != nil:
		o := e.dated.order
		e.dated = nil
		b.retryWaiting(e, o)
	}
	b.settle()
}

// Resume applies the migrates whose numbers came free while the ledger did not apply their companies' orders.
func (l *Ledger) Resume(ctx context.Context) error {
	for after := key(0); ; {
		keys, err := database.All(ctx, l.db.Querier, database.Column[key], `SELECT key FROM ledger_waiting w WHERE key > $1 AND awaits = 'unlock'
			AND NOT EXISTS (SELECT 1 FROM ledger_numbers n WHERE n.key = w.key AND n.state = 'active') ORDER BY key LIMIT $2`, after, l.batchSize)
		if err != nil || len(keys) == 0 {
			return err
		}
		err = l.changeNumbers(ctx, keys, func(b *batch) error {
			b.unsettled = slices.Clone(keys)
			b.settle()
			return nil
		})
		if err != nil {
			return err
		}
		after = keys[len(keys)-1]
	}
}
