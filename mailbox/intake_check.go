package mailbox

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/store"
)

// Reading a file takes a few MiB of buffers, so only a few are checked at once.
// One company's large files can hold only some of those slots.
const (
	checksAtOnce           = 12
	checksAtOncePerCompany = 2
	streamingChecksAtOnce  = 8
)

// streamingCheckLasts is how long a streaming check's result is used. What it has stored is swept after an hour.
const streamingCheckLasts = 30 * time.Minute

// slots limit how many goroutines do something at once.
type slots chan struct{}

func (s slots) acquire(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s slots) release() { <-s }

// A checkedUpload is a file that is ready to be decided on.
type checkedUpload struct {
	dialect.Summary
	name      string
	via       store.Transport
	size      int64
	head      []byte // its first bytes, for a notice
	staged    string // the staged file that it replaces
	read      bool   // false if only the name is known
	sha256    string
	canonical string            // SHA-256 of the canonical form
	body      *store.BodyWriter // nil unless read for keeping
	packed    charge            // for the part of body that is stored ahead of the verdict
	testReply *store.BodyWriter
}

// withCheckSlot runs the part of an upload that needs much memory.
func (u *Upload) withCheckSlot(work func() error) error {
	for _, limit := range []slots{u.company.checks, u.box.office.checks} {
		if err := limit.acquire(u.ctx); err != nil {
			return err
		}
		defer limit.release()
	}
	return work()
}

// A streamingCheck is an inspection that runs while the file is still arriving.
type streamingCheck struct {
	began         time.Time
	done          chan struct{}
	checkedUpload *checkedUpload
	err           error
}

// startStreamingCheck lets the verdict follow soon after the last byte. A slow
// sender keeps its slot for long, so these slots are separate, and nobody waits for one.
func (u *Upload) startStreamingCheck() {
	limit := u.box.office.streamingChecks
	select {
	case limit <- struct{}{}:
	default:
		return
	}
	check := &streamingCheck{began: u.box.office.Now(), done: make(chan struct{}), checkedUpload: u.unread(nil)}
	u.streaming = check
	go func(ctx context.Context) { // passed in, because Abandon replaces u.ctx
		defer close(check.done)
		defer limit.release()
		check.err = u.read(ctx, check.checkedUpload, u.spool.Follow)
	}(u.ctx)
}

// finishStreamingCheck returns what the streaming check found, or nil if there was none or it is of no use.
func (u *Upload) finishStreamingCheck() *checkedUpload {
	if u.streaming == nil || !u.spool.Seal() {
		return nil
	}
	<-u.streaming.done
	if u.streaming.err != nil || u.box.office.Now().Sub(u.streaming.began) > streamingCheckLasts {
		return nil
	}
	up := u.streaming.checkedUpload
	u.streaming = nil
	return up
}

// inspect does all the slow work, so that the transaction that decides is short.
func (u *Upload) inspect() (up *checkedUpload, err error) {
	if up = u.finishStreamingCheck(); up == nil {
		up = u.unread(nil)
		err = u.withCheckSlot(func() error { return u.read(u.ctx, up, u.spool.Reader) })
	}
	if err != nil {
		return up, err
	}
	if u.dry || !up.Test || up.Fault != nil {
		return up, nil
	}
	return up, u.answerTest(up)
}

// read checks the file and packs it, side by side.
func (u *Upload) read(ctx context.Context, up *checkedUpload, open func() io.Reader) (err error) {
	var packing errgroup.Group
	packing.Go(func() error { return u.pack(ctx, up, open()) })
	canonical := sha256.New()
	up.Summary, err = u.company.Check(u.name, open(), canonical)
	if err := errors.Join(err, packing.Wait()); err != nil {
		return err
	}
	if most := u.box.office.settings.Load().MaxRecords; up.Fault == nil && up.Records > most {
		up.Fault = newFault(TooLarge, "the file has %d records, and at most %d are taken; split it into files with consecutive file numbers", up.Records, most)
	}
	up.read, up.size, up.canonical = true, u.spool.Size(), hex.EncodeToString(canonical.Sum(nil))
	return nil
}

func (u *Upload) pack(ctx context.Context, up *checkedUpload, received io.Reader) error {
	if u.dry {
		hash := sha256.New()
		_, err := io.Copy(hash, received)
		up.sha256 = hex.EncodeToString(hash.Sum(nil))
		return err
	}
	up.body = u.box.office.store.NewBodyWriter(ctx)
	up.packed = charge{office: u.box.office, company: u.company}
	_, err := io.Copy(chargedBody{ctx, up}, received)
	up.sha256 = up.body.Finish().SHA256
	return err
}

// A chargedBody counts what it stores toward the company's share.
type chargedBody struct {
	ctx context.Context
	up  *checkedUpload
}

func (c chargedBody) Write(p []byte) (int, error) {
	n, err := c.up.body.Write(p)
	if err != nil {
		return n, err
	}
	return n, c.up.packed.grow(c.ctx, c.up.body.Stored(), c.up.body.Stored())
}

const (
	// screenFrom is the size past which a file is not worth taking whole only to show its sender what is wrong with it.
	screenFrom = 4 << 20
	// screenBytes is more than the longest line of any dialect.
	screenBytes = 256 << 10
)

// screenStart rejects a large file as soon as its first bytes show that it cannot be in the dialect.
func (u *Upload) screenStart() error {
	if u.screened || u.staged != "" || max(u.atLeast, u.spool.Size()) <= screenFrom || u.spool.Whole() < screenBytes {
		return nil
	}
	u.screened = true
	start := &io.LimitedReader{R: u.spool.Reader(), N: screenBytes}
	summary, err := u.company.Check(u.name, start, io.Discard)
	if err != nil {
		return err
	}
	// Only two faults are certain: one at which the check stopped early, and a missing header. Any
	// other may come of reading just the start. XML can have any amount of comment before its header.
	gaveUp := start.N > 0 && summary.Fault != nil
	headless := summary.Fault != nil && summary.Fault.Reason == dialect.ReasonNoHeader && u.company.Dialect != dialect.NENA4
	if !gaveUp && !headless {
		return nil
	}
	if headless {
		summary.Fault.Problems = summary.Fault.Problems[:1]
	}
	up := u.unread(summary.Fault)
	up.Sequence = cmp.Or(up.Sequence, summary.Sequence)
	_, err = u.decide(up)
	return err
}

func (u *Upload) answerTest(up *checkedUpload) error {
	canonical := canonicalize(u.company.Dialect, u.spool.Reader())
	defer canonical.Close()
	up.testReply = u.box.office.store.NewBodyWriter(u.ctx)
	return u.company.WriteReplies(func(dialect.ReplyKind) io.Writer { return up.testReply }, dialect.Outcome{
		Sequence: up.Sequence, Finished: u.box.office.Now().In(u.company.Location), Canonical: canonical, Test: true,
	})
}
