package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// Enqueue puts an accepted file at the end of its company's queue.
func (tx *Tx) Enqueue(ctx context.Context, s *Submission) error {
	return tx.tx.Exec(ctx, `INSERT INTO queue (company, position, submission) VALUES ($1, $2, $3)`, s.Company, s.Position, s.ID)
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
}

// Queues returns the queues that are not empty, for one company or with "" for all.
func (r Reader) Queues(ctx context.Context, company dialect.CompanyID) ([]Queue, error) {
	var where conditions
	where.company(company)
	into := func(q *Queue) database.Into {
		return database.Into{&q.Company, &q.Length, &q.Head, &q.Name, &q.Received, &q.Failures, &q.NextAttempt, &q.LastError, &q.Stalled}
	}
	return database.All(ctx, r.q, into, `
		SELECT line.company, line.length, s.id, s.name, s.received, s.failures, s.next_attempt, s.last_error, s.stalled
		FROM (SELECT company, count(*) AS length, min(position) AS first FROM queue`+where.sql()+` GROUP BY company) line
		JOIN submissions s ON s.id = (SELECT submission FROM queue WHERE company = line.company AND position = line.first)`,
		where.args...)
}
