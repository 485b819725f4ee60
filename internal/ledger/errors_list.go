package ledger

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
)

// An OpenError is an entry of the list, as people and their programs see it.
type OpenError struct {
	Company    dialect.CompanyID `json:"company"` // "" while no company has it
	Number     string            `json:"number"`
	Codes      []dialect.Code    `json:"codes"`
	Problem    string            `json:"problem"` // the codes and the wait, in words
	Field      dialect.Field     `json:"field,omitzero"`
	Function   string            `json:"function,omitzero"`
	Address    string            `json:"address"` // as it was sent
	Opened     time.Time         `json:"opened"`
	Submission int64             `json:"submission,string,omitzero"`
	State      ErrorState        `json:"state"`
	Until      time.Time         `json:"until,omitzero"` // the end of its order's wait
	With       Side              `json:"with"`
	Notes      []Note            `json:"notes"`
	// Suggestions are for an address that is not in the MSAG.
	Suggestions []msag.Range `json:"suggestions"`

	key key
}

// ForCarrier leaves out the operators' names.
func (e OpenError) ForCarrier() OpenError {
	e.Notes = slices.Clone(e.Notes)
	for i := range e.Notes {
		if e.Notes[i].From == Host {
			e.Notes[i].By = ""
		}
	}
	return e
}

// A Cursor is a place in a company's list. The zero Cursor is its start.
type Cursor struct {
	state  ErrorState
	opened int64
	key    key
}

// Cursor returns the place just after the entry.
func (e OpenError) Cursor() Cursor { return Cursor{e.State, e.Opened.UnixMicro(), e.key} }

func (c Cursor) String() string { return fmt.Sprintf("%s_%d_%d", c.state, c.opened, c.key) }

// ParseCursor undoes [Cursor.String].
func ParseCursor(text string) (c Cursor, ok bool) {
	_, err := fmt.Sscan(strings.ReplaceAll(text, "_", " "), &c.state, &c.opened, &c.key)
	return c, err == nil && c.String() == text && (c.state == ErrorOpen || c.state == ErrorWaiting)
}

// An ErrorFilter picks a page of one company's list. A zero State or With picks all.
type ErrorFilter struct {
	Company dialect.CompanyID // "" for the entries that no company has
	State   ErrorState
	With    Side
	After   Cursor
	Limit   int
}

// Errors returns a page of the list: the open entries and then the waiting ones, each oldest first.
func (l *Ledger) Errors(ctx context.Context, f ErrorFilter) ([]OpenError, error) {
	if f.After.state < f.State || f.After.state == "" {
		f.After = Cursor{state: f.State, opened: -1}
	}
	where := `sender = $1 AND (state, opened, key) > ($2, $3, $4) AND state <= $5`
	switch f.With {
	case Host:
		where += ` AND side = 'host'`
	case Carrier:
		where += ` AND side <> 'host'`
	}
	return l.findErrors(ctx, where+` ORDER BY state, opened, key LIMIT $6`,
		f.Company, f.After.state, f.After.opened, f.After.key, cmp.Or(f.State, ErrorWaiting), f.Limit)
}

// ErrorsFor returns every company's entry for a telephone number, or for the text that was sent in place of one.
func (l *Ledger) ErrorsFor(ctx context.Context, number string) ([]OpenError, error) {
	keys := keysOf(number)
	return l.findErrors(ctx, `key IN ($1, $2) ORDER BY sender, key`, keys[0], keys[1])
}

// keysOf returns the keys under which errors for a number can be.
func keysOf(number string) [2]key {
	if k := (profile{}).key(number); k != 0 {
		return [2]key{k, k + textKeys}
	}
	return [2]key{malformedKey(number), malformedKey(number)}
}

func (l *Ledger) findErrors(ctx context.Context, where string, args ...any) ([]OpenError, error) {
	var entries []*openError
	err := l.db.Read(ctx, func(tx *database.Tx) (err error) {
		if entries, err = readErrors(ctx, tx.Querier, where, args...); err != nil {
			return err
		}
		return loadWaiting(ctx, tx, entries)
	})
	if err != nil {
		return nil, err
	}
	a, err := l.newAdviser(ctx)
	shown := make([]OpenError, len(entries))
	for i := 0; i < len(entries) && err == nil; i++ {
		shown[i], err = a.show(ctx, entries[i])
	}
	return shown, err
}

