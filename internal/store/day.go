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
