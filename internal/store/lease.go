package store

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"aligw/internal/database"
)

// Why a lease cannot be had, or has ended.
var (
	ErrLeaseTaken   = errors.New("another worker holds the lease")
	errLeaseLost    = errors.New("the lease on this work was lost")
	ErrLeaseRevoked = errors.New("an operator withdrew this work")
)

// A Lease is the sole right, across all nodes, to do one piece of work. It is
// renewed in the background until it is released.
type Lease struct {
	name   string
	token  string
	store  *Store
	ctx    context.Context
	cancel context.CancelCauseFunc
	expiry *time.Timer
}

// databaseClock is SQL for the present moment. Leases use it so that nodes
// whose own clocks differ still agree on who holds what.
func databaseClock(q database.Querier) string {
	if q.Postgres() {
		return `(extract(epoch FROM clock_timestamp()) * 1000000)::bigint`
	}
	return `CAST(unixepoch('subsec') * 1000000 AS INTEGER)`
}

// Acquire takes the named lease, or returns ErrLeaseTaken. It is held from the commit on.
func (tx *Tx) Acquire(ctx context.Context, name string) (*Lease, error) {
	lease := &Lease{name: name, token: rand.Text(), store: tx.store}
	keeper, clock, asked := tx.store.leases, databaseClock(tx.q), time.Now()
	rows, err := tx.tx.Change(ctx, `
		INSERT INTO leases (name, token, revoked, expires) VALUES ($1, $2, FALSE, `+clock+` + $3)
		ON CONFLICT (name) DO UPDATE SET token = excluded.token, revoked = FALSE, expires = excluded.expires
		WHERE leases.expires < `+clock, name, lease.token, leaseTerm.Microseconds())
	if err != nil {
		return nil, err
	}
	if rows == 0 {
		return nil, ErrLeaseTaken
	}
	tx.OnCommit(func() {
		lease.ctx, lease.cancel = context.WithCancelCause(ctx)
		keeper.hold(lease, asked)
	})
	return lease, nil
}

// Acquire takes the named lease in a transaction of its own.
func (s *Store) Acquire(ctx context.Context, name string) (*Lease, error) {
	var lease *Lease
	err := s.Write(ctx, func(tx *Tx) (err error) {
		lease, err = tx.Acquire(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	return lease, nil
}

// Context ends with the one that the lease was acquired under, or when the
// lease does. Its cause is then errLeaseLost or ErrLeaseRevoked.
func (l *Lease) Context() context.Context { return l.ctx }

// Release gives the lease up. If the database is down, it expires by itself.
func (l *Lease) Release() {
	if !l.store.leases.drop(l) {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(l.ctx), leaseTerm)
	defer cancel()
	_ = l.store.Write(ctx, func(tx *Tx) error {
		return tx.tx.Exec(ctx, `DELETE FROM leases WHERE name = $1 AND token = $2`, l.name, l.token)
	})
}

// Fence fails the transaction with errLeaseLost unless the lease is still held,
// and keeps anyone from taking it before the commit. It holds up renewals, so
// call it late in a long transaction.
func (tx *Tx) Fence(ctx context.Context, l *Lease) error {
	return tx.whileHeld(ctx, l, `UPDATE leases SET token = token`)
}

// ReleaseOnCommit is Fence and Release in one: the lease ends with the commit.
func (tx *Tx) ReleaseOnCommit(ctx context.Context, l *Lease) error {
	tx.OnCommit(func() { tx.store.leases.drop(l) })
	return tx.whileHeld(ctx, l, `DELETE FROM leases`)
}

func (tx *Tx) whileHeld(ctx context.Context, l *Lease, statement string) error {
	rows, err := tx.tx.Change(ctx, statement+` WHERE name = $1 AND token = $2 AND NOT revoked`, l.name, l.token)
	if err == nil && rows == 0 {
		return errLeaseLost
	}
	return err
}

// Revoke stops the holder of a lease from committing and asks it to stop.
// Nobody else gets the lease until the holder has let go.
func (tx *Tx) Revoke(ctx context.Context, name string) error {
	return tx.tx.Exec(ctx, `UPDATE leases SET revoked = TRUE WHERE name = $1`, name)
}

// HeldLeases returns the names of the leases that some worker holds.
func (r Reader) HeldLeases(ctx context.Context) ([]string, error) {
	return database.All(ctx, r.q, database.Column[string], `SELECT name FROM leases WHERE expires >= `+databaseClock(r.q))
}
