package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A RuleName names a kind of thing that can be wrong.
type RuleName string

// A FindingKey tells one finding from another.
type FindingKey struct {
	Rule    RuleName          `json:"rule"`
	Company dialect.CompanyID `json:"company,omitzero"` // "" for the gateway's own
	Subject string            `json:"subject,omitzero"` // such as a destination or a listener
}

// An Alert is a finding that the operators have been told of.
type Alert struct {
	FindingKey
	Node     string // that made it
	Text     string
	NodeSeen time.Time // that node's latest heartbeat
}

// Alerts returns the findings that have been announced and have not yet passed.
func (r Reader) Alerts(ctx context.Context) ([]Alert, error) {
	into := func(a *Alert) database.Into {
		return database.Into{&a.Rule, &a.Company, &a.Subject, &a.Node, &a.Text, &a.NodeSeen}
	}
	return database.All(ctx, r.q, into,
		`SELECT rule, company, subject, node, text, seen FROM findings LEFT JOIN nodes ON name = node AND name <> '' ORDER BY 1, 2, 3, 4`)
}

// LockAlerts keeps every other node from changing the alerts, until the commit.
func (tx *Tx) LockAlerts(ctx context.Context) error { return tx.tx.Exclude(ctx, "alerts") }

// SaveAlert records a finding, or its new text.
func (tx *Tx) SaveAlert(ctx context.Context, a Alert) error {
	return tx.tx.Exec(ctx, `INSERT INTO findings (rule, company, subject, node, text) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (rule, company, subject, node) DO UPDATE SET text = $5`, a.Rule, a.Company, a.Subject, a.Node, a.Text)
}

// ClearAlert records that a finding has passed.
func (tx *Tx) ClearAlert(ctx context.Context, a Alert) error {
	return tx.tx.Exec(ctx, `DELETE FROM findings WHERE rule = $1 AND company = $2 AND subject = $3 AND node = $4`, a.Rule, a.Company, a.Subject, a.Node)
}

// Heartbeat records that a node is running, and so tests that it can commit. A command tests that as the node "".
func (s *Store) Heartbeat(ctx context.Context, node string) error {
	return s.Write(ctx, func(tx *Tx) error {
		if s.db.Postgres() { // so that a lock on any table which uploads need fails this too
			err := tx.tx.Exec(ctx, `LOCK TABLE accounts, audit, bodies, chunks, days, files, outbox, queue, submissions, uploads IN ROW EXCLUSIVE MODE`)
			if err != nil {
				return err
			}
		}
		return tx.tx.Exec(ctx, `INSERT INTO nodes (name, seen) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET seen = $2`, node, tx.Now)
	})
}

// LastHeartbeat returns when any node last showed that it is running, or the zero time.
func (r Reader) LastHeartbeat(ctx context.Context) (seen time.Time, err error) {
	err = r.q.Get(ctx, database.Into{&seen}, `SELECT coalesce(max(seen), 0) FROM nodes WHERE name <> ''`)
	return seen, err
}
