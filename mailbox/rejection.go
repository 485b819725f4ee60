package mailbox

import (
	"context"
	"fmt"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

const (
	rejectionExtension = ".REJ"
	// bytesPerRejection is each stored rejection's share of the day's room for rejected files.
	bytesPerRejection = 1 << 20
)

// A Rejection is the error for a file that was turned away. It has moved no counter.
type Rejection struct {
	Submission Submission
	RetryAt    time.Time // when the allowance returns, for DailyLimit
}

// Error is one line for the sender. It holds no customer's details.
func (r *Rejection) Error() string {
	s := r.Submission
	text := fmt.Sprintf("%s rejected (%s)", s.Name, s.Reason)
	if len(s.Problems) > 0 {
		first := s.Problems[0]
		text += ": " + dialect.Problem{Line: first.Line, Column: first.Column, Field: first.Field, Message: first.Message}.String()
	}
	if len(s.Problems) > 1 {
		text += fmt.Sprintf(" (and %d more)", len(s.Problems)-1)
	}
	return text
}

// Report lists every problem, a line each. It may quote records, so it is for
// the sender alone and never for a log.
func (r *Rejection) Report() string {
	s := r.Submission
	var text strings.Builder
	fmt.Fprintf(&text, "%s rejected (%s)\n", s.Name, s.Reason)
	for _, p := range s.Problems {
		fmt.Fprintf(&text, "  %s\n", p)
	}
	for _, name := range s.Replies {
		fmt.Fprintf(&text, "  see %s/%s\n", DownloadFolder, name)
	}
	return text.String()
}

// hasRoomForRejected reports whether a rejected file's bytes are to be kept. A cap
// on their number alone would let a script in a loop store a terabyte a day.
func (d *desk) hasRoomForRejected(ctx context.Context, st *standing, size int64) (bool, error) {
	if size <= bytesPerRejection {
		return true, nil
	}
	kept, err := d.tx.RejectedBytes(ctx, d.company.ID, st.rejectedToday)
	return kept/bytesPerRejection < int64(d.office.settings.Load().RejectionsPerDay), err
}

// notify tells the company that a stored submission is rejected.
func (d *desk) notify(ctx context.Context, s *Submission, fault *dialect.Fault) error {
	sender := d.company.senderOf(s)
	text, isReply := sender.Notice(s.Name, s.Sequence, *fault, d.tx.Now.In(d.company.Location))
	name := noticeName(s.Name, rejectionExtension)
	if isReply {
		name = sender.ReplyName(dialect.ErrorReply, s.Sequence, d.nextSerial())
	}
	return d.postRejection(ctx, s, name, text)
}

func (d *desk) postRejection(ctx context.Context, s *Submission, name string, text []byte) error {
	d.account.LastRefusal = s.Reason
	if err := d.reply(ctx, s, name, text); err != nil {
		return err
	}
	if err := d.mail(ctx, s); err != nil {
		return err
	}
	return d.tx.Count(ctx, store.DayCounts{Day: d.company.today(d.tx.Now), Company: s.Company, Rejected: 1})
}

// retireNotices archives the .REJ files that a newly accepted file of the same name has outdated.
// An E-file is a reply in its own right, and waits to be collected.
func (d *desk) retireNotices(ctx context.Context, name string) error {
	if d.account.Uncollected == 0 {
		return nil
	}
	notices, err := d.tx.RejectionNotices(ctx, d.company.ID, name, noticeName(name, rejectionExtension))
	if err != nil {
		return err
	}
	for _, notice := range notices {
		if err := d.move(ctx, notice, ArchiveFolder); err != nil {
			return err
		}
	}
	return nil
}

// plainNotice is a text for the carrier that no dialect has a form for.
func plainNotice(lines ...string) []byte { return []byte(strings.Join(lines, "\r\n") + "\r\n") }
