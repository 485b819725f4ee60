package ledger

import (
	"cmp"
	"context"
	"strings"

	"aligw/dialect"
)

// A Trial is an order that has not been sent.
type Trial struct {
	Order *dialect.Record
	Basis Basis
}

// A Prospect is what would become of an order.
type Prospect string

// The prospects.
const (
	WouldApply Prospect = "applies"
	WouldWait  Prospect = "waits"
	WouldFail  Prospect = "fails"
	// An order with one of these is not tried.
	Outdated  Prospect = "outdated"  // its Basis has changed
	Unchanged Prospect = "unchanged" // it would close an error, or pass for a change, and leave the record as it is
	Pending   Prospect = "pending"   // a file that has not been processed may have an order for its telephone number
)

// A Tried is the outcome of a Trial.
type Tried struct {
	Prospect Prospect
	Failure  FailedOrder     // with WouldFail
	Stores   bool            // it brings a record to keep
	Before   *dialect.Record // the company's record in service, or nil
	Sublines int             // of that record, if the order removes it
	Wait     string          // with WouldWait: what for
	// Closes is the address in an error that the order would close, although it did not start from that; or "".
	Closes string
	// Withdraws is the order that waits for its completion date, and would never be applied after this one; or nil.
	Withdraws *dialect.Record
	// Replaces is the mistyped telephone number whose error the order should close, or "".
	Replaces string
}

// Passes reports whether the order would be applied, now or after a wait.
func (t Tried) Passes() bool { return t.Prospect == WouldApply || t.Prospect == WouldWait }

// Sendable reports whether the order can be sent, if only to get its error.
func (t Tried) Sendable() bool { return t.Passes() || t.Prospect == WouldFail }

// Try applies a company's orders to a view of the ledger, which it then drops. It also reports whether addresses were looked up.
// For a company with an outside processor it checks each order alone.
func (l *Ledger) Try(ctx context.Context, c Company, trials []Trial) (outcomes []Tried, addressesChecked bool, err error) {
	const mostAdvised = 100
	a, err := l.newAdviser(ctx)
	if err != nil {
		return nil, false, err
	}
	if c.SkipAddresses {
		a.guide = nil
	}
	rules, orders := l.rulesFor(c.Sender, c.Switches), make([]order, len(trials))
	from := &origin{sender: c.ID, dialect: c.Dialect, file: -1, submission: -1}
	for i, t := range trials {
		orders[i] = order{origin: from, position: t.Order.Line, record: storedForm(t.Order)}
		if err := rules.check(ctx, &orders[i], t.Order, a.guide); err != nil {
			return nil, false, err
		}
	}
	outcomes = make([]Tried, len(trials))
	err = l.changeOrTry(ctx, true, func(b *batch) error {
		b.guide = a.guide
		bases, err := l.checkBases(ctx, b.tx, c.ID, trials)
		if err == nil {
			err = b.loadFor(ctx, orders)
		}
		for i := 0; err == nil && i < len(trials); i++ {
			var done historyRow
			if outcomes[i], done = b.try(c, &orders[i], trials[i].Basis, bases[i].outdated); outcomes[i].Prospect == WouldFail {
				outcomes[i].Failure = a.failed(c, trials[i].Order, done)
			}
			if bases[i].mistyped && outcomes[i].Passes() && outcomes[i].Stores {
				outcomes[i].Replaces = trials[i].Basis.Number
			}
		}
		return err
	})
	for i, advised := 0, 0; err == nil && i < len(trials) && advised < mostAdvised; i++ {
		if outcomes[i].Prospect == WouldFail {
			advised++
			outcomes[i].Failure.Suggestions, _, err = a.suggestFor(ctx, c, trials[i].Order, orders[i].function.stores())
		}
	}
	return outcomes, a.guide != nil, err
}

func (b *batch) try(c Company, o *order, basis Basis, outdated bool) (t Tried, done historyRow) {
	t.Stores = o.function.stores()
	old, e := b.ownRecord(c.ID, o.key), b.errorOf(errorID{o.key, c.ID})
	if old.live() && !c.Outside {
		t.Before = old.record.withField(dialect.MainNumber, old.mainNumber()).fields()
	}
	same := t.Before != nil && o.faults == nil && (o.function == change || o.function == add && old.state == Active) &&
		len(Changes(t.Before, o.record.fields())) == 0
	switch {
	case outdated:
		t.Prospect = Outdated
	case c.Outside && o.faults != nil:
		t.Prospect, done = WouldFail, o.refusal()
	case c.Outside:
		t.Prospect = WouldApply
	case basis.Seen != 0 && same && (e == nil || e.codes == "" || e.reported):
		t.Prospect = Unchanged
	default:
		done = t.apply(b, o, e, basis)
	}
	return t, done
}

// apply tries an order, given the entry that its company has for the telephone number, or nil.
func (t *Tried) apply(b *batch, o *order, e *openError, basis Basis) historyRow {
	var closes string
	if e != nil && e.wrong() && (basis.Entry == "" || basis.Number != o.key.number()) {
		closes = cmp.Or(AddressOf(e.order.record.fields()), "no address")
	}
	if e != nil && e.dated != nil {
		t.Withdraws = e.dated.record.fields()
	}
	if o.function == removePilot {
		t.Sublines = len(b.sublines[o.key])
	}
	done := b.apply(o)
	switch e = b.errorOf(errorID{o.key, o.sender}); {
	case done.event == Postponed:
		t.Prospect, t.Wait = WouldWait, waitsForDate(o.record)
	case e != nil && e.port != nil && e.port.is(o):
		t.Prospect, t.Wait = WouldWait, waitsForPort(e.contested, o.main != 0)
	case done.event == Refused:
		t.Prospect = WouldFail
	default:
		t.Prospect = WouldApply
		if e == nil {
			t.Closes = closes
		}
	}
	return done
}

// Changes returns the fields in which an order says something else of its customer than a record does.
func Changes(record, order *dialect.Record) (fields []dialect.Field) {
	for f := dialect.FunctionCode; f < dialect.NPA; f++ {
		if !isBookkeeping(f) && !strings.EqualFold(record.Get(f), order.Get(f)) {
			fields = append(fields, f)
		}
	}
	return fields
}
