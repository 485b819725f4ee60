package mailbox

import (
	"context"
	"errors"
	"fmt"
	"time"

	"aligw/internal/store"
)

// ErrNotFound is returned for a file or submission that is not there. Another
// company's looks exactly the same.
var ErrNotFound = errors.New("not found")

// receiptFor is how long an accepted file stays visible in upload. Clients
// look for what they have just sent, and send it again if it is gone.
const receiptFor = 10 * time.Minute

// A Mailbox is one company's files, as used by one Actor. It is safe for concurrent use.
type Mailbox struct {
	office *Office
	id     CompanyID
	actor  Actor
}

// Mailbox opens a company's mailbox. It costs nothing and needs no closing.
// If the company is unknown or is removed, its methods return ErrUnknownCompany.
func (o *Office) Mailbox(id CompanyID, actor Actor) *Mailbox {
	return &Mailbox{office: o, id: id, actor: actor}
}

// Company returns the mailbox's owner.
func (m *Mailbox) Company() (Company, error) { return m.office.Company(m.id) }

// List returns a page of a folder. The upload folder is small and comes whole.
func (m *Mailbox) List(ctx context.Context, folder Folder, page Page) ([]File, error) {
	if _, err := m.office.company(m.id); err != nil {
		return nil, err
	}
	if folder == UploadFolder {
		return m.office.store.Uploads(ctx, m.uploadView(), "")
	}
	return m.office.store.Files(ctx, m.id, folder, page)
}

// Stat returns the file with exactly that name, or ErrNotFound.
func (m *Mailbox) Stat(ctx context.Context, folder Folder, name string) (File, error) {
	if _, err := m.office.company(m.id); err != nil {
		return File{}, err
	}
	if folder == UploadFolder {
		return m.findUpload(ctx, m.office.store.Reader, name)
	}
	file, err := m.office.store.FileNamed(ctx, m.id, folder, name)
	return file, notFound(err)
}

// File returns a file in download or archive by its id, or ErrNotFound.
func (m *Mailbox) File(ctx context.Context, id FileID) (File, error) {
	file, err := m.office.store.File(ctx, m.id, id)
	return file, notFound(err)
}

// Open returns the bytes of a file that List or Stat gave, and audits the download
// unless it repeats a recent one. Reading does not collect. The Content works until ctx ends.
func (m *Mailbox) Open(ctx context.Context, file File) (*Content, error) {
	if file.Company != m.id {
		return nil, ErrNotFound
	}
	content, err := m.office.store.OpenBody(ctx, file.Body)
	if err != nil {
		return nil, notFound(err)
	}
	event, record := m.office.store.Fold(Event{Company: m.id, Actor: m.actor, Action: actionDownloaded, Subject: file.Name, Submission: file.Submission}, file.Body)
	if !record {
		return content, nil
	}
	err = m.inCompanyTx(ctx, func(ct *companyTx) error {
		ct.noteContact()
		return ct.audit(ctx, event)
	})
	if err != nil {
		// A full disk must not also keep carriers from their replies.
		m.office.log.Error("download not audited", "company", m.id, "user", m.actor.User, "file", file.Name, "error", err)
	}
	return content, nil
}

// Collect moves a file from download to archive. It goes by id, because a newer
// file that the carrier has not seen may have taken the name. Collecting a file
// again does nothing.
func (m *Mailbox) Collect(ctx context.Context, id FileID) error {
	return m.inCompanyTx(ctx, func(ct *companyTx) error {
		file, err := ct.tx.File(ctx, m.id, id)
		if err != nil {
			return notFound(err)
		}
		ct.noteContact()
		return ct.collect(ctx, file)
	})
}

func (m *Mailbox) uploadView() store.UploadView {
	return store.UploadView{Company: m.id, Sender: m.actor.User, ReceiptsSince: m.office.Now().Add(-receiptFor)}
}

func (m *Mailbox) findUpload(ctx context.Context, r store.Reader, name string) (File, error) {
	files, err := r.Uploads(ctx, m.uploadView(), name)
	if err != nil {
		return File{}, err
	}
	if name == "" || len(files) == 0 {
		return File{}, ErrNotFound
	}
	return files[len(files)-1], nil
}

func notFound(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return ErrNotFound
	}
	return err
}

func (ct *companyTx) collect(ctx context.Context, file File) error {
	if file.Folder == ArchiveFolder {
		return nil
	}
	if err := ct.move(ctx, file, ArchiveFolder); err != nil {
		return err
	}
	return ct.audit(ctx, Event{Action: actionCollected, Subject: file.Name, Submission: file.Submission})
}

// move takes a file from download to archive, or back.
func (ct *companyTx) move(ctx context.Context, file File, to Folder) error {
	if err := ct.freeName(ctx, to, file.Name); err != nil {
		return err
	}
	file.Folder = to
	if to == ArchiveFolder {
		file.Collected = ct.tx.Now
		ct.account.Uncollected--
	} else {
		file.Collected = time.Time{}
		ct.account.Uncollected++
	}
	return ct.tx.SaveFile(ctx, file)
}

// freeName frees a name: the file that has it becomes NAME.<its id>.
func (ct *companyTx) freeName(ctx context.Context, folder Folder, name string) error {
	older, err := ct.tx.FileNamed(ctx, ct.company.ID, folder, name)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	older.Name = fmt.Sprintf("%s.%d", name, older.ID)
	if err := ct.freeName(ctx, folder, older.Name); err != nil {
		return err
	}
	return ct.tx.SaveFile(ctx, older)
}
