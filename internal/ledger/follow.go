package ledger

import (
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/database"
)

// An Answered is a file that an outside processor has finished.
type Answered struct {
	handoff.Job           // without Open
	Position    int64     // among its company's files, in the order of acceptance
	At          time.Time // when it was answered
	// Both are nil if the processor gave no report.
	Orders iter.Seq2[*dialect.Record, error]
	Errors iter.Seq2[dialect.RecordError, error] // in the order of their records
}

// Followed returns the Position of each company's latest file that has been followed.
func (l *Ledger) Followed(ctx context.Context) (map[dialect.CompanyID]int64, error) {
	positions := map[dialect.CompanyID]int64{}
	return positions, l.db.Each(ctx, func(row database.Row) error {
		var id dialect.CompanyID
		var position int64
		err := row.Scan(&id, &position)
		positions[id] = position
		return err
	}, `SELECT sender, position FROM ledger_followed`)
}

// Follow opens and closes errors as an outside processor's report tells, and stores no record. Call it for a
// company's files in their order. It goes on where any node left off, and passes over a file that the ledger applied itself.
func (l *Ledger) Follow(ctx context.Context, a Answered) error {
	for {
		if err := l.followRest(ctx, a); !errors.Is(err, errOvertaken) {
			return err
		}
	}
}

func (l *Ledger) followRest(ctx context.Context, a Answered) (err error) {
	r := &run{Ledger: l, job: a.Job, rules: l.rulesFor(a.Sender, Switches{}), followed: true}
	if r.file, r.done, err = r.progress(ctx, l.db.Querier); err != nil {
		return err
	}
	if a.Orders == nil || r.done == a.Records {
		return l.write(ctx, func(tx *database.Tx) error { return a.markFollowed(ctx, tx) })
	}
	next, stop := iter.Pull2(a.Orders)
	defer stop()
	nextError, stopErrors := iter.Pull2(a.Errors)
	defer stopErrors()
	var pending dialect.RecordError
	for r.done < a.Records {
		failed := map[int]dialect.RecordError{}
		orders, err := r.readBatch(next, r.done, func(o *order, record *dialect.Record) (err error) {
			o.identify(r.rules.profile, record)
			o.dropForeignOwner(r.rules.owners)
			for more := true; more && err == nil && pending.Record < o.position; {
				pending, err, more = nextError()
			}
			if pending.Record == o.position && !pending.Applied {
				failed[o.position] = pending
			}
			return err
		})
		if err != nil {
			return err
		}
		err = r.commit(ctx, orders, func(b *batch, last bool) error {
			if err := b.followOrders(ctx, orders, failed, a.At); err != nil {
				return err
			}
			if !last {
				return nil
			}
			return a.markFollowed(ctx, b.tx)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (a Answered) markFollowed(ctx context.Context, tx *database.Tx) error {
	return tx.Exec(ctx, `INSERT INTO ledger_followed (sender, position) VALUES ($1, $2)
		ON CONFLICT (sender) DO UPDATE SET position = excluded.position WHERE excluded.position > ledger_followed.position`, a.Sender.ID, a.Position)
}

func (b *batch) followOrders(ctx context.Context, orders []order, failed map[int]dialect.RecordError, answered time.Time) error {
	if err := b.loadFor(ctx, orders); err != nil {
		return err
	}
	now := b.now
	for i := range orders {
		o := &orders[i]
		b.now, o.sent = answered, answered
		b.supersede(o)
		switch e, refused := failed[o.position]; {
		case refused:
			b.followRefusal(o, e)
		case o.function == removeError:
			b.withdraw(o, every)
		default:
			b.closeAfter(o, o.errorKey())
		}
		b.now = now
		b.settle()
	}
	return nil
}

// followRefusal knows the codes of both families for a number that is missing, or another company's.
func (b *batch) followRefusal(o *order, e dialect.RecordError) {
	has := func(code dialect.Code) bool { return slices.Contains(e.Codes, code) }
	if o.function == removeError ||
		o.function.removes() && b.closeOnRefusedDelete(o, has("704") || has("705") && o.main == 0, has("757") || has("768")) {
		return
	}
	b.setError(o, joinCodes(e.Codes), e.Field)
}
