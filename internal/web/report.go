package web

import (
	"errors"
	"io"
	"slices"
	"time"

	"aligw/mailbox"
)

const (
	// failuresShown is how many failed records a page lists. The CSV has them all.
	failuresShown = 200
	// A timeline shows so many events at each end. A script that never collects can make thousands.
	timelineEnd = 25
)

// A Report is all there is to say about one file.
type Report struct {
	mailbox.Submission
	Clock    Clock
	Problems []QuotedProblem
	Failed   []mailbox.FailedRecord
	Files    []mailbox.File // its replies
	Timeline []mailbox.Event
	// GapAt, unless 0, is the place in the Timeline before which events were left out.
	GapAt int
	// Collectable says that the reader is the carrier, who may fetch the replies.
	Collectable bool
}

// Verdict reports on a file that has not been stored. The file's bytes may be nil.
func (req *Request) Verdict(s mailbox.Submission, file io.Reader) Report {
	found, err := quoteProblems(s.Dialect, s.Problems, file)
	if err != nil {
		req.logFailure(err) // the problems stand without their lines
	}
	return Report{Submission: s, Problems: found}
}

// Report reports on a stored submission, with its timeline as the reader may see it.
func (req *Request) Report(box *mailbox.Mailbox, s mailbox.Submission, timeline []mailbox.Event) (Report, error) {
	ctx := req.Context()
	company, err := box.Company()
	if err != nil {
		return Report{}, err
	}
	var file io.Reader
	if len(s.Problems) > 0 {
		content, err := box.Received(ctx, s.ID)
		if err == nil {
			file = content.Stream()
		} else if !errors.Is(err, mailbox.ErrNotFound) {
			return Report{}, err
		}
	}
	r := req.Verdict(s, file)
	r.Clock, r.Timeline, r.Collectable = req.site.ClockIn(company.Location), timeline, req.Identity.Company == s.Company
	if extra := len(timeline) - 2*timelineEnd; extra > 0 {
		r.Timeline = slices.Concat(timeline[:timelineEnd], timeline[timelineEnd+extra:])
		r.GapAt = timelineEnd
	}
	for record, err := range box.FailedRecords(ctx, s.ID) {
		if err != nil {
			return Report{}, err
		}
		if r.Failed = append(r.Failed, record); len(r.Failed) == failuresShown {
			break
		}
	}
	r.Files, err = box.Replies(ctx, s.ID)
	return r, err
}

// RefreshAbout keeps an unfinished file's page fresh: soon while things are
// happening to it, and less often as they cease to.
func (req *Request) RefreshAbout(timeline []mailbox.Event) {
	quiet := time.Hour
	if len(timeline) > 0 {
		quiet = req.site.Store.Now().Sub(timeline[len(timeline)-1].At)
	}
	req.RefreshIn(min(max(quiet/2, time.Second), time.Minute))
}
