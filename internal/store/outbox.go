package store

import (
	"context"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Destination names one of a company's pushes, or its mail. The name must
// stay the same across restarts and reloads.
type Destination string

// A ParcelID names a parcel for good, and gives its place in its destination's order.
type ParcelID int64

// A Parcel is one push or mail that has still to go out.
type Parcel struct {
	ID          ParcelID
	Company     dialect.CompanyID
	Destination Destination
	File        FileID       // to push
	Name        string       // the file's, as it was posted; or the subject of a mail about no submission
	Submission  SubmissionID // to write mail about
	Text        string       // that mail's body
	Created     time.Time

	Attempts    int // begun, including those that a crash cut short
	Failures    int
	NextAttempt time.Time
	LastError   string
	Memo        string // the push's own, kept across restarts
}

const parcelColumns = `id, company, destination, file, name, submission, text, created, attempts, failures, next_attempt, last_error, memo`

func (p *Parcel) into() database.Into {
	return database.Into{&p.ID, &p.Company, &p.Destination, &p.File, &p.Name, &p.Submission, &p.Text, &p.Created,
		&p.Attempts, &p.Failures, &p.NextAttempt, &p.LastError, &p.Memo}
}

// Dispatch adds a parcel to the outbox.
func (tx *Tx) Dispatch(ctx context.Context, p Parcel) error {
	return tx.tx.Exec(ctx, `INSERT INTO outbox (company, destination, file, submission, name, text, created) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		p.Company, p.Destination, p.File, p.Submission, p.Name, p.Text, tx.Now)
}

// NextParcel returns the parcel whose turn it is at a destination.
func (r Reader) NextParcel(ctx context.Context, company dialect.CompanyID, to Destination) (Parcel, error) {
	var p Parcel
	err := r.q.Get(ctx, p.into(), `SELECT `+parcelColumns+` FROM outbox WHERE company = $1 AND destination = $2 ORDER BY id LIMIT 1`, company, to)
	return p, err
}

// SaveParcel stores how a parcel is faring.
func (tx *Tx) SaveParcel(ctx context.Context, p Parcel) error {
	return tx.tx.Exec(ctx, `UPDATE outbox SET attempts = $2, failures = $3, next_attempt = $4, last_error = $5, memo = $6 WHERE id = $1`,
		p.ID, p.Attempts, p.Failures, p.NextAttempt, p.LastError, p.Memo)
}

// RemoveParcel takes a delivered parcel out of the outbox.
func (tx *Tx) RemoveParcel(ctx context.Context, id ParcelID) error {
	return tx.tx.Exec(ctx, `DELETE FROM outbox WHERE id = $1`, id)
}

// Awaiting returns the destinations that have still to get a file.
func (r Reader) Awaiting(ctx context.Context, file FileID) ([]Destination, error) {
	return database.All(ctx, r.q, database.Column[Destination], `SELECT destination FROM outbox WHERE file = $1`, file)
}

// EndPauses makes a company's failing parcels due now.
func (tx *Tx) EndPauses(ctx context.Context, company dialect.CompanyID) error {
	return tx.tx.Exec(ctx, `UPDATE outbox SET next_attempt = 0 WHERE company = $1 AND next_attempt <> 0`, company)
}

// DropParcels empties a destination's queue, and returns how many parcels it had.
func (tx *Tx) DropParcels(ctx context.Context, company dialect.CompanyID, to Destination) (int, error) {
	rows, err := tx.tx.Change(ctx, `DELETE FROM outbox WHERE company = $1 AND destination = $2`, company, to)
	return int(rows), err
}

// MoveParcels merges one push's queue into another's, in the order of posting and
// with no file twice. It returns how many parcels the first had.
func (tx *Tx) MoveParcels(ctx context.Context, company dialect.CompanyID, from, to Destination) (int, error) {
	moved, err := tx.tx.Change(ctx, `UPDATE outbox SET destination = $3, failures = 0, next_attempt = 0, last_error = ''
		WHERE company = $1 AND destination = $2
		AND file NOT IN (SELECT file FROM outbox WHERE company = $1 AND destination = $3)`, company, from, to)
	if err != nil {
		return 0, err
	}
	duplicates, err := tx.DropParcels(ctx, company, from)
	return int(moved) + duplicates, err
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

// The queues of mail. A company has one for its own; the operators' is queued under no company.
const (
	CompanyMail Destination = "mail"
	AlertMail   Destination = "alert mail"
)

// MailRefused is the audit trail's word for mail that a server has refused for good.
const MailRefused Action = "mail-refused"

// MailQueueOf names the queue in which mail waits for one recipient that the server has put off.
func MailQueueOf(queue Destination, recipient string) Destination {
	return queue + Destination(" to "+recipient)
}

// SplitMailQueue undoes MailQueueOf. The recipient is "" for a main queue, and both are for a push.
func SplitMailQueue(d Destination) (queue Destination, recipient string) {
	name, recipient, apart := strings.Cut(string(d), " to ")
	if queue = Destination(name); queue != CompanyMail && queue != AlertMail || apart && !strings.Contains(recipient, "@") {
		return "", ""
	}
	return queue, recipient
}

// A MailResult is how a mail has ended.
type MailResult struct {
	Later   []string // the recipients that are to get it later
	Refusal string   // what the server refused for good, if anything
	Lost    bool     // nobody has got it
	Remark  string
}