func (a *adviser) show(ctx context.Context, e *openError) (OpenError, error) {
	company, _ := a.Company(e.sender)
	company.Dialect = cmp.Or(e.order.dialect, company.Dialect, dialect.West)
	record := e.order.record.fields()
	shown := OpenError{
		Company: e.sender, Number: numberAsSent(record), Codes: append([]dialect.Code{}, e.codes.split()...), Field: e.field,
		Address: addressOf(record), Opened: e.opened, Submission: e.order.submission,
		State: e.state(), With: e.side, Notes: append([]Note{}, e.notes...), key: e.key,
	}
	if e.order.file != 0 {
		shown.Function = record.Get(dialect.FunctionCode)
	}
	for _, code := range e.outside.split() {
		if !slices.Contains(shown.Codes, code) {
			shown.Codes = append(shown.Codes, code)
		}
	}
	problem := a.explain(company.Dialect, shown.Codes, e.field)
	suggestions, valid, err := a.suggestFor(ctx, company, record, e.order.function.stores())
	if shown.Suggestions = suggestions; valid && !company.Outside && e.awaits != itsAddress && profileOf(company.Dialect).refusedForAddress(e.codes) {
		problem = append(problem, "The MSAG has the address now; send the order again")
	}
	if e.outside != "" {
		problem = append(problem, "The stored record is outside the MSAG")
	}
	if e.reported {
		problem = append(problem, "The host has reported the number; see the notes")
	}
	if e.dated != nil {
		shown.Until, problem = e.dated.due, append(problem, waitsForDate(e.dated.record))
	}
	if e.port != nil {
		shown.Until, problem = e.port.due, append(problem, waitsForPort(e.contested, e.port.main != 0))
	}
	shown.Problem = strings.Join(problem, ". ")
	return shown, err
}

func waitsForDate(order stored) string {
	r := order.fields()
	return fmt.Sprintf("An order (%s) waits for its completion date, %s", r.Get(dialect.FunctionCode), r.Get(dialect.CompletionDate))
}

func waitsForPort(contested, subline bool) string {
	switch {
	case contested:
		return "Another company waits for the number too, so neither order is applied until one is withdrawn"
	case subline:
		return "The order waits until both the number and its pilot have been given up by their holder"
	}
	return "The order waits until the number's holder unlocks it"
}

// meanings remembers what codes mean, since a dialect builds its whole table for each.
type meanings map[[2]string]string

func (m meanings) of(d dialect.Dialect, codes []dialect.Code) (texts []string) {
	for _, code := range codes {
		k := [2]string{string(d), string(code)}
		if m[k] == "" {
			m[k] = cmp.Or(d.Describe(code), "The host's database has answered with the code "+string(code))
		}
		texts = append(texts, m[k])
	}
	return texts
}

// A Backlog is what a company's list holds, as far as that can be told without counting.
type Backlog struct {
	Company   dialect.CompanyID
	Oldest    time.Time // of the entries that are open; zero if all wait
	Referred  bool      // one is with the host
	Contested bool      // one waits for a number that another company waits for too
}

// Backlogs returns one for each company that has entries. It steps through the index, and so is cheap however many they are.
func (l *Ledger) Backlogs(ctx context.Context) ([]Backlog, error) {
	into := func(b *Backlog) database.Into { return database.Into{&b.Company, &b.Oldest, &b.Referred, &b.Contested} }
	return database.All(ctx, l.db.Querier, into, `
		WITH RECURSIVE senders (id) AS (
			SELECT min(sender) FROM ledger_open_errors
			UNION ALL SELECT (SELECT min(sender) FROM ledger_open_errors WHERE sender > id) FROM senders WHERE id IS NOT NULL
		) SELECT id, (SELECT min(opened) FROM ledger_open_errors WHERE sender = id AND state = 'open'),
			EXISTS (SELECT 1 FROM ledger_open_errors WHERE side = 'host' AND sender = id AND NOT contested),
			EXISTS (SELECT 1 FROM ledger_open_errors WHERE side = 'host' AND sender = id AND contested)
		FROM senders WHERE id IS NOT NULL`)
}

// An Aged is a number of entries that were opened at one moment.
type Aged struct {
	Opened  time.Time
	Entries int
}

// A Tally counts a company's entries.
type Tally struct {
	Open              []Aged
	Waiting, WithHost int
}

// Tally counts a company's entries as they are now.
func (l *Ledger) Tally(ctx context.Context, id dialect.CompanyID) (t Tally, err error) {
	t.Open, err = database.All(ctx, l.db.Querier, func(a *Aged) database.Into { return database.Into{&a.Opened, &a.Entries} },
		`SELECT opened, count(*) FROM ledger_open_errors WHERE sender = $1 AND state = 'open' GROUP BY opened`, id)
	if err != nil {
		return t, err
	}
	err = l.db.Get(ctx, database.Into{&t.Waiting, &t.WithHost}, `SELECT
		(SELECT count(*) FROM ledger_open_errors WHERE sender = $1 AND state = 'waiting'),
		(SELECT count(*) FROM ledger_open_errors WHERE sender = $1 AND side = 'host')`, id)
	return t, err
}

// A Closed is a number of a company's entries that were opened together and closed together.
type Closed struct {
	Company dialect.CompanyID
	Aged
	At        time.Time
	Corrected bool // else withdrawn or dismissed
}

// ClosedBetween returns the entries that were closed from one moment and before another.
func (l *Ledger) ClosedBetween(ctx context.Context, since, until time.Time) ([]Closed, error) {
	into := func(c *Closed) database.Into {
		return database.Into{&c.Company, &c.Opened, &c.Entries, &c.At, &c.Corrected}
	}
	return database.All(database.WithLimit(ctx, database.LongLimit), l.db.Querier, into,
		`SELECT sender, opened, entries, closed, corrected FROM ledger_closed_errors WHERE closed >= $1 AND closed < $2`, since, until)
}
