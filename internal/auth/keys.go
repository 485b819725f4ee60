package auth

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/crypto/ssh"
)

// Key logs a user in by an SSH key whose signature the caller has verified.
func (a *Authenticator) Key(ctx context.Context, from Origin, user string, key ssh.PublicKey) (*Identity, error) {
	acct, why := a.checkKey(from, user, key)
	if why != "" {
		return nil, a.deny(ctx, from, acct, ByKey, why)
	}
	return a.grant(ctx, from, acct, acct.keyFingerprint(key)), nil
}

// checkKey returns the user's account if there is one, and why the key cannot log in if it cannot.
func (a *Authenticator) checkKey(from Origin, user string, key ssh.PublicKey) (*account, Failure) {
	switch acct := a.directory.Load().find(from.Transport, user); {
	case acct == nil:
		return nil, unknownUser
	case acct.credentials[acct.keyFingerprint(key)] == "":
		return acct, unknownCredential
	case !from.AllowedBy(acct.AllowFrom):
		return acct, addressNotAllowed
	default:
		return acct, ""
	}
}

// KeyOffers are the SSH keys that one connection offers. An agent goes through all that it has,
// so none is a failure by itself: together they are one, if the connection never logs in.
type KeyOffers struct {
	auth *Authenticator
	from Origin

	// The most informative refusal so far.
	acct        *account
	why         Failure
	fingerprint string
}

// KeyOffers begins a connection's offers.
func (a *Authenticator) KeyOffers(from Origin) *KeyOffers { return &KeyOffers{auth: a, from: from} }

// Knows reports whether Key would accept a key.
func (o *KeyOffers) Knows(user string, key ssh.PublicKey) bool {
	acct, why := o.auth.checkKey(o.from, user, key)
	// A key that is known fails too, unless its signature follows and is right.
	o.note(acct, cmp.Or(why, unprovenKey), ssh.FingerprintSHA256(key))
	return why == ""
}

// Unproven notes an offer that the SSH layer refused, for its signature or that signature's algorithm.
func (o *KeyOffers) Unproven(user string) {
	if acct := o.auth.directory.Load().find(o.from.Transport, user); acct != nil {
		o.note(acct, unprovenKey, "")
	} else {
		o.note(nil, unknownUser, "")
	}
}

func (o *KeyOffers) note(acct *account, why Failure, fingerprint string) {
	ranking := []Failure{"", unknownUser, unknownCredential, unprovenKey, addressNotAllowed}
	if slices.Index(ranking, why) > slices.Index(ranking, o.why) {
		o.acct, o.why, o.fingerprint = acct, why, fingerprint
	}
}

// Forget drops the refusals, once the connection has shown a right credential.
func (o *KeyOffers) Forget() { o.why = "" }

// Fail records one failed login, if any key was refused.
func (o *KeyOffers) Fail(ctx context.Context) {
	if o.why == unknownCredential {
		o.why += Failure(" " + o.fingerprint)
	}
	if o.why != "" {
		_ = o.auth.deny(ctx, o.from, o.acct, ByKey, o.why) // the peer has gone
	}
}
