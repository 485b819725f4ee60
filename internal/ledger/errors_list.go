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
	"aligw/internal/orderfile"
	"aligw/internal/table"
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

	// For pages.
	Dialect dialect.Dialect `json:"-"`
	Remarks []string        `json:"-"` // the part of Problem that no code says
	Order   *dialect.Record `json:"-"` // the one to correct: the refused or waiting one, or else a change of the record
	Version Version         `json:"-"`
	InMSAG  bool            `json:"-"` // its address is known to be valid now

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

// EndsWith reports whether the latest note is one that a user has written.
func (e OpenError) EndsWith(user, text string) bool {
	return len(e.Notes) > 0 && e.Notes[len(e.Notes)-1].By == user && e.Notes[len(e.Notes)-1].Text == table.OneLine(text)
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
	Company      dialect.CompanyID // "" for the entries that no company has
	State        ErrorState
	With         Side
	FromHost     bool      // those that are with the carrier, and have a note from the host
	Since, Until time.Time // when it was opened; these need a State
	After        Cursor
	Limit        int
}

// Errors returns a page of the list: the open entries and then the waiting ones, each oldest first.
func (l *Ledger) Errors(ctx context.Context, f ErrorFilter) ([]OpenError, error) {
	where, args := f.sql()
	return l.findErrors(ctx, where+` ORDER BY state, opened, key LIMIT `+args.Add(f.Limit), args...)
}

// CountErrors counts the entries that a filter picks. It stops at the filter's Limit, unless that is 0.
func (l *Ledger) CountErrors(ctx context.Context, f ErrorFilter) (n int, err error) {
	where, args := f.sql()
	if f.Limit > 0 {
		where += ` ORDER BY state, opened, key LIMIT ` + args.Add(f.Limit)
	}
	err = l.db.Get(ctx, database.Into{&n}, `SELECT count(*) FROM (SELECT 1 FROM ledger_open_errors WHERE `+where+`) found`, args...)
	return n, err
}

func (f ErrorFilter) sql() (where string, args database.Args) {
	after := f.After
	if after.state < f.State || after.state == "" {
		after = Cursor{state: f.State, opened: -1}
		if !f.Since.IsZero() {
			after.opened, after.key = f.Since.UnixMicro()-1, lastKey
		}
	}
	args = database.Args{f.Company, after.state, after.opened, after.key, cmp.Or(f.State, ErrorWaiting)}
	where = `sender = $1 AND (state, opened, key) > ($2, $3, $4) AND `
	if f.Until.IsZero() {
		where += `state <= $5`
	} else {
		where += `(state, opened) < ($5, ` + args.Add(f.Until) + `)`
	}
	switch {
	case f.FromHost:
		where += ` AND notes <> 'null' AND notes LIKE '%"from":"host"%' AND side <> 'host'`
	case f.With == Host:
		where += ` AND side = 'host'`
	case f.With == Carrier:
		where += ` AND side <> 'host'`
	}
	return where, args
}

// ErrorsOnStreet returns up to so many of a company's open entries that name the same street and community as one, and are with the same side.
// The MSAG must lack that street: on one that it has, what is right for one house may be wrong for the next.
func (l *Ledger) ErrorsOnStreet(ctx context.Context, like OpenError, most int) ([]OpenError, error) {
	id, r := like.Company, like.Order
	a, err := l.newAdviser(ctx)
	if err != nil || a.guide == nil {
		return nil, err
	}
	c, _ := l.Company(id)
	var found []OpenError
	for _, hash := range []int64{streetHash(r), 0} {
		entries, err := l.readEntries(ctx, `sender = $1 AND street = $2 AND state || '' = 'open' AND side || '' = $3 LIMIT $4`, id, hash, like.With, most)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			order := e.toCorrect(l.nowAt(c))
			if len(found) == most || e.dated != nil || !functionOf(order).stores() || streetOf(order).Key() != streetOf(r).Key() {
				continue
			}
			at, err := a.guide.locate(ctx, order, l.spellingsOf(c.Dialect))
			if err != nil {
				return nil, err
			}
			if at.problem == unknownStreet {
				found = append(found, OpenError{Company: id, Number: numberAsSent(order), Order: order, Version: e.version(), Opened: e.opened, key: e.key})
			}
		}
	}
	return found, nil
}

func (l *Ledger) nowAt(c Company) time.Time { return l.now().In(cmp.Or(c.Location, time.UTC)) }

