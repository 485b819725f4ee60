package mailbox

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/mailbox/internal/spool"
)

var errUploadEnded = errors.New("the upload has ended")

// An Upload is a file on its way in. It is safe for concurrent use, and its
// pieces may come in any order. A failed write is remembered: every later call
// returns the same error, so a client that ignores it gains nothing.
//
// It ends with Submit, Stage, Abandon or Discard.
type Upload struct {
	ctx         context.Context
	box         *Mailbox
	company     *company
	name        string
	began       time.Time
	dry         bool
	markerName  bool         // its name is a marker's, so it is one if it stays empty
	staged      string       // the staged file that it replaces
	loaded      store.BodyID // that file's bytes, if it started from them
	loadedBytes int64        // which count toward the share already

	mu        sync.Mutex
	spool     *spool.Spool
	spooled   charge
	atLeast   int64 // the size that the sender has declared
	screened  bool  // its first bytes have been looked at
	streaming *streamingCheck
	err       error
}

// Submit takes a whole file from r. If reading fails, nothing is recorded and
// the error wraps r's. The submission is returned with a [*Rejection] too.
//
// If r has a method AtLeast() int64, a file that this shows to be too large is not read.
func (m *Mailbox) Submit(ctx context.Context, name string, r io.Reader) (Submission, error) {
	return m.receive(ctx, name, r, false)
}

// DryRun gives the verdict that Submit would give, and stores nothing.
func (m *Mailbox) DryRun(ctx context.Context, name string, r io.Reader) (Submission, error) {
	return m.receive(ctx, name, r, true)
}

func (m *Mailbox) receive(ctx context.Context, name string, r io.Reader, dry bool) (Submission, error) {
	u, err := m.newUpload(ctx, name)
	if err != nil {
		return Submission{}, err
	}
	defer u.Discard()
	u.dry, u.spooled.dry = dry, dry
	if err := u.checkName(); err != nil {
		return verdictOf(err)
	}
	if sized, ok := r.(interface{ AtLeast() int64 }); ok {
		u.atLeast = max(sized.AtLeast(), 0)
		if err := u.reserve(u.atLeast, 0); err != nil {
			return verdictOf(err)
		}
	}
	u.startStreamingCheck()
	if _, err := io.Copy(u, r); err != nil {
		return verdictOf(err)
	}
	return u.Submit()
}

// Begin starts an upload that lasts as long as ctx. It is for clients that pay
// more heed to a refused open than to a refused close: whatever the name alone
// decides is decided now, and recorded like any other rejection.
//
// An empty file whose name [IsMarker] is passed over: its Submit returns the zero Submission.
func (m *Mailbox) Begin(ctx context.Context, name string) (*Upload, error) {
	u, err := m.newUpload(ctx, name)
	if err != nil {
		return nil, err
	}
	if u.markerName = IsMarker(name); u.markerName { // only its size will tell what it is
		if err := u.checkUsableName(); err != nil {
			return nil, err
		}
		return u, nil
	}
	if err := u.checkName(); err != nil {
		return nil, err
	}
	if u.company.rules.NumberInName {
		if err := u.screen(u.unread(nil)); err != nil {
			return nil, err
		}
	}
	u.startStreamingCheck()
	return u, nil
}

func (m *Mailbox) newUpload(ctx context.Context, name string) (*Upload, error) {
	c, err := m.office.company(m.id)
	if err != nil {
		return nil, err
	}
	return &Upload{
		ctx: ctx, box: m, company: c, name: name, began: m.office.Now(),
		spool: m.office.spools.New(), spooled: charge{office: m.office, company: c},
	}, nil
}

// Size returns the file's size so far.
func (u *Upload) Size() int64 {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.spool.Size()
}

// Write appends.
func (u *Upload) Write(p []byte) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.writeAt(p, u.spool.End())
}

// WriteAt implements io.WriterAt. Crossing the size limit rejects the file.
func (u *Upload) WriteAt(p []byte, offset int64) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.writeAt(p, offset)
}

func (u *Upload) writeAt(p []byte, offset int64) (int, error) {
	if err := u.reserve(offset, int64(len(p))); err != nil {
		return 0, err
	}
	n, err := u.spool.WriteAt(p, offset)
	if errors.Is(err, spool.ErrScattered) {
		err = u.rejectUnread(newFault(dialect.ReasonFormat, "the file came in too many scattered pieces; send it from start to end"))
	}
	if err == nil {
		err = u.screenStart()
	}
	u.err = err
	return n, err
}

// ReadAt reads what has arrived, up to the first gap.
func (u *Upload) ReadAt(p []byte, offset int64) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.spool.ReadAt(p, offset)
}

// Truncate sets the size, before or after the bytes come. A file that then
// falls short of it is rejected.
func (u *Upload) Truncate(size int64) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if err := u.reserve(size, 0); err != nil {
		return err
	}
	u.spool.Truncate(size)
	return nil
}

// reserve rejects the file if n bytes at offset would pass the size limit, and
// fails it for now if they would pass the company's share.
func (u *Upload) reserve(offset, n int64) error {
	switch limit := u.company.MaxFileBytes; {
	case u.err != nil:
	case offset < 0 || offset > limit-n:
		u.err = u.rejectUnread(newFault(TooLarge,
			"the file is larger than %d bytes; split it into files with consecutive file numbers", limit))
	default:
		u.err = u.spooled.grow(u.ctx, offset+n-u.loadedBytes, u.spool.OnDisk())
	}
	return u.err
}

