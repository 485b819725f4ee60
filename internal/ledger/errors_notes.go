package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/table"
)

const (
	longestNote = 1000
	// mostNotes bounds an entry. The earliest give way, and stay in the number's history.
	mostNotes = 20
)

var (
	// ErrNoEntry means that the company has no open error for the number.
	ErrNoEntry = errors.New("there is no open error for that company and telephone number")
	// ErrBadNote is in the error for a note that cannot be taken.
	ErrBadNote = errors.New("the note")
)

// check puts a note on one line, and refuses one that is blank or too long.
func (n *Note) check() error {
	n.Text = table.OneLine(strings.ToValidUTF8(n.Text, "\uFFFD"))
	switch length := utf8.RuneCountInString(n.Text); {
	case length == 0:
		return fmt.Errorf("%w is missing: say what is wrong, or why", ErrBadNote)
	case length > longestNote:
		return fmt.Errorf("%w has %d characters, and may have %d", ErrBadNote, length, longestNote)
	}
	return nil
}

// repeats reports whether a note is the last one, sent twice.
func (n *Note) repeats(last Note) bool {
	return n.From == last.From && n.By == last.By && n.Text == last.Text && n.Time.Sub(last.Time) < 10*time.Minute
}

// annotate adds a note to an entry, and to its number's history.
func (b *batch) annotate(e *openError, event Event, note Note) {
	note.Time = b.now
	b.changed(e)
	if event != Dismissed && len(e.notes) > 0 && note.repeats(e.notes[len(e.notes)-1]) {
		return
	}
	e.notes = append(e.notes[max(0, len(e.notes)-mostNotes+1):], note)
	by := string(Host)
	if note.From == Carrier {
		by = string(e.sender)
	}
	b.history = append(b.history, historyRow{
		key: max(e.key, 0), event: event, codes: e.codes, record: blankRecord(""), note: fmt.Sprintf("%s (%s): %s", note.By, by, note.Text),
	})
}

func blankRecord(number string) stored {
	var r dialect.Record
	r.Set(dialect.TelephoneNumber, number)
	return storedForm(&r)
}

// OpenError opens an entry for what a dispatcher has reported of a telephone number, or adds to the one that is there.
// With no company given it goes to the one that holds the number, and if none does, it stays with the host.
func (l *Ledger) OpenError(ctx context.Context, company dialect.CompanyID, number string, note Note) (OpenError, error) {
	if err := note.check(); err != nil {
		return OpenError{}, err
	}
	k := l.keyFor(company, number)
	if k == 0 {
		return OpenError{}, fmt.Errorf("%q is not a telephone number of ten digits", number)
	}
	var e *openError
	err := l.changeNumbers(ctx, []key{k}, func(b *batch) error {
		e = b.openFor(b.standInOrder(company, k))
		e.reported = true
		if !e.contested {
			e.side = Carrier
		}
		if e.sender == "" {
			e.side = Host
		}
		b.annotate(e, Reported, note)
		return nil
	})
	if err != nil {
		return OpenError{}, err
	}
	return l.showChanged(ctx, e), nil
}

// showChanged cannot fail, since the change is committed: it does without suggestions if the MSAG cannot be read.
func (l *Ledger) showChanged(ctx context.Context, e *openError) OpenError {
	a, _ := l.newAdviser(ctx)
	shown, _ := a.show(ctx, e)
	return shown
}

func (l *Ledger) keyFor(id dialect.CompanyID, number string) key {
	company, _ := l.Company(id)
	return profileOf(company.Dialect).key(number)
}

// standInOrder returns what a company's entry is about when no order has failed: its record, and never another's.
func (b *batch) standInOrder(id dialect.CompanyID, k key) *order {
	if n := b.ownRecord(id, k); n != nil {
		o := n.asOrder()
		if id != "" {
			o.sender = id
		}
		return o
	}
	return &order{origin: &origin{sender: id}, key: k, record: blankRecord(k.number())}
}

// ownRecord returns a record unless it is missing, or another company's than the one given.
func (b *batch) ownRecord(id dialect.CompanyID, k key) *number {
	company, _ := b.ledger.Company(id)
	if n := b.numbers[k]; n != nil && (id == "" || id == n.sender || slices.Contains(ownersOf(company.Sender), n.owner)) {
		return n
	}
	return nil
}

// Refer hands an entry to one side, with a note.
func (l *Ledger) Refer(ctx context.Context, company dialect.CompanyID, number string, to Side, note Note) (OpenError, error) {
	var referred *openError
	err := l.changeEntry(ctx, company, number, &note, func(b *batch, e *openError) {
		if !e.contested && e.sender != "" { // a contested or unowned entry stays with the host
			e.side = to
		}
		b.annotate(e, Referred, note)
		referred = e
	})
	if err != nil {
		return OpenError{}, err
	}
	return l.showChanged(ctx, referred), nil
}

// Assign refers an entry that no company has to one.
func (l *Ledger) Assign(ctx context.Context, company dialect.CompanyID, number string, note Note) (OpenError, error) {
	var referred *openError
	err := l.changeEntry(ctx, "", number, &note, func(b *batch, hosts *openError) {
		e := b.openFor(b.standInOrder(company, hosts.key))
		e.reported, e.notes = true, slices.Concat(e.notes, hosts.notes)
		e.opened = slices.MinFunc([]time.Time{e.opened, hosts.opened}, time.Time.Compare)
		hosts.reported = false // so that the report counts it as neither corrected nor dismissed
		b.close(hosts, false)
		b.annotate(e, Referred, note)
		referred = e
	})
	if err != nil {
		return OpenError{}, err
	}
	return l.showChanged(ctx, referred), nil
}

// Dismiss closes an entry, with a note, and withdraws any order of its that waits.
func (l *Ledger) Dismiss(ctx context.Context, company dialect.CompanyID, number string, note Note) error {
	return l.changeEntry(ctx, company, number, &note, func(b *batch, e *openError) { b.dismiss(e, note) })
}

func (b *batch) dismiss(e *openError, note Note) {
	b.annotate(e, Dismissed, note)
	if note.From == Host { // the company still expects its waiting orders to be applied
		for _, o := range e.waitingOrders() {
			b.news = append(b.news, news{order: o, outcome: wasDismissed, note: note.Text})
		}
	}
	b.close(e, false)
}

func (l *Ledger) changeEntry(ctx context.Context, company dialect.CompanyID, number string, note *Note, change func(*batch, *openError)) error {
	if err := note.check(); err != nil {
		return err
	}
	keys := keysOf(number)
	return l.changeNumbers(ctx, keys[:], func(b *batch) error {
		for _, k := range keys {
			if e := b.errorOf(errorID{k, company}); e != nil {
				change(b, e)
				b.settle()
				return nil
			}
		}
		return ErrNoEntry
	})
}

// DismissBefore dismisses a company's open entries from before a moment, and returns how many. Waiting ones stay.
func (l *Ledger) DismissBefore(ctx context.Context, company dialect.CompanyID, before time.Time, note Note) (dismissed int, err error) {
	if err := note.check(); err != nil {
		return 0, err
	}
	const old = `sender = $1 AND state = 'open' AND opened < $2
		AND NOT EXISTS (SELECT 1 FROM ledger_waiting w WHERE w.key = e.key AND w.sender = e.sender)`
	return l.changeErrors(ctx, old, database.Args{company, before}, func(b *batch, keys []key) error {
		for _, k := range keys {
			b.dismiss(b.errorOf(errorID{k, company}), note)
		}
		return nil
	})
}
