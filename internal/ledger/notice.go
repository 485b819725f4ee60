package ledger

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// The names of the two notices that a review is still adding to. Sealing one adds random text.
const (
	openStranded = ""
	openRenamed  = "renamed-"
)

// A noticeRow is a row of ledger_stranded.
type noticeRow struct {
	*number
	notice, was string
}

// noticeRows returns what a number's company is to be told of a judgement. It is told nothing of a disconnected record.
func (j judgement) noticeRows(n *number) (all []noticeRow) {
	if j.event == Stranded && n.live() {
		all = append(all, noticeRow{n, openStranded, ""})
	}
	if j.was != "" && n.live() {
		all = append(all, noticeRow{n, openRenamed, j.was})
	}
	return all
}

func saveNoticeRows(ctx context.Context, tx *database.Tx, all []noticeRow, found time.Time) error {
	return insertAll(ctx, tx, `ledger_stranded (notice, sender, key, found, record, was)`, all, func(l noticeRow) []any {
		return []any{l.notice, string(l.sender), int64(l.key), found, []byte(l.record), l.was}
	}, ` ON CONFLICT (notice, sender, key) DO UPDATE SET found = excluded.found, record = excluded.record`)
}

// sealNotices closes the lists of what a review found, less the numbers that were put right while it ran.
func sealNotices(ctx context.Context, tx *database.Tx) error {
	err := tx.Exec(ctx, `DELETE FROM ledger_stranded WHERE notice = '' AND NOT EXISTS
		(SELECT 1 FROM ledger_numbers n WHERE n.key = ledger_stranded.key AND n.sender = ledger_stranded.sender AND n.stranded AND n.state <> 'disconnected')`)
	if err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE ledger_stranded SET notice = notice || $1 WHERE notice IN ($2, $3)`, rand.Text(), openStranded, openRenamed)
}

// A Notice tells a company which of its numbers an MSAG change left outside every range, or gave another street name.
type Notice struct {
	ID      string // with Company, names it for good
	Company dialect.CompanyID
	Found   time.Time
	Numbers int
}

// Renamed tells the two kinds apart.
func (n Notice) Renamed() bool { return strings.HasPrefix(n.ID, openRenamed) }

// Notices returns the notices that are yet to be posted, oldest first.
func (l *Ledger) Notices(ctx context.Context) ([]Notice, error) {
	return database.All(ctx, l.db.Querier, func(n *Notice) database.Into { return database.Into{&n.ID, &n.Company, &n.Found, &n.Numbers} },
		`SELECT notice, sender, max(found), count(*) FROM ledger_stranded
		WHERE notice > $1 AND notice <> $2 GROUP BY notice, sender ORDER BY 3, 2`,
		openStranded, openRenamed)
}

// Name returns the notice's file name.
func (n Notice) Name() string {
	kind := "-"
	if n.Renamed() {
		kind = "-RENAMED-"
	}
	return string(n.Company) + kind + n.Found.UTC().Format("20060102-150405") + ".RPT"
}

// WriteNotice writes the notice as plain text, for a company of the given dialect.
func (l *Ledger) WriteNotice(ctx context.Context, to io.Writer, n Notice, d dialect.Dialect) error {
	w := bufio.NewWriter(to)
	line := func(format string, args ...any) { fmt.Fprintf(w, format+"\r\n", args...) }
	title, text := "NUMBERS OUTSIDE THE MSAG", []string{
		"After a change of the MSAG, no range covers the addresses below, or several with different ESNs do.",
		"The telephone numbers keep their records and their last ESN.",
		fmt.Sprintf("Each is on your list of open errors, as %s.", profileOf(d).strandedCodes(false)),
		"Send an order with a valid address for each, or have its range put back.",
	}
	if n.Renamed() {
		title, text = "STREET RENAMED", []string{
			"The host has renamed a street, and the records below now have its new name.",
			"Send nothing for them, but change your own records: an order with the old name will get an error.",
		}
	}
	line("%s\r\n", title)
	line("Company: %s", n.Company)
	line("Found:   %s", n.Found.UTC().Format(time.RFC3339))
	line("Numbers: %d\r\n", n.Numbers)
	line("%s\r\n", strings.Join(text, "\r\n"))
	err := l.db.Each(database.WithLimit(ctx, database.LongLimit), func(row database.Row) error {
		var k key
		var record stored
		var was, remark string
		err := row.Scan(&k, &record, &was, &remark)
		if was != "" {
			remark = "  (was " + was + ")"
		} else if remark != "" {
			remark = "  (fits the ESNs " + remark + ": give its state, county or ESN)"
		}
		line("%s  %s%s", k.number(), AddressOf(record.fields()), remark)
		return err
	}, `SELECT s.key, s.record, s.was, coalesce(o.esns, '') FROM ledger_stranded s LEFT JOIN ledger_overlaps o ON o.key = s.key AND o.sender = ''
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
