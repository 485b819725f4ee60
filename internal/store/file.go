package store

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Folder is one of a mailbox's three parts.
type Folder string

// The folders.
const (
	UploadFolder   Folder = "upload"
	DownloadFolder Folder = "download"
	ArchiveFolder  Folder = "archive"
)

// A FileID names a mailbox file, whatever it is renamed to.
type FileID int64

// A File is an entry in a mailbox.
type File struct {
	Name    string    `json:"name"`
	Size    int64     `json:"size"`
	SHA256  string    `json:"sha256"`
	Created time.Time `json:"created"`

	ID         FileID            `json:"-"` // 0 in the upload folder
	Company    dialect.CompanyID `json:"-"`
	Folder     Folder            `json:"-"`
	Body       BodyID            `json:"-"`
	Submission SubmissionID      `json:"-"` // that it answers, if any
	Collected  time.Time         `json:"-"`
	Staged     bool              `json:"-"` // uploaded under a temporary name and not yet submitted
}

const fileColumns = `id, company, folder, name, body, size, sha256, submission, created, collected`

func (f *File) into() database.Into {
	return database.Into{&f.ID, &f.Company, &f.Folder, &f.Name, &f.Body, &f.Size, &f.SHA256, &f.Submission, &f.Created, &f.Collected}
}

// AddFile stores a new file in download or archive and sets its ID.
func (tx *Tx) AddFile(ctx context.Context, f *File) error {
	return tx.q.Get(ctx, database.Into{&f.ID}, `
		INSERT INTO files (company, folder, name, body, size, sha256, submission, created, collected)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id`,
		f.Company, f.Folder, f.Name, f.Body, f.Size, f.SHA256, f.Submission, f.Created, f.Collected)
}

// SaveFile stores a file's new name or folder. It returns ErrNotFound if Purge,
// which locks no account, has taken the file since it was read.
func (tx *Tx) SaveFile(ctx context.Context, f File) error {
	return tx.q.Get(ctx, database.Into{&f.ID}, `UPDATE files SET folder = $2, name = $3, collected = $4 WHERE id = $1 RETURNING id`,
		f.ID, f.Folder, f.Name, f.Collected)
}

// File returns a company's file by id.
func (r Reader) File(ctx context.Context, company dialect.CompanyID, id FileID) (File, error) {
	var f File
	err := r.q.Get(ctx, f.into(), `SELECT `+fileColumns+` FROM files WHERE company = $1 AND id = $2`, company, id)
	return f, err
}

// FileNamed returns a company's file by folder and name.
func (r Reader) FileNamed(ctx context.Context, company dialect.CompanyID, folder Folder, name string) (File, error) {
	var f File
	err := r.q.Get(ctx, f.into(), `SELECT `+fileColumns+` FROM files WHERE company = $1 AND folder = $2 AND name = $3`, company, folder, name)
	return f, err
}

// A Page picks part of a folder. The zero Page is all of it, oldest first.
type Page struct {
	After       FileID // the last id of the page before
	Limit       int
	NewestFirst bool
}

// Files lists download or archive.
func (r Reader) Files(ctx context.Context, company dialect.CompanyID, folder Folder, page Page) ([]File, error) {
	beyond, way := "id > ?", oldestFirst
	if page.NewestFirst {
		beyond, way = "id < ?", newestFirst
	}
	var where conditions
	where.add(company == "", "company = ?", company) // key would take "" for every company
	where.key(r, "company", string(company))
	where.add(true, "folder = ?", folder)
	where.add(page.After != 0, beyond, page.After)
	query := `SELECT ` + fileColumns + ` FROM files` + where.sql() + where.orderBy("id", way) + where.limit(page.Limit)
	return database.All(ctx, r.q, (*File).into, query, where.args...)
}

// RejectionNotices returns the files in download that answer a rejected upload of
// that name, and whose own names start with notice. Letter case does not matter.
func (r Reader) RejectionNotices(ctx context.Context, company dialect.CompanyID, name, notice string) ([]File, error) {
	args := database.Args{company, Rejected, name}
	// "+ 0" and the literal folder keep the planner on the index of names.
	return database.All(ctx, r.q, (*File).into, `SELECT `+fileColumns+` FROM files
		WHERE company = $1 AND folder = 'download' AND `+startsWith(&args, "upper(name)", notice)+`
		AND (SELECT s.state = $2 AND upper(s.name) = upper(CAST($3 AS TEXT)) FROM submissions s WHERE s.id = files.submission)
		ORDER BY id + 0`, args...)
}

// CollectedSince returns the files in a company's archive that were posted at or after a moment, oldest first.
// It leaves out the notices of a rejection that a later file of that number or name has put right. The name of
// one that was never submitted may still have had its temporary ending.
func (r Reader) CollectedSince(ctx context.Context, company dialect.CompanyID, since time.Time) ([]File, error) {
	return database.All(ctx, r.q, (*File).into, `SELECT `+fileColumns+` FROM files WHERE company = $1 AND folder = $2 AND created >= $3
		AND NOT EXISTS (SELECT 1 FROM submissions bad WHERE bad.id = files.submission AND bad.state = $4 AND EXISTS (
			SELECT 1 FROM submissions good WHERE good.company = $1 AND good.id > bad.id AND good.position > 0 AND NOT good.apart AND (
				good.sequence = bad.sequence OR upper(good.name) = upper(bad.name) OR
				bad.reason = 'not-submitted' AND upper(good.name) = upper(substr(bad.name, 1, length(good.name))))))
		ORDER BY id`, company, ArchiveFolder, since, Rejected)
}

// Replies returns the files that answer a submission, in whichever folder they are.
func (r Reader) Replies(ctx context.Context, id SubmissionID) ([]File, error) {
	return database.All(ctx, r.q, (*File).into, `SELECT `+fileColumns+` FROM files WHERE submission = $1 ORDER BY id`, id)
}
