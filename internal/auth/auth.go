// Package auth decides who may log in, on every transport and page.
//
// A [User] belongs to a company or is an operator. An [Authenticator] holds the
// users, checks a password, SSH key, bearer token or client certificate that comes
// from an [Origin], and answers with an [Identity]. A reload replaces all users in
// one step and ends, through [Identity.Watch], each login that no longer holds.
// [Connections] counts open connections over all listeners, one [ConnSlot] each.
//
// A denied peer never learns what was wrong; only the audit trail does. An address
// that keeps failing is delayed. Accounts are never locked, or anyone who knew a
// user's name could cut that carrier off.
package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// The errors of a login. Their text is fit for the peer. Any other error is a
// temporary failure of ours, to be logged and reported as such.
var (
	// ErrDenied does not say what was wrong, so that it gives nothing away.
	ErrDenied = errors.New("login incorrect")
	// ErrSlowDown means that the credential was not even looked at.
	ErrSlowDown = errors.New("too many failed logins from this address; try again in a minute")
	// ErrRevoked is the cause with which a context from Identity.Watch ends.
	ErrRevoked = errors.New("this login was withdrawn")
)

// IsRefusal reports whether an error of a login or of ConnSlot.Claim is one whose text is fit for the peer.
func IsRefusal(err error) bool {
	refusals := []error{ErrDenied, ErrSlowDown, ErrFull, ErrUserFull, ErrCompanyFull}
	return slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}

// A CodeStore remembers spent TOTP codes.
type CodeStore interface {
	// UseTOTP reports true at most once for a user and a time step, across all nodes.
	UseTOTP(ctx context.Context, user string, step int64) (fresh bool, err error)
}

// Options are fixed for an Authenticator's life.
type Options struct {
	// Codes is needed once a user has a TOTP secret.
	Codes CodeStore
	// Audit hears of logins and failures before the peer does. It may be nil.
	Audit func(context.Context, Event)
	// Now defaults to time.Now.
	Now func() time.Time
}

// Settings are what a reload may change.
type Settings struct {
	// Users holds carriers' users and operators, whose names must all differ.
	Users []User
	// Limits bounds the carriers' connections.
	Limits Limits
}

// An Authenticator checks logins. It is safe for concurrent use.
type Authenticator struct {
	codes       CodeStore
	now         func() time.Time
	trail       *trail
	throttle    *throttle
	hasher      *hasher
	connections *Connections
	pepper      string // keys the in-memory digests of passwords; never stored

	directory atomic.Pointer[directory]

	mu      sync.Mutex // orders Reload and Watch, so that no watch misses a reload
	watches map[*watch]struct{}
}

// New returns an Authenticator that knows nobody until its first Reload.
func New(o Options) *Authenticator {
	if o.Now == nil {
		o.Now = time.Now
	}
	hasher := newHasher()
	a := &Authenticator{
		codes:       o.Codes,
		now:         o.Now,
		trail:       newTrail(o.Audit),
		throttle:    newThrottle(o.Now, hasher.lanes),
		hasher:      hasher,
		connections: NewConnections(Limits{}),
		pepper:      rand.Text(),
		watches:     map[*watch]struct{}{},
	}
	a.directory.Store(&directory{})
	return a
}

// Reload replaces the settings in one step, and ends the watches of everyone
// who could no longer log in as they did. After an error nothing has changed.
func (a *Authenticator) Reload(s Settings) error {
	next, err := newDirectory(s.Users)
	if err != nil {
		return err
	}
	a.connections.SetLimits(s.Limits)

	a.mu.Lock()
	defer a.mu.Unlock()
	a.directory.Store(next)
	for w := range a.watches {
		if !next.stillValid(w.identity) {
			w.cancel(ErrRevoked)
		}
	}
	return nil
}

// Connections returns the slots that all the carriers' network transports share.
func (a *Authenticator) Connections() *Connections { return a.connections }
