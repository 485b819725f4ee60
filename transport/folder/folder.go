// Package folder submits the files that another program, such as a
// Connect:Direct node or an FTP server, writes into a company's drop folder.
//
// Package dropdir decides when a file is whole and which goes next. This package is
// its Taker: a [Drop] tells it the company's next file number, and submits each file
// to the mailbox. A rejected file moves aside, unless only the daily limit stopped it.
package folder

import (
	"context"
	"errors"
	"time"

	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// A Drop is a company's drop folder.
type Drop struct {
	Company      mailbox.CompanyID
	Dir          string
	Settle       time.Duration
	AbandonAfter time.Duration
}

// For returns the folder as a dropdir.Watcher needs it, feeding the company's mailbox.
func (d Drop) For(office *mailbox.Office) dropdir.Folder {
	box := office.Mailbox(d.Company, mailbox.Actor{Transport: mailbox.DropFolder})
	return dropdir.Folder{
		Name: "drop/" + string(d.Company), Dir: d.Dir, Settle: d.Settle, AbandonAfter: d.AbandonAfter,
		Temporary: office.IsTemporary,
		Taker:     &intake{office: office, company: d.Company, box: box},
	}
}

// An intake is the dropdir.Taker of one company.
type intake struct {
	office        *mailbox.Office
	company       mailbox.CompanyID
	box           *mailbox.Mailbox
	limitNotified bool // the company has had its notice of the daily limit
}

func (in *intake) Peek(f dropdir.File) (sequence int, whole bool, err error) {
	company, err := in.box.Company()
	if err != nil {
		return 0, false, err
	}
	sequence, whole, err = company.Peek(f.Name, f, f.Size())
	// A file that is too large will be rejected anyway, so its trailer is not waited for.
	return sequence, whole || f.Size() > company.MaxFileBytes || isMarker(f), err
}

func isMarker(f dropdir.File) bool { return f.Size() == 0 && mailbox.IsMarker(f.Name) }

// Turn pauses at the daily limit once the company has had its notice. The
// database remembers that, so a restart or a second node sends no other.
func (in *intake) Turn(ctx context.Context) (dropdir.Turn, error) {
	h, err := in.office.HealthOf(ctx, in.company)
	if err != nil {
		return dropdir.Turn{}, err
	}
	in.limitNotified = h.AtLimit && (in.limitNotified || h.Rejected == mailbox.DailyLimit)
	// Behind files that wait for the allowance, more would soon be too far ahead and be rejected.
	paused := in.limitNotified || h.AtLimit && h.Waiting > 0
	return dropdir.Turn{Next: h.NextSequence, Highest: h.Dialect.Rules().Highest, Paused: paused}, nil
}

func (in *intake) Take(ctx context.Context, f dropdir.File) (dropdir.Verdict, error) {
	if isMarker(f) {
		return dropdir.Taken, nil
	}
	_, err := in.box.Submit(ctx, f.Name, sizedFile{f})
	rejection, rejected := errors.AsType[*mailbox.Rejection](err)
	switch {
	case !rejected:
		return dropdir.Taken, err
	case rejection.Submission.Reason == mailbox.DailyLimit:
		return dropdir.Held, nil
	default:
		return dropdir.Rejected, nil
	}
}

// A sizedFile can be rejected by its size, without being read.
type sizedFile struct{ dropdir.File }

func (f sizedFile) AtLeast() int64 { return f.Size() }