// PilotsFirst sorts entries so that their orders can be applied in turn.
func PilotsFirst(a, b OpenError) int {
	return cmp.Compare(len(a.Order.Get(dialect.MainNumber)), len(b.Order.Get(dialect.MainNumber)))
}

func streetHash(r *dialect.Record) int64 { return int64(malformedKey(string(streetOf(r).Key()))) }

// ErrorsOf returns a company's entries for some telephone numbers, or for the texts that were sent in place of them.
func (l *Ledger) ErrorsOf(ctx context.Context, id dialect.CompanyID, numbers []string) ([]OpenError, error) {
	if len(numbers) == 0 {
		return nil, nil
	}
	var keys []key
	for _, number := range numbers {
		keys = append(keys, l.errorKeyFor(id, number))
	}
	return l.findErrors(ctx, `sender || '' = $1 AND key`+amongKeys(l.db, 2)+` ORDER BY key`, id, keyArray(l.db, keys))
}

func (l *Ledger) errorKeyFor(id dialect.CompanyID, number string) key {
	return cmp.Or(l.keyFor(id, number), malformedKey(cmp.Or(number, "blank")))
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

// readEntries returns the entries that meet a condition, each with its waiting orders and the record that it is about.
func (l *Ledger) readEntries(ctx context.Context, where string, args ...any) (entries []*openError, err error) {
	err = l.db.Read(ctx, func(tx *database.Tx) (err error) {
		if entries, err = readErrors(ctx, tx.Querier, where, args...); err != nil {
			return err
		}
		var keys []key
		for _, e := range entries {
			if e.codes == "" {
				keys = append(keys, e.key)
			}
		}
		b := l.newBatch(tx)
		if err := b.loadNumbers(ctx, `key`, keys); err != nil {
			return err
		}
		for _, e := range entries {
			if e.codes == "" && e.sender != "" {
				e.ownRecord = b.ownRecord(e.sender, e.key)
			}
		}
		return loadWaiting(ctx, tx, entries)
	})
	return entries, err
}

func (l *Ledger) findErrors(ctx context.Context, where string, args ...any) ([]OpenError, error) {
	entries, err := l.readEntries(ctx, where, args...)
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
		Address: AddressOf(record), Opened: e.opened, Submission: e.order.submission,
		State: e.state(), With: e.side, Notes: append([]Note{}, e.notes...), key: e.key,
		Dialect: company.Dialect, Order: e.toCorrect(a.nowAt(company)), Version: e.version(),
	}
	if e.order.file != 0 {
		shown.Function = record.Get(dialect.FunctionCode)
	}
	for _, code := range e.outside.split() {
		if !slices.Contains(shown.Codes, code) {
			shown.Codes = append(shown.Codes, code)
		}
	}
	var problem []string
	suggestions, valid, err := a.suggestFor(ctx, company, record, e.order.function.stores())
	shown.Suggestions, shown.InMSAG = suggestions, valid
	if valid && !company.Outside && e.awaits != itsAddress && profileOf(company.Dialect).refusedForAddress(e.codes) {
		problem = append(problem, "The MSAG has the address now; send the order again")
	}
	if e.outside != "" {
		problem = append(problem, "The stored record is outside the MSAG")
	}
	if e.reported {
		problem = append(problem, "The host has opened this error; see the notes")
	}
	if e.dated != nil {
		shown.Until, problem = e.dated.due, append(problem, waitsForDate(e.dated.record))
	}
	if e.port != nil {
		shown.Until, problem = e.port.due, append(problem, waitsForPort(e.contested, e.port.main != 0))
	}
	shown.Remarks, shown.Problem = problem, strings.Join(append(a.explain(company.Dialect, shown.Codes, e.field), problem...), ". ")
	return shown, err
}

func waitsForDate(order stored) string {
	r := order.fields()
	return fmt.Sprintf("The %s waits for its completion date, %s", orderfile.FunctionName(r.Get(dialect.FunctionCode)), r.Get(dialect.CompletionDate))
}

func waitsForPort(contested, subline bool) string {
	switch {
	case contested:
		return "Another company waits for the telephone number too, so neither order is applied until one is withdrawn"
	case subline:
		return "The order waits until both the telephone number and its main telephone number have been given up by the company that has them"
	}
	return "The order waits until the company that has the telephone number unlocks it"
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

// A Closed counts a company's entries that were opened together and closed together.
type Closed struct {
	Company   dialect.CompanyID
	Opened    time.Time
	Entries   int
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
