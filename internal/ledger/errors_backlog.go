package ledger

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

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

// A Closed is a number of a company's entries that were opened together and closed together.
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

// A Port is a telephone number of a company's that another waits for.
type Port struct {
	Number       string
	Other        dialect.CompanyID
	Since, Until time.Time
}

// Wanted returns up to so many of a company's locked records that another company waits for, the longest wait first.
// A telephone number, unless it is "", picks one record.
func (l *Ledger) Wanted(ctx context.Context, c Company, number string, most int) (ports []Port, err error) {
	r := l.rulesFor(c.Sender, c.Switches)
	err = r.eachWanted(ctx, l.db.Querier, r.key(number), most, func(p Port, _ stored) { ports = append(ports, p) })
	return ports, err
}

func (r *rules) eachWanted(ctx context.Context, q database.Querier, only key, most int, visit func(Port, stored)) error {
	args, keys := database.Args{r.lowestKey(), r.lowestKey() + textKeys, most}, `w.key + 0 >= $1 AND w.key + 0 < $2`
	if only != 0 {
		args[0], args[1], keys = only, only, `w.key BETWEEN $1 AND $2`
	}
	query := `SELECT w.sent, w.due, w.record, n.record FROM ledger_waiting w CROSS JOIN ledger_numbers n
		WHERE n.key = w.key AND ` + keys + ` AND w.awaits = 'unlock' AND n.state = 'active'
		AND n.owner IN ` + database.List(&args, r.owners) + ` ORDER BY w.sent, w.key, w.sender LIMIT $3`
	return q.Each(ctx, func(row database.Row) error {
		var p Port
		var order, record stored
		if err := row.Scan(&p.Since, &p.Until, &order, &record); err != nil {
			return err
		}
		held := record.fields()
		if p.Number, p.Other = held.Get(dialect.TelephoneNumber), ownerOf(order.fields()); ownerOf(held) != p.Other { // else it is the company's own, and waits for its pilot
			visit(p, record)
		}
		return nil
	}, query, args...)
}
