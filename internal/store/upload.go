package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

const uploadColumns = `company, name, staged, body, size, sha256, created`

func intoUpload(f *File) database.Into {
	f.Folder = UploadFolder
	return database.Into{&f.Company, &f.Name, &f.Staged, &f.Body, &f.Size, &f.SHA256, &f.Created}
}

// An UploadView is the part of the upload folder that one sender sees: the
// company's staged files, and the sender's own recent receipts.
type UploadView struct {
	Company       dialect.CompanyID
	Sender        string
	ReceiptsSince time.Time
}

// Uploads lists the upload folder, oldest first: all of it, or the entry with the given name.
func (r Reader) Uploads(ctx context.Context, v UploadView, name string) ([]File, error) {
	where := conditions{
		terms: []string{`company = $1 AND (staged OR sender = $2 AND created >= $3)`},
		args:  database.Args{v.Company, v.Sender, v.ReceiptsSince},
	}
	where.add(name != "", "name = ?", name)
	return database.All(ctx, r.q, intoUpload, `SELECT `+uploadColumns+` FROM uploads`+where.sql()+` ORDER BY created, name`, where.args...)
}

// StagedFiles lists staged files, oldest first, for one company or with "" for all.
func (r Reader) StagedFiles(ctx context.Context, company dialect.CompanyID) ([]File, error) {
	where := conditions{terms: []string{"staged"}}
	where.company(company)
	return database.All(ctx, r.q, intoUpload, `SELECT `+uploadColumns+` FROM uploads`+where.sql()+` ORDER BY created, name`, where.args...)
}

// PutUpload stores a staged file, whose sender is "", or a sender's receipt.
func (tx *Tx) PutUpload(ctx context.Context, f File, sender string) error {
	return tx.tx.Exec(ctx, `INSERT INTO uploads (`+uploadColumns+`, sender) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
		ON CONFLICT (company, name, sender) DO UPDATE SET staged = $3, body = $4, size = $5, sha256 = $6, created = $7`,
		f.Company, f.Name, f.Staged, f.Body, f.Size, f.SHA256, f.Created, sender)
}

// DeleteUpload removes what PutUpload stored. A staged file's body is the caller's to drop.
func (tx *Tx) DeleteUpload(ctx context.Context, company dialect.CompanyID, name, sender string) error {
	return tx.tx.Exec(ctx, `DELETE FROM uploads WHERE company = $1 AND name = $2 AND sender = $3`, company, name, sender)
}

// ForgetReceipts removes the receipts from before a moment.
func (s *Store) ForgetReceipts(ctx context.Context, before time.Time) error {
	return s.Write(ctx, func(tx *Tx) error {
		return tx.tx.Exec(ctx, `DELETE FROM uploads WHERE NOT staged AND created < $1`, before)
	})
}
