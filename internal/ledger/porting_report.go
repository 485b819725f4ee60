package ledger

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/table"
)

// untakenAfter is how long a number may stay unlocked before its company is reminded.
const untakenAfter = 7 * 24 * time.Hour

// A PortingReport is a company's news, and all of its ports that are under way.
type PortingReport struct {
	Name    string
	Key     string // the same for two reports only if they say the same
	Rows    int
	Content io.Reader
}

// ReportPorting gives post a company's porting report, if it has anything to say.
// A later report of the same day has the earlier one's news too, since it takes that one's name.
func (l *Ledger) ReportPorting(ctx context.Context, c Company, post func(PortingReport) error) error {
	file, err := l.TempFile()
	if err != nil {
		return err
	}
	defer file.Close()
	hash := sha256.New()
	w := &portingWriter{
		rules: l.rulesFor(c.Sender, c.Switches), sender: c.ID, now: l.now(), words: meanings{},
		table: table.NewWriter(io.MultiWriter(file, hash),
			"telephone_number", "status", "since", "until", "other_company", "codes", "function_code", "address", "submission", "detail"),
	}
	w.today = w.now.In(w.Location).Format("20060102")
	long := database.WithLimit(ctx, database.LongLimit)
	err = l.db.Read(long, func(tx *database.Tx) error {
		for _, part := range []func(context.Context, *database.Tx) error{w.news, w.waiting, w.wanted, w.untaken} {
			if err := part(long, tx); err != nil {
				return err
			}
		}
		return w.table.Flush()
	})
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if name := fmt.Sprintf("%s-LNP-%s.CSV", c.ID, w.today); err == nil && w.rows > 0 {
		err = post(PortingReport{name, fmt.Sprintf("%s %.12x", name, hash.Sum(nil)), w.rows, file})
	}
	if err != nil {
		return err
	}
	return l.markNewsReported(ctx, c.ID, w.today, w.lastNews)
}

// markNewsReported marks the news up to an id as reported today, and forgets that of other days.
func (l *Ledger) markNewsReported(ctx context.Context, id dialect.CompanyID, today string, last int64) error {
	const next = `SELECT id FROM ledger_news WHERE sender = $1 AND reported <> $2 AND (reported <> '' OR id <= $3) ORDER BY id LIMIT $4`
	for {
		ids, err := database.All(ctx, l.db.Querier, database.Column[int64], next, id, today, last, l.batchSize)
		if err != nil || len(ids) == 0 {
			return err
		}
		err = l.write(ctx, func(tx *database.Tx) error {
			if err := tx.Exec(ctx, `DELETE FROM ledger_news WHERE reported NOT IN ('', $1) AND id`+amongKeys(tx, 2), today, keyArray(tx, ids)); err != nil {
				return err
			}
			return tx.Exec(ctx, `UPDATE ledger_news SET reported = $1 WHERE id`+amongKeys(tx, 2), today, keyArray(tx, ids))
		})
		if err != nil {
			return err
		}
	}
}

// ReportedRun returns the scheduled run whose porting reports were last posted.
func (l *Ledger) ReportedRun(ctx context.Context) (run time.Time, err error) {
	err = l.db.Get(ctx, database.Into{&run}, `SELECT reported FROM ledger_installation`)
	return run, err
}

// SetReportedRun notes that a run's reports are all posted.
func (l *Ledger) SetReportedRun(ctx context.Context, run time.Time) error {
	return l.write(ctx, func(tx *database.Tx) error { return tx.Exec(ctx, `UPDATE ledger_installation SET reported = $1`, run) })
}

type portingWriter struct {
	*rules
	sender   dialect.CompanyID
	now      time.Time
	today    string
	words    meanings
	table    *table.Writer
	rows     int
	lastNews int64
}

// A portingRow has only the company's own order or record, and so never another's customer.
type portingRow struct {
	status       string
	since, until time.Time
	other        dialect.CompanyID
	codes        codeList
	record       stored
	submission   int64
	detail       string
}

