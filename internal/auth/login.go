package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
)

// NewToken returns a bearer token that cannot be guessed, and its digest.
func NewToken() (token string, digest Digest) {
	token = "aligw_" + rand.Text() + rand.Text()
	return token, sha256.Sum256([]byte(token))
}

// Token logs in the user who holds a bearer token.
func (a *Authenticator) Token(ctx context.Context, from Origin, token string) (*Identity, error) {
	return a.bearer(ctx, from, bearer{ByToken, sha256.Sum256([]byte(token))})
}

// Certificate logs in the user who holds a client certificate, whose key the TLS
// handshake has proven. It is pinned, so its issuer is not looked at; its dates are.
func (a *Authenticator) Certificate(ctx context.Context, from Origin, cert *x509.Certificate) (*Identity, error) {
	b := bearer{ByCertificate, sha256.Sum256(cert.Raw)}
	if acct := a.bearerAccount(from, b); acct != nil && !a.inDate(cert) {
		return nil, a.deny(ctx, from, acct, ByCertificate, outOfDate)
	}
	return a.bearer(ctx, from, b)
}

// ProvenBy reports whether the identity came from this certificate, and that is still in date.
func (id *Identity) ProvenBy(cert *x509.Certificate) bool {
	a, digest := id.issuer, Digest(sha256.Sum256(cert.Raw))
	acct := a.bearerAccount(id.Origin, bearer{ByCertificate, digest})
	return acct != nil && acct.fingerprint(ByCertificate, digest.String()) == id.Credential && a.inDate(cert)
}

func (a *Authenticator) inDate(cert *x509.Certificate) bool {
	now := a.now()
	return !now.Before(cert.NotBefore) && !now.After(cert.NotAfter)
}

// WantsCertificates reports whether any user of the transport has a client
// certificate. Asking for one when none has would only make browsers prompt.
func (a *Authenticator) WantsCertificates(t Transport) bool {
	return a.directory.Load().anyCerts[t == Console]
}

// bearer never delays a right credential: it cannot be guessed, and a carrier may
// share its address with someone who keeps failing.
func (a *Authenticator) bearer(ctx context.Context, from Origin, b bearer) (*Identity, error) {
	acct := a.bearerAccount(from, b)
	if acct != nil && from.AllowedBy(acct.AllowFrom) {
		return a.grant(ctx, from, acct, acct.fingerprint(b.method, b.digest.String())), nil
	}
	done, err := a.throttle.enter(ctx, from.source())
	if err != nil {
		return nil, err
	}
	defer done()
	if acct == nil {
		return nil, a.deny(ctx, from, nil, b.method, unknownCredential)
	}
	return nil, a.deny(ctx, from, acct, b.method, addressNotAllowed)
}

func (a *Authenticator) bearerAccount(from Origin, b bearer) *account {
	if acct := a.directory.Load().bearers[b]; acct != nil && acct.usesTransport(from.Transport) {
		return acct
	}
	return nil
}

func (a *Authenticator) grant(ctx context.Context, from Origin, acct *account, credential Fingerprint) *Identity {
	id := a.identify(from, acct, credential)
	a.trail.login(ctx, a.now(), id)
	return id
}

// deny counts and records a failure. With no account it records no name, since
// what was typed as one may be a password.
func (a *Authenticator) deny(ctx context.Context, from Origin, acct *account, m Method, why Failure) error {
	e := Event{Time: a.now(), Address: from.Address(), Transport: from.Transport, Method: m, Failure: why}
	if acct != nil {
		e.User, e.Company = acct.Name, acct.Company
	}
	a.trail.failure(ctx, e, a.throttle.fail(from.source()))
	return ErrDenied
}
