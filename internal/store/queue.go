package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// Enqueue puts an accepted file at the end of its company's queue.
func (tx *Tx) Enqueue(ctx context.Context, s *Submission) error {
	var released time.Time
	if s.Received.Before(tx.Now) {
		released = tx.Now
	}
	return tx.tx.Exec(ctx, `INSERT INTO queue (company, position, submission, released) VALUES ($1, $2, $3, $4)`,
		s.Company, s.Position, s.ID, released)
}

// RestartWait has a company's queued files count their wait from now, since until now they waited for an operator.
func (tx *Tx) RestartWait(ctx context.Context, company dialect.CompanyID) error {
	return tx.tx.Exec(ctx, `UPDATE queue SET released = $2 WHERE company = $1`, company, tx.Now)
}

// Dequeue takes a finished file out of the queue.
func (tx *Tx) Dequeue(ctx context.Context, s *Submission) error {
	return tx.tx.Exec(ctx, `DELETE FROM queue WHERE company = $1 AND position = $2`, s.Company, s.Position)
}

// QueueHead returns the file whose turn it is.
func (r Reader) QueueHead(ctx context.Context, company dialect.CompanyID) (Submission, error) {
	return r.submission(ctx, `id = (SELECT submission FROM queue WHERE company = $1 ORDER BY position LIMIT 1)`, company)
}

// A Queue sums up one company's unprocessed files.
type Queue struct {
	Company dialect.CompanyID `json:"-"`
	Length  int               `json:"-"`

	// The file whose turn it is.
	Head        SubmissionID `json:"submission,string"`
	Name        string       `json:"name"`
	Received    time.Time    `json:"received"`
	Failures    int          `json:"failures"`
	NextAttempt time.Time    `json:"next_attempt,omitzero"`
	LastError   string       `json:"last_error,omitzero"`
	Stalled     bool         `json:"stalled"`
	Held        string       `json:"held,omitzero"`
	Released    time.Time    `json:"-"` // if it had to wait for its turn, or for an operator
}

// Queues returns the queues that are not empty, for one company or with "" for all.
func (r Reader) Queues(ctx context.Context, company dialect.CompanyID) ([]Queue, error) {
	var where conditions
	where.company(company)
	into := func(q *Queue) database.Into {
		return database.Into{&q.Company, &q.Length, &q.Head, &q.Name, &q.Received, &q.Failures, &q.NextAttempt, &q.LastError, &q.Stalled,
			&q.Held, &q.Released}
	}
	return database.All(ctx, r.q, into, `
		SELECT line.company, line.length, s.id, s.name, s.received, s.failures, s.next_attempt, s.last_error, s.stalled, s.held, q.released
		FROM (SELECT company, count(*) AS length, min(position) AS first FROM queue`+where.sql()+` GROUP BY company) line
		JOIN queue q ON q.company = line.company AND q.position = line.first
		JOIN submissions s ON s.id = (SELECT submission FROM queue WHERE company = line.company AND position = line.first)`,
		where.args...)
}
