package auth

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"aligw/internal/testenv"
)

func TestHashesMatchTheReferenceCode(t *testing.T) {
	for _, text := range []string{rightHash, "$argon2id$v=19$m=256,t=2,p=2$c29tZXNhbHQ$bQk8UB/VmZZF4Oo79iDXuL5/0ttZwg2f/5U52iv1cDc"} {
		if h := must(ParsePasswordHash(text)); !h.matches(right) || h.matches("Password") || h.String() != text {
			t.Errorf("%s is misread", text)
		}
	}
	fresh := HashPassword("tr0ub4dor")
	if !must(ParsePasswordHash(fresh.String())).matches("tr0ub4dor") || !strings.HasPrefix(fresh.String(), "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Errorf("%s does not come back", fresh)
	}
}

func TestBadHashesAreRefusedWithoutBeingQuoted(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(rightHash, old, replacement, 1) }
	for _, text := range []string{
		"hunter2", "$2b$10$hunter2", edit("argon2id", "argon2i"), edit("v=19", "v=16"), rightHash[:50], rightHash + "$x", rightHash + "\n",
		edit("t=2", "t=0"), edit("p=1", "p=0"), edit("p=1", "p=256"), edit("m=256", "m=1"), edit("m=256", "m=4194304"), edit("t=2", "t=1000"),
	} {
		if _, err := ParsePasswordHash(text); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: error = %v", text, err)
		}
	}
}

// needsHash reports whether a login has to wait for the hasher. It runs in a bubble.
func (f *fixture) needsHash(from Origin, user, password string) bool {
	f.hasher.memory.TryAcquire(hashMemoryKiB)
	defer f.hasher.memory.Release(hashMemoryKiB)
	ctx, cancel := context.WithTimeout(f.t.Context(), time.Second)
	defer cancel()
	_, err := f.Password(ctx, from, user, password)
	return errors.Is(err, context.DeadlineExceeded)
}

func TestEveryDenialLooksAndCostsTheSame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		distant, coded := carrier("distant"), carrier("coded")
		distant.AllowFrom, coded.TOTP = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}, must(ParseTOTPSecret(rfcSecret))
		f := newFixture(t, nil, carrier("extel"), distant, coded, User{Name: "keyed", Company: "EXTEL"}, operator("duty", Admin))
		f.granted(f.Password(t.Context(), home(), "extel", right))
		f.granted(f.Password(t.Context(), From(SFTP, "10.0.0.1:1"), "distant", right))
		for i, test := range []struct {
			user, password, recorded string
			why                      Failure
		}{
			{"extel", "wrong", "extel", wrongPassword},
			{"extel", "", "extel", wrongPassword},
			{"my-secret-password", right, "", unknownUser},
			{"duty", right, "", unknownUser},
			{"keyed", right, "keyed", noPassword},
			{"keyed", "", "keyed", noPassword},
			{"distant", right, "distant", addressNotAllowed},
			{"coded", right + "000000", "coded", wrongCode},
		} {
			from := From(SFTP, fmt.Sprintf("192.0.2.%d:1", i))
			if !f.needsHash(from, test.user, test.password) {
				t.Errorf("%+v is denied without hashing", test)
			}
			f.denied(f.Password(t.Context(), from, test.user, test.password))
			if e := f.lastEvent(); e.User != test.recorded || e.Failure != test.why {
				t.Errorf("%+v: event = %+v", test, e)
			}
		}
	})
}

func TestARepeatedPasswordIsHashedOnlyNowAndThen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, nil, carrier("extel"))
		f.granted(f.Password(t.Context(), home(), "extel", right))
		if f.needsHash(home(), "extel", right) {
			t.Error("the second login hashes again")
		}
		time.Sleep(passwordCacheTime)
		if !f.needsHash(home(), "extel", right) {
			t.Error("the password is remembered for good")
		}

		f.granted(f.Password(t.Context(), home(), "extel", right))
		changed := carrier("extel")
		changed.Password.salt = "different"
		f.load(changed)
		f.denied(f.Password(t.Context(), home(), "extel", right))
	})
}

func TestHashingStaysWithinItsMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newHasher()
		var held, done atomic.Int64
		var all sync.WaitGroup
		for i := range 300 {
			size := []int64{defaultMemoryKiB, 64 << 10, hashMemoryKiB}[i%3]
			all.Go(func() {
				_ = q.run(t.Context(), PasswordHash{memoryKiB: uint32(size)}, func() {
					if now := held.Add(size); now > hashMemoryKiB {
						t.Errorf("%d KiB are held at once", now)
					}
					time.Sleep(time.Millisecond)
					held.Add(-size)
					done.Add(1)
				})
			})
		}
		all.Wait()
		if done.Load() != 300 {
			t.Errorf("%d of 300 hashes ran", done.Load())
		}
	})
}

// burst logs so many different users in at once, all from one address.
func burst(tb testing.TB, users int, hash PasswordHash) {
	tb.Helper()
	var s Settings
	for i := range users {
		s.Users = append(s.Users, User{Name: fmt.Sprint("user", i), Company: "EXTEL", Password: hash})
	}
	a := New(Options{})
	testenv.Must(tb, a.Reload(s))
	var all sync.WaitGroup
	for _, u := range s.Users {
		all.Go(func() {
			if _, err := a.Password(tb.Context(), home(), u.Name, right); err != nil {
				tb.Error(err)
			}
		})
	}
	all.Wait()
}

func TestAThousandLoginsAtOnceAllSucceed(t *testing.T) {
	burst(t, 1000, must(ParsePasswordHash(rightHash)))
}

func BenchmarkThousandLoginsAtOnce(b *testing.B) {
	hash := HashPassword(right)
	for b.Loop() {
		burst(b, 1000, hash)
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	b.ReportMetric(float64(m.Sys>>20), "peak-MiB")
}

func BenchmarkRepeatedPassword(b *testing.B) {
	a, from := New(Options{}), From(HTTPS, "192.0.2.1:1")
	testenv.Must(b, a.Reload(Settings{Users: []User{{Name: "extel", Company: "EXTEL", Password: HashPassword(right)}}}))
	must(a.Password(b.Context(), from, "extel", right)) // the one that hashes
	for b.Loop() {
		must(a.Password(b.Context(), from, "extel", right))
	}
}
