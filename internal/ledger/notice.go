package ledger

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Notice tells a company which of its numbers an MSAG change left outside every range.
type Notice struct {
	ID      string // with Company, names it for good
	Company dialect.CompanyID
	Found   time.Time
	Numbers int
}

// Notices returns the notices that are yet to be posted, oldest first.
func (l *Ledger) Notices(ctx context.Context) ([]Notice, error) {
	return database.All(ctx, l.db.Querier, func(n *Notice) database.Into { return database.Into{&n.ID, &n.Company, &n.Found, &n.Numbers} },
		`SELECT notice, sender, max(found), count(*) FROM ledger_stranded WHERE notice > '' GROUP BY notice, sender ORDER BY 3, 2`)
}

// Name returns the notice's file name.
func (n Notice) Name() string {
	return string(n.Company) + "-" + n.Found.UTC().Format("20060102-150405") + ".RPT"
}

// WriteNotice writes the notice as plain text, for a company of the given dialect.
func (l *Ledger) WriteNotice(ctx context.Context, to io.Writer, n Notice, d dialect.Dialect) error {
	w := bufio.NewWriter(to)
	line := func(format string, args ...any) { fmt.Fprintf(w, format+"\r\n", args...) }
	line("NUMBERS OUTSIDE THE MSAG")
	line("")
	line("Company: %s", n.Company)
	line("Found:   %s", n.Found.UTC().Format(time.RFC3339))
	line("Numbers: %d", n.Numbers)
	line("")
	line("After a change of the MSAG, no range covers the addresses below, or several with different ESNs do.")
	line("The numbers keep their records and their last ESN.")
	line("Each is on your list of open errors, as %s.", profileOf(d).strandedCodes(false))
	line("Send each record again with a valid address, or have its range put back.")
	line("")
	err := l.db.Each(database.WithLimit(ctx, database.LongLimit), func(row database.Row) error {
		var k key
		var record stored
		var esns string
		err := row.Scan(&k, &record, &esns)
		if esns != "" {
			esns = "  (fits the ESNs " + esns + ": give its state, county or ESN)"
		}
		line("%s  %s%s", k.number(), addressOf(record.fields()), esns)
		return err
	}, `SELECT s.key, s.record, coalesce(o.esns, '') FROM ledger_stranded s LEFT JOIN ledger_overlaps o ON o.key = s.key AND o.sender = ''
		WHERE s.notice = $1 AND s.sender = $2 ORDER BY s.key`, n.ID, n.Company)
	if err != nil {
		return err
	}
	return w.Flush()
}

// Posted forgets a notice that is in its company's mailbox.
func (l *Ledger) Posted(ctx context.Context, n Notice) error {
	return l.write(ctx, func(tx *database.Tx) error {
		return tx.Exec(ctx, `DELETE FROM ledger_stranded WHERE notice = $1 AND sender = $2`, n.ID, n.Company)
	})
}

// addressOf writes a record's address on one line.
func addressOf(r *dialect.Record) string {
	street := wordsOf(r, append([]dialect.Field{dialect.HouseNumber, dialect.HouseSuffix}, streetFields()...)...)
	return strings.Trim(street+", "+wordsOf(r, dialect.Community, dialect.State), ", ")
}

func wordsOf(r *dialect.Record, fields ...dialect.Field) string {
	var all []string
	for _, f := range fields {
		all = append(all, strings.Fields(r.Get(f))...)
	}
	return strings.Join(all, " ")
}
