package mailbox

import (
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

// Reading a file takes a few MiB of buffers, so a burst of uploads takes turns.
// One company's large files can hold only a few of the turns.
const (
	checksAtOnce           = 12
	checksAtOncePerCompany = 2
	headStartsAtOnce       = 8
)

// headStartLasts is well within the time after which what a head start has stored is swept.
const headStartLasts = 30 * time.Minute

type slots chan struct{}

func (s slots) take(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s slots) give() { <-s }

// An arrival is a file that is ready to be decided on.
type arrival struct {
	dialect.Summary
	name      string
	via       store.Transport
	size      int64
	staged    string // the staged file that it replaces
	read      bool   // false if only the name is known
	sha256    string
	canonical string       // SHA-256 of the canonical form
	body      *store.Draft // nil unless read for keeping
	testReply *store.Draft
}

// inTurn runs the memory-hungry part of an upload.
func (u *Upload) inTurn(work func() error) error {
	for _, turns := range []slots{u.company.checks, u.box.office.checks} {
		if err := turns.take(u.ctx); err != nil {
			return err
		}
		defer turns.give()
	}
	return work()
}

// A headStart is an inspection that runs while the file is still arriving.
type headStart struct {
	began   time.Time
	done    chan struct{}
	arrival *arrival
	err     error
}

// startInspecting lets the verdict follow soon after the last byte. A slow
// sender keeps its turn for long, so these turns are apart, and nobody waits for one.
func (u *Upload) startInspecting() {
	turns := u.box.office.headStarts
	select {
	case turns <- struct{}{}:
	default:
		return
	}
	early := &headStart{began: u.box.office.Now(), done: make(chan struct{}), arrival: u.arrival(nil)}
	u.early = early
	go func() {
		defer close(early.done)
		defer turns.give()
		early.err = u.read(early.arrival, u.spool.Follow)
	}()
}

// finishHeadStart returns what the head start found, or nil if there was none or it is of no use.
func (u *Upload) finishHeadStart() *arrival {
	if u.early == nil || !u.spool.Seal() {
		return nil
	}
	<-u.early.done
	if u.early.err != nil || u.box.office.Now().Sub(u.early.began) > headStartLasts {
		return nil
	}
	a := u.early.arrival
	u.early = nil
	return a
}

// inspect does all the slow work, so that the transaction that decides is short.
func (u *Upload) inspect() (a *arrival, err error) {
	if a = u.finishHeadStart(); a == nil {
		a = u.arrival(nil)
		err = u.inTurn(func() error { return u.read(a, u.spool.Reader) })
	}
	if err != nil || u.dry || !a.Test || a.Fault != nil {
		return a, err
	}
	return a, u.answerTest(a)
}

// read checks the file and packs it, side by side.
func (u *Upload) read(a *arrival, open func() io.Reader) (err error) {
	var packing errgroup.Group
	packing.Go(func() error { return u.pack(a, open()) })
	canonical := &fingerprint{received: u.spool}
	a.Summary, err = u.company.Check(u.name, open(), canonical)
	if err := errors.Join(err, packing.Wait()); err != nil {
		return err
	}
	a.read, a.size = true, u.spool.Size()
	a.canonical, err = canonical.sum(a.size, a.sha256)
	return err
}

func (u *Upload) pack(a *arrival, received io.Reader) error {
	if u.dry {
		hash := sha256.New()
		_, err := io.Copy(hash, received)
		a.sha256 = hex.EncodeToString(hash.Sum(nil))
		return err
	}
	a.body = u.box.office.store.NewDraft(u.ctx)
	_, err := io.Copy(a.body, received)
	a.sha256 = a.body.Finish().SHA256
	return err
}

func (u *Upload) answerTest(a *arrival) error {
	canonical := canonicalize(u.company.Dialect, u.spool.Reader())
	defer canonical.Close()
	a.testReply = u.box.office.store.NewDraft(u.ctx)
	return u.company.WriteReplies(func(dialect.ReplyKind) io.Writer { return a.testReply }, dialect.Outcome{
		Sequence: a.Sequence, Finished: u.box.office.Now().In(u.company.Location), Canonical: canonical, Test: true,
	})
}
