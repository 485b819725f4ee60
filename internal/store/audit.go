package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Transport is the way by which someone reached the gateway.
type Transport string

// The transports.
const (
	SFTP        Transport = "sftp"
	HTTPS       Transport = "https"
	Kermit      Transport = "kermit"
	DropFolder  Transport = "folder"
	Website     Transport = "web"
	Console     Transport = "console"
	CommandLine Transport = "command"
)

// An Actor is whoever did something. The zero Actor is the gateway itself.
type Actor struct {
	User      string    `json:"user,omitzero"`
	Address   string    `json:"address,omitzero"` // a network address, a device or a folder
	Transport Transport `json:"transport,omitzero"`
}

// IsOperator reports whether an actor works for the host. It is no method, since mailbox exports the type.
func IsOperator(a Actor) bool { return a.Transport == Console || a.Transport == CommandLine }

// An Action is a kind of entry in the audit trail.
type Action string

// An Event is an entry in the audit trail. A submission's events are its timeline.
type Event struct {
	ID      int64             `json:"id,string"`
	At      time.Time         `json:"time"`
	Company dialect.CompanyID `json:"company,omitzero"`
	Actor
	Action     Action       `json:"action"`
	Subject    string       `json:"subject,omitzero"` // usually a file's name
	Detail     string       `json:"detail,omitzero"`
	Reason     string       `json:"reason,omitzero"` // an operator's own words
	Submission SubmissionID `json:"submission,string,omitzero"`
}

const eventColumns = `at, company, actor, address, transport, action, subject, detail, reason, submission`

func (e *Event) into() database.Into {
	return database.Into{&e.ID, &e.At, &e.Company, &e.User, &e.Address, &e.Transport, &e.Action, &e.Subject, &e.Detail, &e.Reason, &e.Submission}
}

// Audit appends an event, stamped with the transaction's time.
func (tx *Tx) Audit(ctx context.Context, e Event) error {
	return tx.tx.Exec(ctx, `INSERT INTO audit (`+eventColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
		tx.Now, e.Company, e.User, e.Address, e.Transport, e.Action, e.Subject, e.Detail, e.Reason, e.Submission)
}

// Audit appends an event that goes with no other change, such as a login.
func (s *Store) Audit(ctx context.Context, e Event) error {
	return s.Write(ctx, func(tx *Tx) error { return tx.Audit(ctx, e) })
}

// Fold is for an event that a script can cause without end, such as a download.
// It reports false for one that this process has recorded lately. The next that is recorded says how many were left out.
func (s *Store) Fold(e Event, what BodyID) (_ Event, record bool) {
	record, omitted := s.repeats.Note(repeat{e, what}, s.now())
	if omitted > 0 {
		e.Detail = strings.TrimSpace(fmt.Sprintf("%s (%d earlier repeats not recorded)", e.Detail, omitted))
	}
	return e, record
}

type repeat struct {
	Event
	what BodyID
}

// An EventFilter picks from the audit trail. A zero field picks everything.
type EventFilter struct {
	Company      dialect.CompanyID
	Submission   SubmissionID
	User         string
	Action       Action
	Since, Until time.Time
	Before       int64 // the last id of the page before
	Limit        int
	OldestFirst  bool
}

// Events returns part of the audit trail, newest first unless the filter says otherwise.
func (r Reader) Events(ctx context.Context, f EventFilter) ([]Event, error) {
	var where conditions
	where.key(r, "company", string(f.Company))
	where.add(f.Submission != 0, "submission <> 0 AND submission = ?", f.Submission)
	where.key(r, "actor", f.User)
	where.key(r, "action", string(f.Action))
	where.add(!f.Since.IsZero(), "at >= ?", f.Since)
	where.add(!f.Until.IsZero(), "at < ?", f.Until)
	where.add(f.Before != 0, "id < ?", f.Before)
	way := newestFirst
	if f.OldestFirst {
		way = oldestFirst
	}
	query := `SELECT id, ` + eventColumns + ` FROM audit` + where.sql() + where.orderBy("id", way) + where.limit(f.Limit)
	return database.All(ctx, r.q, (*Event).into, query, where.args...)
}

// LastLogin returns a user's latest login, which is zero if there has been none.
func (r Reader) LastLogin(ctx context.Context, user string) (e Event, err error) {
	var where conditions
	where.terms = []string{"action = 'login'"} // as the index audit_logins spells it
	where.key(r, "actor", user)
	err = r.q.Get(ctx, e.into(), `SELECT id, `+eventColumns+` FROM audit`+where.sql()+where.orderBy("id", newestFirst)+` LIMIT 1`, where.args...)
	if errors.Is(err, ErrNotFound) {
		return Event{}, nil
	}
	return e, err
}

// AuditActions returns each kind of entry that the trail has, in order. It steps
// through the index from one kind to the next, where DISTINCT would read all of it.
func (r Reader) AuditActions(ctx context.Context) ([]Action, error) {
	return database.All(ctx, r.q, database.Column[Action], `
		WITH RECURSIVE kinds (kind) AS (
			SELECT min(action) FROM audit
			UNION ALL SELECT (SELECT min(action) FROM audit WHERE action > kind) FROM kinds WHERE kind IS NOT NULL
		) SELECT kind FROM kinds WHERE kind IS NOT NULL`)
}
