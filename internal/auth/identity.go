package auth

import (
	"context"

	"aligw/dialect"
)

// An Identity is someone who has logged in.
type Identity struct {
	User string
	// Company is empty for an operator, and Role for a carrier's user.
	Company    dialect.CompanyID
	Role       Role
	Method     Method
	Credential Fingerprint
	Origin     Origin

	issuer *Authenticator
}

type watch struct {
	identity *Identity
	cancel   context.CancelCauseFunc
}

// Watch returns a context that also ends, with the cause ErrRevoked, when a
// reload removes the user or the credential, or shuts out the origin. The caller
// must call stop once the connection or request is over.
func (id *Identity) Watch(parent context.Context) (ctx context.Context, stop context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	a, w := id.issuer, &watch{id, cancel}

	a.mu.Lock()
	defer a.mu.Unlock()
	a.watches[w] = struct{}{}
	if !a.directory.Load().stillValid(id) {
		cancel(ErrRevoked)
	}
	return ctx, func() {
		cancel(nil)
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.watches, w)
	}
}

// Resume returns the identity of someone who logged in earlier, perhaps on
// another node, or ErrDenied if that login no longer holds from this origin. It
// proves nothing: user and credential must come from a record that we made.
func (a *Authenticator) Resume(from Origin, user string, credential Fingerprint) (*Identity, error) {
	acct := a.directory.Load().holder(from, user, credential)
	if acct == nil {
		return nil, ErrDenied
	}
	return a.identify(from, acct, credential), nil
}

func (a *Authenticator) identify(from Origin, acct *account, credential Fingerprint) *Identity {
	return &Identity{
		User: acct.Name, Company: acct.Company, Role: acct.Role,
		Method: acct.credentials[credential], Credential: credential, Origin: from,
		issuer: a,
	}
}