// Submit checks the file and decides on it. With a nil error the file is on
// disk: accepted, waiting for its turn, or a Duplicate of one that is.
func (u *Upload) Submit() (Submission, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	defer u.end()
	if u.err != nil {
		return verdictOf(u.err)
	}
	if u.isMarker() {
		return Submission{}, u.endMarker()
	}
	if fault := u.gap(); fault != nil {
		return verdictOf(u.rejectUnread(fault))
	}
	up, err := u.inspect()
	defer u.sweepUnkept(up)
	if err != nil {
		return Submission{}, err
	}
	return u.decide(up)
}

func (u *Upload) isMarker() bool { return u.markerName && u.spool.Size() == 0 }

// endMarker keeps nothing of a marker but a receipt, since its sender may look for it.
func (u *Upload) endMarker() error {
	return u.box.inCompanyTx(u.ctx, func(ct *companyTx) error {
		if u.staged != "" {
			if err := ct.consumeStaged(u.ctx, u.staged, u.loaded); err != nil {
				return err
			}
		}
		return ct.leaveReceipt(u.ctx, File{Company: u.company.ID, Name: u.name, Created: ct.tx.Now})
	})
}

// Abandon ends an upload that its sender left without finishing. The sender may believe that it
// went in, so it is recorded as a rejection, bytes and all, unless its file has been accepted anyway.
func (u *Upload) Abandon() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	defer u.end()
	if u.err != nil || u.isMarker() { // the sender knows of the failure, and a marker holds nothing
		return nil
	}
	u.ctx = context.WithoutCancel(u.ctx)
	up, err := u.inspect()
	defer u.sweepUnkept(up)
	if err != nil {
		return errors.Join(err, u.recordUnfinished(u.unread(nil)))
	}
	if u.acceptedAnyway(up) {
		return nil
	}
	return u.recordUnfinished(up)
}

// acceptedAnyway allows for a dead link that is noticed long after its sender has tried again.
func (u *Upload) acceptedAnyway(up *checkedUpload) bool {
	if up.Sequence == 0 { // too little came to show its file number, so go by its name
		receipt, err := u.box.Stat(u.ctx, UploadFolder, u.name)
		return err == nil && receipt.Created.After(u.began)
	}
	taken, err := u.box.office.store.LatestAccepted(u.ctx, u.company.ID, up.Sequence)
	return err == nil && (taken.Received.After(u.began) || up.Fault == nil && taken.CanonicalSHA256 == up.canonical)
}

func (u *Upload) recordUnfinished(up *checkedUpload) error {
	up.size = u.spool.Whole()
	up.Fault = newFault(notSubmitted, "the file was never submitted: its sender left after %s without closing it; send the whole file again", count(int(up.size), "byte"))
	_, err := u.admit(up)
	if _, recorded := errors.AsType[*Rejection](err); recorded {
		return nil
	}
	return err
}

// Discard ends the upload without a trace. After any other end it does nothing.
func (u *Upload) Discard() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.end()
}

func (u *Upload) end() {
	u.spool.Close()
	u.spooled.release()
	if u.loadedBytes > 0 {
		u.company.share.endResume(u.loaded)
		u.loadedBytes = 0
	}
	if u.streaming != nil {
		<-u.streaming.done
		u.sweepUnkept(u.streaming.checkedUpload)
		u.streaming = nil
	}
	if u.err == nil {
		u.err = errUploadEnded
	}
}

// sweepUnkept frees the disk that was taken for a file which then was not stored.
func (u *Upload) sweepUnkept(up *checkedUpload) { u.box.office.sweepUnkept(u.ctx, up) }

func (o *Office) sweepUnkept(ctx context.Context, up *checkedUpload) {
	if up.body != nil && up.body.Stored() > 0 {
		o.store.SweepNow(ctx, up.body.Finish().ID)
	}
	up.packed.release()
}

func (u *Upload) checkName() error {
	if err := u.checkUsableName(); err != nil {
		return err
	}
	if _, fault := u.company.ParseName(u.name); fault != nil {
		return u.rejectUnread(fault)
	}
	return nil
}

func (u *Upload) checkUsableName() error {
	limit := u.box.office.settings.Load().NameBytes
	if problem := nameProblem(u.name, limit); problem != "" {
		u.name = safeName(u.name, limit)
		return u.rejectUnread(newFault(dialect.ReasonFileName, "%s", problem))
	}
	return nil
}

// gap describes the bytes that never came, if there are any.
func (u *Upload) gap() *dialect.Fault {
	whole, size := u.spool.Whole(), u.spool.Size()
	switch {
	case whole == size:
		return nil
	case whole == u.spool.End():
		return newFault(dialect.ReasonNoTrailer, "the transfer stopped after %d of %d bytes; send the whole file again", whole, size)
	default:
		return newFault(dialect.ReasonFormat, "the transfer left a hole after byte %d; send the whole file again, without resuming", whole)
	}
}

// rejectUnread rejects the file unread. The error is a *Rejection unless recording it fails.
func (u *Upload) rejectUnread(fault *dialect.Fault) error {
	_, err := u.decide(u.unread(fault))
	return err
}

// unread is what is known of the file from its name.
func (u *Upload) unread(fault *dialect.Fault) *checkedUpload {
	sequence, _ := u.company.ParseName(u.name)
	return &checkedUpload{
		name: u.name, via: u.box.actor.Transport, size: u.spool.Size(), staged: u.staged,
		Summary: dialect.Summary{Sequence: sequence, Fault: fault},
	}
}

func (u *Upload) decide(up *checkedUpload) (Submission, error) {
	if u.dry {
		return u.box.dryRun(u.ctx, up)
	}
	return u.admit(up)
}

// verdictOf returns the submission that goes with an error, if that is a rejection.
func verdictOf(err error) (Submission, error) {
	if rejection, ok := errors.AsType[*Rejection](err); ok {
		return rejection.Submission, err
	}
	return Submission{}, err
}
