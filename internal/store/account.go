package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// An Account is a company's counters.
type Account struct {
	Company       dialect.CompanyID
	NextSequence  int   // 0 until a file is accepted or an operator sets it
	Accepted      int64 // files ever accepted, and so the latest one's position
	ReplySerial   int
	Uncollected   int
	Opened        time.Time
	LastContact   time.Time
	LastUpload    time.Time
	LastRefusal   dialect.Reason // set while the latest verdict is a rejection
	RejectedSince time.Time      // when that run of rejections began
}

const accountColumns = `company, next_sequence, accepted, reply_serial, uncollected, opened, last_contact, last_upload, last_refusal, rejected_since`

func (a *Account) into() database.Into {
	return database.Into{&a.Company, &a.NextSequence, &a.Accepted, &a.ReplySerial, &a.Uncollected,
		&a.Opened, &a.LastContact, &a.LastUpload, &a.LastRefusal, &a.RejectedSince}
}

// LockAccount returns a company's account, opening it if need be. Until the
// commit, no other transaction on any node gets past this call for that company.
func (tx *Tx) LockAccount(ctx context.Context, company dialect.CompanyID) (Account, error) {
	var a Account
	err := tx.q.Get(ctx, a.into(), `INSERT INTO accounts (company, opened) VALUES ($1, $2)
		ON CONFLICT (company) DO UPDATE SET opened = accounts.opened RETURNING `+accountColumns, company, tx.Now)
	return a, err
}

// SaveAccount stores an account that LockAccount returned.
func (tx *Tx) SaveAccount(ctx context.Context, a Account) error {
	return tx.tx.Exec(ctx, `UPDATE accounts SET next_sequence = $2, accepted = $3, reply_serial = $4, uncollected = $5,
		last_contact = $6, last_upload = $7, last_refusal = $8, rejected_since = $9 WHERE company = $1`,
		a.Company, a.NextSequence, a.Accepted, a.ReplySerial, a.Uncollected, a.LastContact, a.LastUpload, a.LastRefusal, a.RejectedSince)
}

// Accounts returns one company's account, if it has one, or with "" everyone's.
func (r Reader) Accounts(ctx context.Context, company dialect.CompanyID) ([]Account, error) {
	var where conditions
	where.company(company)
	return database.All(ctx, r.q, (*Account).into, `SELECT `+accountColumns+` FROM accounts`+where.sql(), where.args...)
}
