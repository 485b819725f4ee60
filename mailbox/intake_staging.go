package mailbox

import (
	"context"
	"errors"
	"fmt"
	"io"

	"aligw/dialect"
	"aligw/internal/store"
)

// notSubmitted is the reason for a file that was never closed, or never given its real name.
const notSubmitted dialect.Reason = "not-submitted"

// ErrIncomplete is returned by Stage for a file with bytes missing.
var ErrIncomplete = errors.New("part of the file never arrived; what came before the gap is kept, so the upload can be resumed")

// BeginStaged starts an upload under a temporary name, to be ended by Stage.
// With resume, it starts from what is already staged under that name.
func (m *Mailbox) BeginStaged(ctx context.Context, name string, resume bool) (*Upload, error) {
	u, err := m.newUpload(ctx, name)
	if err != nil {
		return nil, err
	}
	u.staged, u.markerName = name, IsMarker(name)
	if err = u.checkUsableName(); err == nil && resume {
		err = u.loadStaged()
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		u.Discard()
		return nil, err
	}
	return u, nil
}

// Stage keeps the upload under its temporary name, where it outlives the
// connection and every node can find it. It is not submitted.
func (u *Upload) Stage() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	defer u.end()
	if u.err != nil {
		return u.err
	}
	if u.isMarker() {
		return u.endMarker()
	}
	// The usual reason to stage half a file is that its connection has just ended.
	u.ctx = context.WithoutCancel(u.ctx)
	var up checkedUpload
	defer u.sweepUnkept(&up)
	if err := u.withCheckSlot(func() error { return u.pack(u.ctx, &up, u.spool.Reader()) }); err != nil {
		return err
	}
	err := u.box.inCompanyTx(u.ctx, func(ct *companyTx) error { return ct.stage(u.ctx, u.name, up.body) })
	if err == nil && u.gap() != nil {
		return ErrIncomplete
	}
	return err
}

// SubmitStaged submits a staged file under its real name. Whatever the verdict,
// the staged file goes in the same commit; after a failure of ours it stays.
func (m *Mailbox) SubmitStaged(ctx context.Context, staged, name string) (Submission, error) {
	u, err := m.newUpload(ctx, name)
	if err != nil {
		return Submission{}, err
	}
	defer u.Discard()
	u.staged, u.markerName = staged, IsMarker(name)
	if err := u.loadStaged(); err != nil {
		return verdictOf(err)
	}
	checkName := u.checkName
	if u.isMarker() { // whose name is no dialect's
		checkName = u.checkUsableName
	}
	if err := checkName(); err != nil {
		return verdictOf(err)
	}
	return u.Submit()
}

// RenameStaged gives a staged file another temporary name.
func (m *Mailbox) RenameStaged(ctx context.Context, from, to string) error {
	u, err := m.BeginStaged(ctx, to, false) // to check the name
	if err != nil {
		return err
	}
	u.Discard()
	return m.inCompanyTx(ctx, func(ct *companyTx) error {
		file, err := m.findStaged(ctx, ct.tx.Reader, from)
		if err != nil {
			return err
		}
		if from == to {
			return nil
		}
		if err := ct.tx.DeleteUpload(ctx, m.id, from, ""); err != nil {
			return err
		}
		if err := ct.dropStaged(ctx, to); err != nil {
			return err
		}
		file.Name, file.Created = to, ct.tx.Now
		return ct.putStaged(ctx, file, "renamed from "+from)
	})
}

// Remove takes a name out of the upload folder. It throws a staged file away;
// for an accepted file it undoes nothing.
func (m *Mailbox) Remove(ctx context.Context, name string) error {
	return m.inCompanyTx(ctx, func(ct *companyTx) error {
		file, err := m.findUpload(ctx, ct.tx.Reader, name)
		if err != nil {
			return err
		}
		if !file.Staged {
			return ct.dropReceipt(ctx, name)
		}
		if err := ct.dropStaged(ctx, name); err != nil {
			return err
		}
		return ct.audit(ctx, Event{Action: actionUnstaged, Subject: name})
	})
}

func (m *Mailbox) findStaged(ctx context.Context, r store.Reader, name string) (File, error) {
	file, err := m.findUpload(ctx, r, name)
	if err == nil && !file.Staged {
		return File{}, ErrNotFound
	}
	return file, err
}

