package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Trouble is a kind of thing that operators are alerted to.
type Trouble string

// The troubles.
const (
	StalledProcessor Trouble = "stalled"
	DeadDestination  Trouble = "undelivered"
	SilentCompany    Trouble = "silent"
)

// An Alert is one company's trouble.
type Alert struct {
	Company     dialect.CompanyID
	Trouble     Trouble
	Destination Destination // that is dead
}

// Alerts returns the alerts that are raised, for one company or with "" for all.
func (r Reader) Alerts(ctx context.Context, company dialect.CompanyID) ([]Alert, error) {
	var where conditions
	where.company(company)
	into := func(a *Alert) database.Into { return database.Into{&a.Company, &a.Trouble, &a.Destination} }
	return database.All(ctx, r.q, into, `SELECT company, trouble, destination FROM alerts`+where.sql()+` ORDER BY 1, 2, 3`, where.args...)
}

// RaiseAlert records that operators are told of a trouble.
func (tx *Tx) RaiseAlert(ctx context.Context, a Alert) error {
	return tx.tx.Exec(ctx, `INSERT INTO alerts (company, trouble, destination) VALUES ($1, $2, $3)`, a.Company, a.Trouble, a.Destination)
}

// ClearAlert records that a trouble has passed.
func (tx *Tx) ClearAlert(ctx context.Context, a Alert) error {
	return tx.tx.Exec(ctx, `DELETE FROM alerts WHERE company = $1 AND trouble = $2 AND destination = $3`, a.Company, a.Trouble, a.Destination)
}

// A LastUpload is when a company last sent a file or, if it never has, when its account was opened.
type LastUpload struct {
	Company dialect.CompanyID
	At      time.Time
}

// LastUploads is the part of Accounts that the frequent look for silence needs.
func (r Reader) LastUploads(ctx context.Context, company dialect.CompanyID) ([]LastUpload, error) {
	var where conditions
	where.company(company)
	into := func(u *LastUpload) database.Into { return database.Into{&u.Company, &u.At} }
	return database.All(ctx, r.q, into, `SELECT company, coalesce(nullif(last_upload, 0), opened) FROM accounts`+where.sql(), where.args...)
}
