package web

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/mailbox"
)

// timelineEnd is how many events a timeline shows at each end. A script that never collects can make thousands.
const timelineEnd = 25

// A Report is all there is to say about one file.
type Report struct {
	mailbox.Submission
	Clock    Clock
	Problems []QuotedProblem
	Failed   []mailbox.FailedRecord
	Fates    map[string]ledger.Fate // what became of each error, by telephone number; nil if not known
	Orders   []OrderSummary         // the first orders, if they came without a file
	Files    []mailbox.File         // its replies
	Timeline []mailbox.Event
	// GapAt, unless 0, is the place in the Timeline before which events were left out.
	GapAt int
	// Collectable says that the reader is the carrier, who may fetch the replies.
	Collectable bool
}

// An OrderSummary is what a list shows of an order.
type OrderSummary struct{ Number, Function, Customer, Address string }

// Summarize returns an order's summary.
func Summarize(r *dialect.Record) OrderSummary {
	return OrderSummary{r.Get(dialect.TelephoneNumber), r.Get(dialect.FunctionCode), r.Get(dialect.CustomerName), ledger.AddressOf(r)}
}

// FatesOf counts the listed errors that have that fate.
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
		req.LogFailure(err) // the problems are shown without their lines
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
			req.LogFailure(err) // the errors are shown without their fates
		}
	}
	var err1, err2 error
	if s.OrdersSHA256 != "" {
		r.Orders, err1 = firstOrders(ctx, box, s)
	}
	r.Files, err2 = box.Replies(ctx, s.ID)
	return r, cmp.Or(err1, err2)
}

func firstOrders(ctx context.Context, box *mailbox.Mailbox, s mailbox.Submission) (orders []OrderSummary, err error) {
	content, err := box.Received(ctx, s.ID)
	if err != nil {
		return nil, err
	}
	for r, err := range s.Dialect.Records(content.Stream()) {
		if err != nil || len(orders) == RowsShown {
			return orders, err
		}
		orders = append(orders, Summarize(r))
	}
	return orders, nil
}

// RefreshWhileUnfinished reloads a file's page, less often the longer its timeline has been quiet.
func (req *Request) RefreshWhileUnfinished(timeline []mailbox.Event) {
	quiet := time.Hour
	if len(timeline) > 0 {
		quiet = req.site.Store.Now().Sub(timeline[len(timeline)-1].At)
	}
	req.RefreshIn(min(max(quiet/2, time.Second), time.Minute))
}

const (
	// lastQuotedLine bounds how much of a file is read to show one page.
	lastQuotedLine = 50_000
	// A quotation has up to so many characters on each side of its mark.
	quoteMargin = 600
)

// A QuotedProblem is a problem, shown on its line where that can be had.
type QuotedProblem struct {
	dialect.Problem
	Quoted              bool
	Before, Mark, After string
}

// quoteProblems quotes the lines of a file, which may be nil, beside their problems.
func quoteProblems(d dialect.Dialect, problems []dialect.Problem, file io.Reader) ([]QuotedProblem, error) {
	var wanted []int
	for _, p := range problems {
		if p.Line > 0 && p.Line <= lastQuotedLine {
			wanted = append(wanted, p.Line)
		}
	}
	var lines map[int]string
	var err error
	if file != nil && len(wanted) > 0 {
		lines, err = d.Excerpts(file, wanted)
	}
	all := make([]QuotedProblem, len(problems))
	for i, p := range problems {
		all[i].Problem = p
		if line, ok := lines[p.Line]; ok {
			all[i].quote(line)
		}
	}
	return all, err
}

func (f *QuotedProblem) quote(line string) {
	text := []rune(strings.Map(visible, line))
	start := f.Column - 1
	switch {
	case start < 0:
		f.Quoted, f.After = true, string(text[:min(len(text), quoteMargin)])
		return
	case start > len(text)+quoteMargin:
		return // the excerpt was cut before the place
	}
	for len(text) <= start {
		text = append(text, ' ') // the line ends too soon: mark what is missing
	}
	end := start + 1
	if found, err := strconv.Unquote(f.Found); err == nil && found != "" && strings.HasPrefix(string(text[start:]), found) {
		end = start + len([]rune(found))
	} else if f.Field == "cycle_counter" { // what was found is then its value, without its zeros
		end = len(text) - len([]rune(strings.TrimLeft(string(text[end:]), "0123456789")))
	}
	f.Quoted = true
	f.Before = string(text[max(0, start-quoteMargin):start])
	f.Mark = string(text[start:end])
	f.After = string(text[end:min(len(text), end+quoteMargin)])
}

// visible replaces characters that take no column or change the text's direction, so that a mark lines up.
func visible(r rune) rune {
	const controlPictures = 0x2400
	switch {
	case r < ' ':
		return controlPictures + r
	case !unicode.IsPrint(r) || unicode.IsMark(r):
		return unicode.ReplacementChar
	}
	return r
}