func (u *Upload) loadStaged() error {
	st := u.box.office.store
	file, err := u.box.findStaged(u.ctx, st.Reader, u.staged)
	if err != nil {
		return err
	}
	if u.loaded = file.Body; file.Size > 0 && u.company.share.resume(file.Body) {
		u.loadedBytes = file.Size
	}
	body, err := st.OpenBody(u.ctx, file.Body)
	if err != nil {
		return err
	}
	return u.withCheckSlot(func() error {
		_, err := io.Copy(u, body.Stream())
		return err
	})
}

func (ct *companyTx) stage(ctx context.Context, name string, writer *store.BodyWriter) error {
	if err := ct.dropStaged(ctx, name); err != nil {
		return err
	}
	others, err := ct.tx.StagedFiles(ctx, ct.company.ID)
	if err != nil {
		return err
	}
	limit := ct.office.settings.Load().StagedFiles
	for _, oldest := range others[:max(0, len(others)+1-limit)] {
		if err := ct.rejectStaged(ctx, oldest, fmt.Sprintf("it was the oldest of more than %d such files", limit)); err != nil {
			return err
		}
	}
	body, err := ct.tx.Keep(ctx, writer)
	if err != nil {
		return err
	}
	file := File{Company: ct.company.ID, Name: name, Staged: true, Body: body.ID, Size: body.Size, SHA256: body.SHA256, Created: ct.tx.Now}
	return ct.putStaged(ctx, file, count(int(body.Size), "byte"))
}

func (ct *companyTx) putStaged(ctx context.Context, file File, detail string) error {
	ct.recount = true
	ct.noteContact()
	if err := ct.tx.PutUpload(ctx, file, ""); err != nil {
		return err
	}
	return ct.audit(ctx, Event{Action: actionStaged, Subject: file.Name, Detail: detail})
}

// dropStaged throws away the staged file with that name, if there is one.
func (ct *companyTx) dropStaged(ctx context.Context, name string) error {
	return ct.consumeStaged(ctx, name, "")
}

// consumeStaged is dropStaged for an upload that may have loaded the file. It
// spares another that has been staged under the name since then.
func (ct *companyTx) consumeStaged(ctx context.Context, name string, loaded store.BodyID) error {
	files, err := ct.tx.Uploads(ctx, store.UploadView{Company: ct.company.ID}, name)
	if err != nil {
		return err
	}
	if len(files) == 0 || loaded != "" && files[0].Body != loaded {
		return nil
	}
	if err := ct.tx.DropBody(ctx, files[0].Body); err != nil {
		return err
	}
	ct.recount = true
	ct.tx.OnCommit(func() { ct.office.store.SweepNow(ctx, files[0].Body) })
	return ct.tx.DeleteUpload(ctx, ct.company.ID, name, "")
}

// rejectStaged gives up on a staged file. Its sender may believe that it went in,
// so it becomes a rejection, bytes and all.
func (ct *companyTx) rejectStaged(ctx context.Context, file File, why string) error {
	st, err := ct.company.loadSequenceState(ctx, ct.tx.Reader, ct.account, ct.tx.Now)
	if err != nil {
		return err
	}
	if st.today.Rejected >= ct.office.settings.Load().RejectionsPerDay {
		return ct.dropStaged(ctx, file.Name)
	}
	ct.recount = true
	if err := ct.tx.DeleteUpload(ctx, file.Company, file.Name, ""); err != nil {
		return err
	}
	fault := newFault(notSubmitted,
		"the file was never submitted: it kept its temporary name, and %s; send it again and rename it to its real name", why)
	s := &Submission{
		Company: file.Company, Dialect: ct.company.Dialect, Name: file.Name, State: Rejected, ExpectedSequence: st.line.Next,
		Size: file.Size, SHA256: file.SHA256, Body: file.Body, Reason: fault.Reason, Problems: fault.Problems,
		Received: file.Created, Finished: ct.tx.Now,
	}
	if err := ct.tx.AddSubmission(ctx, s); err != nil {
		return err
	}
	if err := ct.record(ctx, eventOf(s, store.Action(Rejected), string(s.Reason))); err != nil {
		return err
	}
	return ct.notify(ctx, s, fault, nil)
}
