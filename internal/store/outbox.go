package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Destination names one of a company's pushes, or its mail. The name must
// stay the same across restarts and reloads.
type Destination string

// A Parcel is one push or mail that has still to go out.
type Parcel struct {
	Company     dialect.CompanyID
	Destination Destination
	File        FileID       // to push
	Name        string       // the file's, as it was posted
	Submission  SubmissionID // to write mail about
}

// Dispatch adds a parcel to the outbox.
func (tx *Tx) Dispatch(ctx context.Context, p Parcel) error {
	return tx.tx.Exec(ctx, `INSERT INTO outbox (company, destination, file, submission, name, created) VALUES ($1, $2, $3, $4, $5, $6)`,
		p.Company, p.Destination, p.File, p.Submission, p.Name, tx.Now)
}

// A Backlog sums up what one destination has still to get.
type Backlog struct {
	Company     dialect.CompanyID `json:"-"`
	Destination Destination       `json:"destination"`
	Waiting     int               `json:"waiting"`

	// The parcel whose turn it is.
	Since       time.Time `json:"since"`
	Failures    int       `json:"failures"`
	NextAttempt time.Time `json:"next_attempt,omitzero"`
	LastError   string    `json:"last_error,omitzero"`
}

// Backlogs returns the destinations that have parcels, for one company or with "" for all.
func (r Reader) Backlogs(ctx context.Context, company dialect.CompanyID) ([]Backlog, error) {
	var where conditions
	where.company(company)
	into := func(b *Backlog) database.Into {
		return database.Into{&b.Company, &b.Destination, &b.Waiting, &b.Since, &b.Failures, &b.NextAttempt, &b.LastError}
	}
	return database.All(ctx, r.q, into, `
		SELECT o.company, o.destination, line.length, o.created, o.failures, o.next_attempt, o.last_error
		FROM (SELECT count(*) AS length, min(id) AS first FROM outbox`+where.sql()+` GROUP BY company, destination) line
		JOIN outbox o ON o.id = line.first ORDER BY o.company, o.destination`, where.args...)
}
