package auth

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

func (f *fixture) failTimes(n int, from Origin) (pauses []time.Duration) {
	for range n {
		pauses = append(pauses, timed(func() { f.denied(f.Password(f.t.Context(), from, "extel", "wrong")) }))
	}
	return pauses
}

func TestFailuresSlowTheAddressAndNeverLockTheAccount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u, c := withCredentials(carrier("extel"))
		f := newFixture(t, nil, u)
		const s = time.Second
		want := []time.Duration{0, 0, 0, 0, 0, s / 4, s / 2, s, 2 * s, 4 * s, 8 * s, 8 * s}
		if got := f.failTimes(len(want), home()); !slices.Equal(got, want) {
			t.Errorf("pauses = %v, want %v", got, want)
		}
		pause := func(m Method, from Origin) time.Duration {
			return timed(func() { f.granted(f.login(m, from, "extel", c)) })
		}
		if d := pause(ByPassword, elsewhere()) + pause(ByKey, home()) + pause(ByToken, home()) + pause(ByCertificate, home()); d != 0 {
			t.Errorf("another address, or a credential that cannot be guessed, waited %v", d)
		}
		if first, second := pause(ByPassword, home()), pause(ByPassword, home()); first != 8*s || second != 0 {
			t.Errorf("the right password waited %v and then %v", first, second)
		}
		if got := f.failTimes(2, home()); got[1] != 8*s {
			t.Errorf("a success cleared the record: %v", got)
		}
		time.Sleep(forgetAfter)
		if got := f.failTimes(freeFailures, home()); slices.Max(got) != 0 {
			t.Errorf("the record was not forgotten: %v", got)
		}
	})
}

func TestParallelFailuresAreSlowedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, nil, carrier("extel"))
		var judged atomic.Int64
		var all sync.WaitGroup
		for range 500 {
			all.Go(func() {
				if _, err := f.Password(t.Context(), home(), "extel", "wrong"); errors.Is(err, ErrDenied) {
					judged.Add(1)
				} else if !errors.Is(err, ErrSlowDown) {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		if d := timed(func() { f.granted(f.Password(t.Context(), elsewhere(), "extel", right)) }); d != 0 {
			t.Errorf("another address waited %v", d)
		}
		if d := timed(all.Wait); d > longestQueue || judged.Load() > 25 || len(f.throttle.gates) != 0 {
			t.Errorf("%d of 500 were judged, in %v, and %d gates are left", judged.Load(), d, len(f.throttle.gates))
		}
	})
}

func TestAnIPv6NetworkCountsAsOneAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, nil, carrier("extel"))
		f.failTimes(freeFailures, From(SFTP, "[2001:db8::1]:1"))
		other, same := f.failTimes(1, From(SFTP, "[2001:db8:0:1::1]:1")), f.failTimes(1, From(HTTPS, "[2001:db8::2]:2"))
		if same[0] == 0 || other[0] != 0 {
			t.Errorf("the same /64 waited %v, another %v", same, other)
		}
	})
}

func TestAFloodOfFailuresIsBoundedInMemoryAndInTheTrail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, nil, carrier("extel"))
		const flood = maxSources + 500
		for i, addr := 0, netip.MustParseAddr("10.0.0.0"); i < flood; i, addr = i+1, addr.Next() {
			f.denied(f.Token(t.Context(), From(HTTPS, addr.String()+":1"), "wrong"))
		}
		if len(f.throttle.counts) != maxSources || f.throttle.byAge.Len() != maxSources || len(f.events) != failureBurst {
			t.Fatalf("%d counts and %d events", len(f.throttle.counts), len(f.events))
		}
		f.granted(f.Password(t.Context(), home(), "extel", right))
		if e := f.lastEvent(); e.Failure != "" {
			t.Errorf("the flood kept a login off the trail: %+v", e)
		}
		time.Sleep(failureEvery)
		f.failTimes(1, home())
		if got, want := f.lastEvent().Detail(), fmt.Sprintf("password: wrong password (%d earlier failures not recorded)", flood-failureBurst); got != want {
			t.Errorf("detail = %q, want %q", got, want)
		}
	})
}

func TestARunOfHTTPSRequestsIsOneLogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, nil, carrier("extel"))
		for port := range 15 {
			f.granted(f.Password(t.Context(), From(HTTPS, fmt.Sprint("192.0.2.1:", port)), "extel", right))
			time.Sleep(time.Minute)
		}
		f.granted(f.Password(t.Context(), From(HTTPS, "192.0.2.2:1"), "extel", right))
		if len(f.events) != 3 {
			t.Errorf("events = %+v; want one each ten minutes and one for the new address", f.events)
		}
	})
}

func TestEachSignInToThePagesIsALogin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		u, c := withCredentials(carrier("extel"))
		f := newFixture(t, nil, u)
		for range 2 {
			f.granted(f.login(ByCertificate, From(Website, "192.0.2.1:1"), "extel", c))
		}
		if len(f.events) != 2 {
			t.Errorf("events = %+v; want both", f.events)
		}
	})
}
