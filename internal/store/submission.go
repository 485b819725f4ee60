package store

import (
	"context"
	"io"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A SubmissionID names a submission for good: ids are never reused.
type SubmissionID int64

// A State is where a submission stands.
type State string

// The states.
const (
	Rejected   State = "rejected"
	Waiting    State = "waiting"
	Queued     State = "queued"
	Processing State = "processing"
	Done       State = "done"
	Skipped    State = "skipped"
)

// A Submission is one file that a carrier sent, and what became of it.
type Submission struct {
	ID               SubmissionID      `json:"id,string,omitzero"` // 0 if it was not stored
	Company          dialect.CompanyID `json:"company"`
	Dialect          dialect.Dialect   `json:"dialect"`
	Name             string            `json:"name"`
	State            State             `json:"state"`
	Sequence         int               `json:"sequence"`
	ExpectedSequence int               `json:"expected_sequence"` // when it arrived
	Test             bool              `json:"test,omitzero"`
	Apart            bool              `json:"apart,omitzero"` // orders with no file number, which get no replies
	Records          int               `json:"records"`
	RecordErrors     int               `json:"record_errors"`
	OwnReplies       bool              `json:"own_replies,omitzero"` // the processor wrote them, so RecordErrors is not known
	Size             int64             `json:"size"`
	SHA256           string            `json:"sha256"`    // of the bytes as received
	Duplicate        bool              `json:"duplicate"` // only in the answer to a repeated upload
	Reason           dialect.Reason    `json:"reason,omitzero"`
	Replies          []string          `json:"replies"`
	Problems         []dialect.Problem `json:"problems"`
	Actor                              // who sent it
	Received         time.Time         `json:"received"`
	Finished         time.Time         `json:"finished,omitzero"`

	// How the processor is faring. These are the operators' business, not the carrier's.
	Failures    int       `json:"failures,omitzero"`
	NextAttempt time.Time `json:"next_attempt,omitzero"`
	LastError   string    `json:"last_error,omitzero"`
	Stalled     bool      `json:"stalled,omitzero"`
	Held        string    `json:"held,omitzero"` // why it waits for an operator

	Position        int64  `json:"-"` // the order of acceptance; 0 if never accepted
	CanonicalSHA256 string `json:"-"`
	Body            BodyID `json:"-"`
	FailuresBody    BodyID `json:"-"`
	Memo            string `json:"-"` // the processor's own, kept across restarts
	// See Orders.
	OrdersKey, OrdersSHA256, Notice string `json:"-"`
}

// Orders came from a page or a route, without a file. The gateway writes a file of them.
type Orders struct {
	Dialect dialect.Dialect
	Records int
	Write   func(file io.Writer, sequence int) error // it may be called again
	// Key, if any, identifies a repeated request. SHA256 tells a repeat from other orders under the same key.
	Key, SHA256 string
	DryRun      bool // they get their verdict, and are not stored

	// Orders that are Apart get no file number. Only they have the other three.
	Apart  bool
	Name   string
	Reason string // an operator's, for the audit trail
	Notice string // posted to the company once they are applied
}

const submissionColumns = `company, dialect, name, state, sequence, expected_sequence, position, test, records,
	record_errors, size, sha256, canonical_sha256, body, failures_body, reason, problems, sender, address, transport,
	received, finished, failures, next_attempt, last_error, stalled, memo, own_replies, held, apart, orders_key, orders_sha256, notice`

func (s *Submission) into() database.Into {
	return database.Into{&s.ID, &s.Company, &s.Dialect, &s.Name, &s.State, &s.Sequence, &s.ExpectedSequence, &s.Position,
		&s.Test, &s.Records, &s.RecordErrors, &s.Size, &s.SHA256, &s.CanonicalSHA256, &s.Body, &s.FailuresBody, &s.Reason,
		s.problems(), &s.User, &s.Address, &s.Transport, &s.Received, &s.Finished, &s.Failures, &s.NextAttempt,
		&s.LastError, &s.Stalled, &s.Memo, &s.OwnReplies, &s.Held, &s.Apart, &s.OrdersKey, &s.OrdersSHA256, &s.Notice}
}

func (s *Submission) problems() database.JSON[[]dialect.Problem] {
	return database.JSON[[]dialect.Problem]{V: &s.Problems}
}

// AddSubmission stores a new submission and sets its ID.
func (tx *Tx) AddSubmission(ctx context.Context, s *Submission) error {
	var args database.Args
	values := database.List(&args, database.Args{s.Company, s.Dialect, s.Name, s.State, s.Sequence, s.ExpectedSequence,
		s.Position, s.Test, s.Records, s.RecordErrors, s.Size, s.SHA256, s.CanonicalSHA256, s.Body, s.FailuresBody, s.Reason,
		s.problems(), s.User, s.Address, s.Transport, s.Received, s.Finished, s.Failures, s.NextAttempt, s.LastError, s.Stalled, s.Memo,
		s.OwnReplies, s.Held, s.Apart, s.OrdersKey, s.OrdersSHA256, s.Notice})
	return tx.q.Get(ctx, database.Into{&s.ID}, `INSERT INTO submissions (`+submissionColumns+`) VALUES `+values+` RETURNING id`, args...)
}

// SaveSubmission stores what can change about a submission.
func (tx *Tx) SaveSubmission(ctx context.Context, s *Submission) error {
	return tx.tx.Exec(ctx, `UPDATE submissions SET state = $2, position = $3, record_errors = $4, failures_body = $5,
		reason = $6, problems = $7, finished = $8, failures = $9, next_attempt = $10, last_error = $11,
		stalled = $12, memo = $13, own_replies = $14, held = $15 WHERE id = $1`,
		s.ID, s.State, s.Position, s.RecordErrors, s.FailuresBody,
		s.Reason, s.problems(), s.Finished, s.Failures, s.NextAttempt, s.LastError, s.Stalled, s.Memo, s.OwnReplies, s.Held)
}

// Submission returns one submission, without its Replies.
func (r Reader) Submission(ctx context.Context, id SubmissionID) (Submission, error) {
	return r.submission(ctx, `id = $1`, id)
}

// LatestAccepted returns the file that was last accepted from a company with that file number.
func (r Reader) LatestAccepted(ctx context.Context, company dialect.CompanyID, sequence int) (Submission, error) {
	return r.submission(ctx, `company = $1 AND sequence = $2 AND position > 0 ORDER BY position DESC LIMIT 1`, company, sequence)
}

// OrdersWithKey returns the orders that a company has sent under a key. None has the key "".
func (r Reader) OrdersWithKey(ctx context.Context, company dialect.CompanyID, key string) (Submission, error) {
	return r.submission(ctx, `company = $1 AND orders_key <> '' AND orders_key = $2`, company, key)
}

// DoneAfter returns a company's finished files from just after a Position, in order and without Replies.
func (r Reader) DoneAfter(ctx context.Context, company dialect.CompanyID, position int64, limit int) ([]Submission, error) {
	return database.All(ctx, r.q, (*Submission).into, `SELECT id, `+submissionColumns+` FROM submissions
		WHERE company = $1 AND position > 0 AND position > $2 AND state || '' = $3 ORDER BY position LIMIT $4`, company, position, Done, limit)
}

// Unfinished returns up to so many of a company's files that have still to be processed, those that wait first, and without Replies.
func (r Reader) Unfinished(ctx context.Context, company dialect.CompanyID, limit int) ([]Submission, error) {
	return database.All(ctx, r.q, (*Submission).into, `SELECT id, `+submissionColumns+` FROM submissions
		WHERE company = $1 AND state IN ($2, $3, $4) ORDER BY state DESC LIMIT $5`, company, Waiting, Queued, Processing, limit)
}

func (r Reader) submission(ctx context.Context, where string, args ...any) (Submission, error) {
	var s Submission
	err := r.q.Get(ctx, s.into(), `SELECT id, `+submissionColumns+` FROM submissions WHERE `+where, args...)
	return s, err
}

// AddReplies fills in the present names of each submission's replies and notices.
func (r Reader) AddReplies(ctx context.Context, submissions []Submission) error {
	if len(submissions) == 0 {
		return nil
	}
	ids := make([]SubmissionID, len(submissions))
	byID := make(map[SubmissionID]*Submission, len(submissions))
	for i := range submissions {
		ids[i], byID[submissions[i].ID] = submissions[i].ID, &submissions[i]
	}
	for batch := range slices.Chunk(ids, 500) {
		var args database.Args
		query := `SELECT ` + fileColumns + ` FROM files WHERE submission IN ` + database.List(&args, batch) + ` ORDER BY submission, id`
		files, err := database.All(ctx, r.q, (*File).into, query, args...)
		if err != nil {
			return err
		}
		for _, f := range files {
			byID[f.Submission].Replies = append(byID[f.Submission].Replies, f.Name)
		}
	}
	return nil
}
