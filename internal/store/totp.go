package store

import "context"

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
