package auth

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"
)

// The password and cheap hash of a test vector of Argon2's reference code.
const (
	right     = "password"
	rightHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
)

// A fixture is an Authenticator with its store and its audit trail in memory.
type fixture struct {
	*Authenticator
	t *testing.T

	lock     sync.Mutex
	events   []Event
	steps    map[string]int64
	storeErr error
}

func newFixture(t *testing.T, now func() time.Time, users ...User) *fixture {
	t.Helper()
	f := &fixture{t: t, steps: map[string]int64{}}
	f.Authenticator = New(Options{Codes: f, Now: now, Audit: func(_ context.Context, e Event) {
		f.lock.Lock()
		defer f.lock.Unlock()
		f.events = append(f.events, e)
	}})
	f.load(users...)
	return f
}

func (f *fixture) UseTOTP(_ context.Context, user string, step int64) (bool, error) {
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.storeErr != nil || step <= f.steps[user] {
		return false, f.storeErr
	}
	f.steps[user] = step
	return true, nil
}

func (f *fixture) load(users ...User) {
	f.t.Helper()
	if err := f.Reload(Settings{Users: users}); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) granted(id *Identity, err error) *Identity {
	f.t.Helper()
	if err != nil {
		f.t.Fatalf("login failed: %v", err)
	}
	return id
}

func (f *fixture) denied(id *Identity, err error) {
	f.t.Helper()
	if id != nil || !errors.Is(err, ErrDenied) {
		f.t.Fatalf("login = %+v, %v; want ErrDenied", id, err)
	}
}

func (f *fixture) lastEvent() Event { return f.events[len(f.events)-1] }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func carrier(name string) User {
	return User{Name: name, Company: "EXTEL", Password: must(ParsePasswordHash(rightHash))}
}

func operator(name string, role Role) User {
	u := carrier(name)
	u.Company, u.Role = "", role
	return u
}

func home() Origin      { return From(SFTP, "192.0.2.1:40000") }
func elsewhere() Origin { return From(SFTP, "198.51.100.7:40000") }
