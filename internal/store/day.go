package store

import (
	"context"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/sequencing"
)

// DayCounts are one company's figures for one day.
type DayCounts struct {
	Day     sequencing.Day
	Company dialect.CompanyID

	// By the day that a file counts toward, which may be a later business day.
	Used, Granted int
	// By the day on the calendar.
	Accepted, Rejected, Records, RecordErrors int
}

func (d *DayCounts) into() database.Into {
	return database.Into{&d.Day, &d.Company, &d.Used, &d.Granted, &d.Accepted, &d.Rejected, &d.Records, &d.RecordErrors}
}

// Count adds to a day's figures.
func (tx *Tx) Count(ctx context.Context, d DayCounts) error {
	return tx.tx.Exec(ctx, `
		INSERT INTO days (day, company, used, granted, accepted, rejected, records, record_errors)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
		ON CONFLICT (day, company) DO UPDATE SET used = days.used + $3, granted = days.granted + $4,
			accepted = days.accepted + $5, rejected = days.rejected + $6,
			records = days.records + $7, record_errors = days.record_errors + $8`,
		d.Day, d.Company, d.Used, d.Granted, d.Accepted, d.Rejected, d.Records, d.RecordErrors)
}

// Days returns the figures from a day on, for one company or with "" for all.
func (r Reader) Days(ctx context.Context, company dialect.CompanyID, from sequencing.Day) ([]DayCounts, error) {
	var where conditions
	where.add(true, "day >= ?", from)
	where.company(company)
	return database.All(ctx, r.q, (*DayCounts).into,
		`SELECT day, company, used, granted, accepted, rejected, records, record_errors FROM days`+where.sql()+` ORDER BY day, company`,
		where.args...)
}

// Totals are the figures of several days or companies, added up.
type Totals struct {
	Accepted, Rejected, Records, RecordErrors int64
}

// Plus returns the sum of two Totals.
func (t Totals) Plus(u Totals) Totals {
	return Totals{t.Accepted + u.Accepted, t.Rejected + u.Rejected, t.Records + u.Records, t.RecordErrors + u.RecordErrors}
}

// TotalsByDay adds up each day from one up to, but without, another: for one company, or with "" for all.
func (r Reader) TotalsByDay(
	ctx context.Context, company dialect.CompanyID, from, until sequencing.Day,
) (map[sequencing.Day]Totals, error) {
	var where conditions
	where.add(true, "day >= ?", from)
	where.add(true, "day < ?", until)
	where.company(company)
	return totalsBy[sequencing.Day](ctx, r, "day", where)
}

// TotalsByCompany adds up each company's days from one up to, but without,
// another. An empty day leaves that end open.
func (r Reader) TotalsByCompany(ctx context.Context, from, until sequencing.Day) (map[dialect.CompanyID]Totals, error) {
	// Naming the companies has the index give only those days, already in their groups.
	where := conditions{terms: []string{`company IN (WITH RECURSIVE known (id) AS (
		SELECT min(company) FROM days
		UNION ALL SELECT (SELECT min(company) FROM days WHERE company > id) FROM known WHERE id IS NOT NULL
	) SELECT id FROM known)`}}
	where.add(from != "", "day >= ?", from)
	where.add(until != "", "day < ?", until)
	return totalsBy[dialect.CompanyID](ctx, r, "company", where)
}

func totalsBy[Key ~string](ctx context.Context, r Reader, column string, where conditions) (map[Key]Totals, error) {
	totals := map[Key]Totals{}
	return totals, r.q.Each(ctx, func(row database.Row) error {
		var key Key
		var t Totals
		err := row.Scan(&key, &t.Accepted, &t.Rejected, &t.Records, &t.RecordErrors)
		totals[key] = t
		return err
	}, `SELECT `+column+`, CAST(sum(accepted) AS BIGINT), CAST(sum(rejected) AS BIGINT), CAST(sum(records) AS BIGINT),
		CAST(sum(record_errors) AS BIGINT) FROM days`+where.sql()+` GROUP BY `+column, where.args...)
}