func (w *portingWriter) write(row portingRow) {
	r := row.record.fields()
	clock := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.In(w.Location).Format(time.RFC3339)
	}
	var submission string
	if row.submission != 0 {
		submission = strconv.FormatInt(row.submission, 10)
	}
	w.rows++
	w.table.Row(r.Get(dialect.TelephoneNumber), row.status, clock(row.since), clock(row.until), string(row.other),
		string(row.codes), r.Get(dialect.FunctionCode), AddressOf(r), submission, row.detail)
}

func (w *portingWriter) news(ctx context.Context, tx *database.Tx) error {
	return tx.Each(ctx, func(row database.Row) error {
		var r portingRow
		var note string
		if err := row.Scan(&w.lastNews, &r.since, &r.status, &r.codes, &note, &r.submission, &r.record); err != nil {
			return err
		}
		switch outcome(r.status) {
		case wasApplied:
			r.detail = "The order has been applied, and need not be sent again"
		case wasDismissed:
			r.detail = "The host has withdrawn the order: " + note
		default:
			r.detail = strings.Join(w.words.of(w.dialect, r.codes.split()), ". ")
		}
		w.write(r)
		return nil
	}, `SELECT id, at, outcome, codes, note, submission, record FROM ledger_news WHERE sender = $1 AND reported IN ('', $2) ORDER BY id`, w.sender, w.today)
}

func (w *portingWriter) waiting(ctx context.Context, tx *database.Tx) error {
	return tx.Each(ctx, func(row database.Row) error {
		r := portingRow{status: "waiting"}
		var awaits awaited
		var pilot key
		var contested bool
		if err := row.Scan(&awaits, &r.since, &r.until, &r.submission, &r.record, &r.codes, &pilot, &contested, &r.other); err != nil {
			return err
		}
		r.detail = waitsForPort(contested, pilot != 0)
		if awaits == itsDate {
			r.status, r.codes, r.other, r.detail = "postdated", "", "", waitsForDate(r.record)
		}
		w.write(r)
		return nil
	}, `SELECT w.awaits, w.sent, w.due, w.submission, w.record, e.codes, e.pilot, e.contested, coalesce(n.owner, '')
		FROM ledger_waiting w JOIN ledger_open_errors e ON e.key = w.key AND e.sender = w.sender LEFT JOIN ledger_numbers n ON n.key = w.key
		WHERE w.sender = $1 ORDER BY w.key`, w.sender)
}

func (w *portingWriter) wanted(ctx context.Context, tx *database.Tx) error {
	return w.eachWanted(ctx, tx.Querier, 0, math.MaxInt32, func(p Port, record stored) {
		w.write(portingRow{
			status: "wanted", since: p.Since, until: p.Until, other: p.Other, record: record.withField(dialect.FunctionCode, ""),
			detail: "Another company waits for the telephone number. If the customer has left you, unlock it or disconnect it",
		})
	})
}

func (w *portingWriter) untaken(ctx context.Context, tx *database.Tx) error {
	return tx.Each(ctx, func(row database.Row) error {
		r := portingRow{status: "not-taken"}
		r.detail = "No company has taken the telephone number since you unlocked it. Delete it, or lock it again if the customer has stayed"
		if err := row.Scan(&r.record, &r.since); err != nil {
			return err
		}
		r.record = r.record.withField(dialect.FunctionCode, "")
		if w.now.Sub(r.since) >= untakenAfter {
			w.write(r)
		}
		return nil
	}, `SELECT record, (SELECT max(at) FROM ledger_history h WHERE h.key = n.key AND h.event = 'unlocked')
		FROM ledger_numbers n WHERE state = 'unlocked' AND sender = $1 ORDER BY key`, w.sender)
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
		p.Number, p.Other = held.Get(dialect.TelephoneNumber), ownerOf(order.fields())
		if ownerOf(held) != p.Other { // else it is the company's own, and waits for its pilot
			visit(p, record)
		}
		return nil
	}, query, args...)
}
