package ledger

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strconv"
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

// A Version changes with anything that an open error says.
type Version string

func (e *openError) version() Version {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q %q %t", e.order.record, e.codes, e.outside, e.reported)
	for _, o := range e.waitingOrders() {
		fmt.Fprintf(hash, " %q", o.record)
	}
	for _, n := range e.notes {
		fmt.Fprintf(hash, " %s %q", n.From, n.Text)
	}
	return Version(fmt.Sprintf("%.5x", hash.Sum(nil)))
}

// A Basis is what an order's writer started from: a telephone number's record, or its error. The order is held
// back if that has changed since, and closes that error if it corrects the telephone number itself.
// An order that was written from nothing has the zero Basis.
type Basis struct {
	Number string
	Seen   Mark
	Entry  Version // "" for a record
}

// Basis returns that of an order which corrects the entry.
func (e OpenError) Basis(seen Mark) Basis { return Basis{e.Number, seen, e.Version} }

// String is what a form or a row carries.
func (b Basis) String() string {
	return strings.TrimSuffix(fmt.Sprintf("%s @%d-%s", b.Number, b.Seen, b.Entry), "-")
}

// ParseBasis undoes [Basis.String]. It takes "" for the zero Basis.
func ParseBasis(text string) (b Basis, ok bool) {
	at := strings.LastIndex(text, "@")
	if at < 0 {
		return Basis{}, text == ""
	}
	mark, entry, _ := strings.Cut(text[at+1:], "-")
	seen, err := strconv.ParseInt(mark, 10, 64)
	return Basis{strings.TrimSpace(text[:at]), Mark(seen), Version(entry)}, err == nil && seen > 0
}

// A basisCheck is how a trial's Basis compares with the ledger.
type basisCheck struct {
	outdated bool
	mistyped bool // it is the entry of a refused or waiting order, and no trial names that telephone number
}

// checkBases compares what each trial started from with the ledger as it is.
func (l *Ledger) checkBases(ctx context.Context, tx *database.Tx, id dialect.CompanyID, trials []Trial) ([]basisCheck, error) {
	var keys []key
	named := map[key]bool{}
	keysOf := func(t Trial) (basis, own key) {
		return l.errorKeyFor(id, t.Basis.Number), l.errorKeyFor(id, numberAsSent(t.Order))
	}
	for _, t := range trials {
		basis, own := keysOf(t)
		named[own] = true
		if t.Basis.Seen != 0 {
			keys = append(keys, basis, own)
		}
	}
	keys = distinct(keys)
	b := l.newBatch(tx)
	if _, err := b.loadErrors(ctx, keys); err != nil {
		return nil, err
	}
	latest := map[key]Mark{}
	err := eachByKey(ctx, tx, `SELECT key, id FROM ledger_history h
		WHERE (event IN `+orderedEvents+` OR event IN ('street-renamed', 'detached', 'error-opened')
			OR EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file AND f.sender = $1)) AND key`, keys, func(row database.Row) error {
		var k key
		var at Mark
		err := row.Scan(&k, &at)
		latest[k] = max(latest[k], at)
		return err
	}, id)
	all := make([]basisCheck, len(trials))
	for i, t := range trials {
		basis, own := keysOf(t)
		all[i].outdated = t.Basis.Seen != 0 && max(latest[basis], latest[own]) >= t.Basis.Seen
		if e := b.errorOf(errorID{basis, id}); t.Basis.Entry != "" && (e == nil || e.version() != t.Basis.Entry) {
			all[i].outdated = true
		} else if t.Basis.Entry != "" {
			all[i].mistyped = !named[basis] && e.outside == "" && !e.reported
		}
	}
	return all, err
}
