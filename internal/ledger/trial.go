package ledger

import (
	"cmp"
	"context"
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Mark is a place in the history: what has happened since then is new to whoever was shown the ledger at it.
type Mark int64

// Mark returns the present one. Take it before reading what is to be shown.
func (l *Ledger) Mark(ctx context.Context) (m Mark, err error) {
	err = l.db.Get(ctx, database.Into{&m}, `SELECT coalesce(max(id), 0) + 1 FROM ledger_history`)
	return m, err
}

// A Trial is an order that has not been sent.
type Trial struct {
	Order *dialect.Record
	// Seen, unless 0, is when its writer was shown the record or the error of the telephone number About.
	Seen  Mark
	About string
}

// A Prospect is what would become of an order.
type Prospect string

// The prospects.
const (
	WouldApply Prospect = "applies"
	WouldWait  Prospect = "waits"
	WouldFail  Prospect = "fails"
	// Only an order with a Mark has one of these, and it is then not tried.
	Outdated  Prospect = "outdated"  // its telephone number has had an order or a change since
	Unchanged Prospect = "unchanged" // it would close an error, or pass for a change, and leave the record as it is
)

// A Tried is the outcome of a Trial.
type Tried struct {
	Prospect Prospect
	Failure  FailedOrder     // with WouldFail
	Stores   bool            // it brings a record to keep
	Before   *dialect.Record // the company's record in service, or nil
}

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
		outdated, err := b.outdated(ctx, c.ID, trials)
		if err == nil {
			err = b.loadFor(ctx, orders)
		}
		for i := 0; err == nil && i < len(trials); i++ {
			var done entry
			if outcomes[i], done = b.try(c, &orders[i], trials[i].Seen != 0, outdated[i]); outcomes[i].Prospect == WouldFail {
				outcomes[i].Failure = a.failed(c, trials[i].Order, done)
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

func (b *batch) try(c Company, o *order, marked, outdated bool) (t Tried, done entry) {
	if t.Stores = o.function.stores(); c.Outside {
		if t.Prospect = WouldApply; o.faults != nil {
			t.Prospect, done = WouldFail, entry{position: o.position, codes: o.rules.name(o.faults), field: o.faults[0].field}
		}
		return t, done
	}
	old, e := b.ownRecord(c.ID, o.key), b.errorOf(errorID{o.key, c.ID})
	if old.live() {
		t.Before = old.record.withField(dialect.MainNumber, cmp.Or(old.main, old.key).number()).fields()
	}
	switch {
	case outdated:
		t.Prospect = Outdated
	case marked && o.faults == nil && (o.function == change || o.function == add) && old.live() && old.state == Active &&
		(e == nil || e.codes == "") && len(Changes(t.Before, o.record.fields())) == 0:
		t.Prospect = Unchanged
	default:
		done = b.apply(o)
		e = b.errorOf(errorID{o.key, c.ID})
		switch {
		case done.event == Postponed, e != nil && e.port != nil && e.port.is(o):
			t.Prospect = WouldWait
		case done.event == Refused:
			t.Prospect = WouldFail
		default:
			t.Prospect = WouldApply
		}
	}
	return t, done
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

// outdated tells for each trial whether its number's record has changed since its mark, or its company has sent an order for it.
func (b *batch) outdated(ctx context.Context, id dialect.CompanyID, trials []Trial) ([]bool, error) {
	var keys []key
	for _, t := range trials {
		if k := b.ledger.keyFor(id, t.About); t.Seen != 0 && k != 0 {
			keys = append(keys, k)
		}
	}
	latest := map[key]Mark{}
	err := eachByKey(ctx, b.tx, `SELECT key, id FROM ledger_history h
		WHERE (event IN `+orderedEvents+` OR event IN ('street-renamed', 'detached')
			OR EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file AND f.sender = $1)) AND key`, keys, func(row database.Row) error {
		var k key
		var at Mark
		err := row.Scan(&k, &at)
		latest[k] = max(latest[k], at)
		return err
	}, id)
	outdated := make([]bool, len(trials))
	for i, t := range trials {
		outdated[i] = t.Seen != 0 && latest[b.ledger.keyFor(id, t.About)] >= t.Seen
	}
	return outdated, err
}
