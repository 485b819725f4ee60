package store

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

// A site is an empty store on the engine under test.
type site struct {
	*testing.T
	clock   *testenv.Clock
	options Options
	store   *Store
}

func newSite(t *testing.T) *site {
	t.Helper()
	t.Parallel()
	s := &site{T: t, clock: testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, time.UTC))}
	s.options = Options{DataDir: filepath.Join(t.TempDir(), "data ?#%"), URL: testenv.Database(t), Now: s.clock.Now}
	s.store = s.node()
	return s
}

func (s *site) node() *Store {
	s.Helper()
	st, err := Open(s.Context(), s.options)
	s.must(err)
	s.Cleanup(func() { _ = st.Close() })
	return st
}

func (s *site) must(err error) {
	s.Helper()
	testenv.Must(s, err)
}

func (s *site) try(query string, args ...any) error {
	return s.store.Write(s.Context(), func(tx *Tx) error { return tx.tx.Exec(s.Context(), query, args...) })
}

func (s *site) exec(query string, args ...any) {
	s.Helper()
	s.must(s.try(query, args...))
}

func TestNewerDatabaseIsRefused(t *testing.T) {
	s := newSite(t)
	s.exec(`INSERT INTO gateway_versions (version_id, is_applied) VALUES (999, TRUE)`)
	if _, err := Open(t.Context(), s.options); err == nil || !strings.Contains(err.Error(), "format 999") {
		t.Errorf("got %v", err)
	}
}

func TestNodesMayMeetAnEmptyDatabaseTogether(t *testing.T) {
	options := Options{DataDir: t.TempDir(), URL: testenv.Database(t)}
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			st, err := Open(t.Context(), options)
			if err == nil {
				err = errors.Join(st.Ping(t.Context()), st.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	nodes.Wait()
}

func TestDataIsPrivate(t *testing.T) {
	s := newSite(t)
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(s.options.DataDir), "*", "aligw.d*[^k]"))
	for _, path := range append(paths, s.options.DataDir) {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s: %v, %v", path, info.Mode(), err)
		}
	}
}

func TestFailedTransactionLeavesNothing(t *testing.T) {
	s := newSite(t)
	failure := errors.New("no")
	err := s.store.Write(t.Context(), func(tx *Tx) error {
		tx.OnCommit(func() { t.Error("OnCommit ran") })
		return errors.Join(tx.Audit(t.Context(), Event{Action: "login"}), failure)
	})
	if events, _ := s.store.Events(t.Context(), EventFilter{}); !errors.Is(err, failure) || len(events) > 0 {
		t.Errorf("%v, %v", err, events)
	}
}

func TestReadSeesOneMoment(t *testing.T) {
	s := newSite(t)
	s.must(s.store.Read(t.Context(), func(r Reader) error {
		s.must(s.store.Audit(t.Context(), Event{Action: "login"}))
		events, err := r.Events(t.Context(), EventFilter{})
		if len(events) > 0 {
			t.Error("a later commit showed")
		}
		return err
	}))
}

func TestAuditTrailOnlyGrows(t *testing.T) {
	s := newSite(t)
	s.must(s.store.Audit(t.Context(), Event{Action: "login", Subject: "'; DROP TABLE audit; --\x00\xff"}))
	for _, statement := range []string{`UPDATE audit SET actor = 'someone'`, `DELETE FROM audit`} {
		if err := s.try(statement); err == nil || !strings.Contains(err.Error(), "append-only") {
			t.Errorf("%s: %v", statement, err)
		}
	}
	events, err := s.store.Events(t.Context(), EventFilter{Since: s.clock.Now()})
	if err != nil || len(events) != 1 || events[0].Subject != "'; DROP TABLE audit; --\uFFFD\uFFFD" || !events[0].At.Equal(s.clock.Now()) {
		t.Errorf("%+v, %v", events, err)
	}
}

func TestTOTPCodeWorksOnceAcrossNodes(t *testing.T) {
	s := newSite(t)
	nodes := []*Store{s.store, s.node()}
	for i, use := range []struct {
		user  string
		step  int64
		fresh bool
	}{{"a", 10, true}, {"a", 10, false}, {"a", 9, false}, {"b", 10, true}, {"a", 11, true}} {
		if fresh, err := nodes[i%2].UseTOTP(t.Context(), use.user, use.step); err != nil || fresh != use.fresh {
			t.Errorf("%+v: %v, %v", use, fresh, err)
		}
	}
}
