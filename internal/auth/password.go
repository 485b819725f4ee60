package auth

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// passwordCacheTime is how long a password that passed Argon2id is checked by a quick
// digest, so that a script that sends it with each request pays for one hash.
const passwordCacheTime = 5 * time.Minute

type cachedPassword struct {
	digest []byte
	until  time.Time
}

// Password logs a user in by password. A user with a TOTP secret appends the code.
func (a *Authenticator) Password(ctx context.Context, from Origin, user, password string) (*Identity, error) {
	return a.PasswordAndCode(ctx, from, user, password, "")
}

// PasswordAndCode is Password for a form that has a field for the TOTP code. If
// code is empty, it is looked for at the end of the password.
func (a *Authenticator) PasswordAndCode(ctx context.Context, from Origin, user, password, code string) (*Identity, error) {
	// The pause comes before the answer, or a guesser could hang up instead of waiting.
	done, err := a.throttle.enter(ctx, from.source())
	if err != nil {
		return nil, err
	}
	defer done()

	d := a.directory.Load()
	acct := d.find(from.Transport, user)
	var why Failure
	switch {
	case acct == nil:
		why, err = unknownUser, a.dummyHash(ctx, d, user, password)
	case acct.Password.IsZero():
		why, err = noPassword, a.dummyHash(ctx, d, user, password)
	case !from.AllowedBy(acct.AllowFrom):
		why, err = addressNotAllowed, a.dummyHash(ctx, d, user, password)
	case acct.TOTP.IsZero():
		why, err = a.checkPassword(ctx, acct, password)
	default:
		why, err = a.checkPasswordAndCode(ctx, acct, password, code)
	}
	if err != nil {
		return nil, fmt.Errorf("checking a password: %w", err)
	}
	if why != "" {
		return nil, a.deny(ctx, from, acct, ByPassword, why)
	}
	return a.grant(ctx, from, acct, acct.passwordFingerprint()), nil
}

// dummyHash takes as long as a wrong password would. Users' hashes may differ in cost,
// so a name without a hash always gets the same user's, and its timing does not vary.
func (a *Authenticator) dummyHash(ctx context.Context, d *directory, user, password string) error {
	if len(d.hashes) == 0 {
		return nil
	}
	hash := d.hashes[binary.BigEndian.Uint64(a.digest(user))%uint64(len(d.hashes))]
	if acct := d.accounts[user]; acct != nil && !acct.Password.IsZero() {
		hash = acct.Password
	}
	return a.hasher.run(ctx, hash, func() { hash.matches(password) })
}

func (a *Authenticator) checkPassword(ctx context.Context, acct *account, password string) (why Failure, err error) {
	digest := a.digest(password)
	cached := func() bool {
		p := acct.cached.Load()
		return p != nil && a.now().Before(p.until) && hmac.Equal(p.digest, digest)
	}
	if cached() {
		return "", nil
	}
	err = a.hasher.run(ctx, acct.Password, func() {
		switch {
		case cached(): // by another connection, while this one queued
		case acct.Password.matches(password):
			acct.cached.Store(&cachedPassword{digest, a.now().Add(passwordCacheTime)})
		default:
			why = wrongPassword
		}
	})
	return why, err
}

// checkPasswordAndCode always hashes: a quick "no" to a wrong code would confirm the password.
func (a *Authenticator) checkPasswordAndCode(ctx context.Context, acct *account, password, code string) (Failure, error) {
	if cut := len(password) - codeDigits; code == "" && cut >= 0 {
		password, code = password[:cut], password[cut:]
	}
	// The code is judged as of its arrival, however long the queue for hashing is.
	step, codeOK := acct.TOTP.stepOf(code, a.now())
	var passwordOK bool
	if err := a.hasher.run(ctx, acct.Password, func() { passwordOK = acct.Password.matches(password) }); err != nil {
		return "", err
	}
	switch {
	case !passwordOK:
		return wrongPassword, nil
	case !codeOK:
		return wrongCode, nil
	case a.codes == nil:
		return "", errors.New("there is no store for spent TOTP codes")
	}
	if fresh, err := a.codes.UseTOTP(ctx, acct.Name, step); !fresh {
		return spentCode, err
	}
	return "", nil
}

func (a *Authenticator) digest(text string) []byte {
	mac := hmac.New(sha256.New, []byte(a.pepper))
	mac.Write([]byte(text))
	return mac.Sum(nil)
}
