package store

import (
	"context"
	"time"

	"aligw/internal/database"
)

// A Session is one browser's login to the carriers' site or the console.
type Session struct {
	TokenSHA256 string
	Site        Transport
	User        string
	Credential  string // the fingerprint of what the user signed in with
	Started     time.Time
	Expires     time.Time
}

// StartSession stores a session, and forgets those that have expired.
func (tx *Tx) StartSession(ctx context.Context, s Session) error {
	if err := tx.tx.Exec(ctx, `DELETE FROM sessions WHERE expires <= $1`, tx.Now); err != nil {
		return err
	}
	return tx.tx.Exec(ctx, `INSERT INTO sessions (token_sha256, site, account, credential, started, expires) VALUES ($1, $2, $3, $4, $5, $6)`,
		s.TokenSHA256, s.Site, s.User, s.Credential, s.Started, s.Expires)
}

// Session returns a site's session, or ErrNotFound if it has ended or expired.
func (s *Store) Session(ctx context.Context, site Transport, tokenSHA256 string) (Session, error) {
	found := Session{TokenSHA256: tokenSHA256, Site: site}
	err := s.q.Get(ctx, database.Into{&found.User, &found.Credential, &found.Started, &found.Expires},
		`SELECT account, credential, started, expires FROM sessions WHERE token_sha256 = $1 AND site = $2 AND expires > $3`,
		tokenSHA256, site, s.now())
	return found, err
}

// ExtendSession moves a session's expiry. One that has ended stays ended.
func (tx *Tx) ExtendSession(ctx context.Context, tokenSHA256 string, expires time.Time) error {
	return tx.tx.Exec(ctx, `UPDATE sessions SET expires = $2 WHERE token_sha256 = $1`, tokenSHA256, expires)
}

// EndSession forgets a session.
func (tx *Tx) EndSession(ctx context.Context, tokenSHA256 string) error {
	return tx.tx.Exec(ctx, `DELETE FROM sessions WHERE token_sha256 = $1`, tokenSHA256)
}

// UseTOTP spends a user's code for a time step, on every node. It reports false
// if that code, or a later one, was used before (RFC 6238, section 5.2).
func (s *Store) UseTOTP(ctx context.Context, user string, step int64) (fresh bool, err error) {
	err = s.Write(ctx, func(tx *Tx) error {
		rows, err := tx.tx.Change(ctx, `INSERT INTO totp_codes (account, step) VALUES ($1, $2)
			ON CONFLICT (account) DO UPDATE SET step = excluded.step WHERE totp_codes.step < excluded.step`, user, step)
		fresh = rows == 1
		return err
	})
	return fresh && err == nil, err
}
