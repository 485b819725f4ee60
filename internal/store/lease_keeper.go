package store

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"aligw/internal/database"
)

// leaseTerm is how long a silent node keeps its work.
const leaseTerm = 10 * time.Second

// A leaseKeeper renews all of a process's leases with one statement, and does
// nothing while none is held.
type leaseKeeper struct {
	db *database.DB

	mu      sync.Mutex
	held    map[string]*Lease // by token
	running bool
}

// trustedFor is how long a lease that was asked for at a moment can still be used. It is
// short of the term, so that the work stops before another node may start it.
func trustedFor(asked time.Time) time.Duration {
	return time.Until(asked.Add(leaseTerm * 9 / 10))
}

func (k *leaseKeeper) hold(l *Lease, asked time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	l.expiry = time.AfterFunc(trustedFor(asked), func() { l.cancel(errLeaseLost) })
	k.held[l.token] = l
	if !k.running {
		k.running = true
		go k.run()
	}
}

// drop ends a lease here, and reports whether it was still held.
func (k *leaseKeeper) drop(l *Lease) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	_, held := k.held[l.token]
	delete(k.held, l.token)
	l.expiry.Stop()
	l.cancel(errLeaseLost)
	return held
}

func (k *leaseKeeper) close() {
	for _, l := range k.snapshot(false) {
		l.Release()
	}
}

func (k *leaseKeeper) snapshot(stopIfNone bool) map[string]*Lease {
	k.mu.Lock()
	defer k.mu.Unlock()
	if stopIfNone && len(k.held) == 0 {
		k.running = false
	}
	return maps.Clone(k.held)
}

func (k *leaseKeeper) run() {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	renewed := time.Now()
	for range ticker.C {
		held := k.snapshot(true)
		if len(held) == 0 {
			return
		}
		// A failure needs no handling: unrenewed leases end by their timers.
		k.noticeRevoked(held)
		if began := time.Now(); began.Sub(renewed) >= leaseTerm/4 && k.renew(held) == nil {
			renewed = began
		}
	}
}

func (k *leaseKeeper) noticeRevoked(held map[string]*Lease) {
	ctx, cancel := context.WithTimeout(context.Background(), leaseTerm/3)
	defer cancel()
	tokens, _ := database.All(ctx, k.db.Querier, database.Column[string], `SELECT token FROM leases WHERE revoked`)
	for _, token := range tokens {
		if l, ok := held[token]; ok {
			l.cancel(ErrLeaseRevoked)
		}
	}
}

func (k *leaseKeeper) renew(held map[string]*Lease) error {
	// On PostgreSQL another connection may do better. On SQLite, giving up only means waiting behind the other writers again.
	patience := leaseTerm
	if k.db.Postgres() {
		patience /= 3
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	args := database.Args{leaseTerm.Microseconds()}
	query := `UPDATE leases SET expires = ` + databaseClock(k.db.Querier) + ` + $1
		WHERE token IN ` + database.List(&args, slices.Collect(maps.Keys(held))) + ` RETURNING token`
	var kept []string
	var asked time.Time
	err := k.db.Write(ctx, func(tx *database.Tx) (err error) {
		asked = time.Now()
		kept, err = database.All(ctx, tx.Querier, database.Column[string], query, args...)
		return err
	})
	if err != nil {
		return err
	}
	for _, token := range kept {
		held[token].expiry.Reset(trustedFor(asked))
		delete(held, token)
	}
	for _, l := range held {
		l.cancel(errLeaseLost)
	}
	return nil
}
