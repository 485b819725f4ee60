package store

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"aligw/internal/database"
	"aligw/internal/testenv"
)

func (s *site) acquire(st *Store) *Lease {
	s.Helper()
	lease, err := st.Acquire(s.Context(), "work")
	s.must(err)
	return lease
}

func (s *site) commitUnder(st *Store, l *Lease) error {
	return st.Write(s.Context(), func(tx *Tx) error { return tx.Fence(s.Context(), l) })
}

func TestLeaseHasOneHolderAndIsRenewed(t *testing.T) {
	s := newSite(t)
	other, lease := s.node(), s.acquire(s.store)
	if _, err := other.Acquire(t.Context(), "work"); !errors.Is(err, ErrLeaseTaken) {
		t.Fatalf("a second holder: %v", err)
	}
	expiry := func() (at int64) {
		s.must(s.store.q.Get(t.Context(), database.Into{&at}, `SELECT expires FROM leases`))
		return at
	}
	first := expiry()
	testenv.Eventually(t, "a renewal", func() bool { return expiry() > first })
	lease.Release()
	s.must(s.commitUnder(other, s.acquire(other)))
}

func TestPausedHolderCannotCommit(t *testing.T) {
	s := newSite(t)
	other, paused := s.node(), s.acquire(s.store)
	s.exec(`UPDATE leases SET expires = 1`)
	successor := s.acquire(other)
	if err := s.commitUnder(s.store, paused); !errors.Is(err, errLeaseLost) {
		t.Errorf("the old holder's commit: %v", err)
	}
	<-paused.Context().Done()
	if cause := context.Cause(paused.Context()); !errors.Is(cause, errLeaseLost) {
		t.Errorf("cause: %v", cause)
	}
	paused.Release()
	s.must(s.commitUnder(other, successor))
}

func TestRestartOnSQLiteNeedNotWaitForOldLeases(t *testing.T) {
	if testenv.OnPostgres() {
		t.Log("on PostgreSQL a dead node's leases lapse instead")
		return
	}
	s := newSite(t)
	s.exec(`INSERT INTO leases (name, token, revoked, expires) VALUES ('work', 'of a killed process', FALSE, $1)`, int64(1)<<62)
	s.must(s.store.Close())
	restarted := s.node()
	s.must(s.commitUnder(restarted, s.acquire(restarted)))
}

func TestLeaseOutlastsALongLineOfWriters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		st, err := Open(t.Context(), Options{DataDir: t.TempDir()})
		testenv.Must(t, err)
		defer st.Close()
		lease := (&site{T: t}).acquire(st)
		var writers sync.WaitGroup
		for range 5 {
			writers.Go(func() {
				for range 6 {
					_ = st.Write(t.Context(), func(*Tx) error { time.Sleep(time.Second); return nil })
				}
			})
		}
		writers.Wait()
		if err := context.Cause(lease.Context()); err != nil {
			t.Error(err)
		}
		lease.Release()
		time.Sleep(time.Second) // for the keeper to stop
	})
}
