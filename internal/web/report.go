package web

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/mailbox"
)

const (
	// A timeline shows so many events at each end. A script that never collects can make thousands.
	timelineEnd = 25
)

// A Report is all there is to say about one file.
type Report struct {
	mailbox.Submission
	Clock    Clock
	Problems []QuotedProblem
	Failed   []mailbox.FailedRecord
	Fates    map[string]ledger.Fate // of those, by telephone number; nil while that is not known
	Orders   []SentOrder            // the first of them, if they came without a file
	Files    []mailbox.File         // its replies
	Timeline []mailbox.Event
	// GapAt, unless 0, is the place in the Timeline before which events were left out.
	GapAt int
	// Collectable says that the reader is the carrier, who may fetch the replies.
	Collectable bool
}

// A SentOrder is one that came without a file.
type SentOrder struct{ Number, Function, Customer, Address string }

// FatesOf counts the listed errors that have met a fate.
func (r Report) FatesOf(fate ledger.Fate) (n int) {
	for _, f := range r.Failed {
		if !f.Applied && r.Fates[f.Number] == fate {
			n++
		}
	}
	return n
}

// Verdict reports on a file that has not been stored. The file's bytes may be nil.
func (req *Request) Verdict(s mailbox.Submission, file io.Reader) Report {
	found, err := quoteProblems(s.Dialect, s.Problems, file)
	if err != nil {
		req.LogFailure(err) // the problems stand without their lines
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
		if r.Failed = append(r.Failed, record); len(r.Failed) == RowsShown {
			break
		}
	}
	if len(r.Failed) > 0 {
		if r.Fates, err = req.site.Records.Fates(ctx, s, r.Failed); err != nil {
			req.LogFailure(err) // the errors stand without what became of them
		}
	}
	var err1, err2 error
	if s.OrdersSHA256 != "" {
		r.Orders, err1 = firstOrders(ctx, box, s)
	}
	r.Files, err2 = box.Replies(ctx, s.ID)
	return r, cmp.Or(err1, err2)
}

func firstOrders(ctx context.Context, box *mailbox.Mailbox, s mailbox.Submission) (orders []SentOrder, err error) {
	content, err := box.Received(ctx, s.ID)
	if err != nil {
		return nil, err
	}
	for r, err := range s.Dialect.Records(content.Stream()) {
		if err != nil || len(orders) == RowsShown {
			return orders, err
		}
		orders = append(orders, SentOrder{r.Get(dialect.TelephoneNumber), r.Get(dialect.FunctionCode), r.Get(dialect.CustomerName), ledger.AddressOf(r)})
	}
	return orders, nil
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
