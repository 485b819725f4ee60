package records

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/mailbox"
	"aligw/sequencing"
)

// A Report is how each company has done in a period.
type Report struct {
	Since     time.Time `json:"since"`
	Until     time.Time `json:"until"` // the first moment after it
	Companies []Figures `json:"companies"`
	Notes     []string  `json:"notes"` // what the figures leave out
	Total     Figures   `json:"-"`     // of all those companies, but for the open errors
}

// Figures are one company's. A file counts in the period in which it was received, and a correction in that in which it was made.
type Figures struct {
	Company    dialect.CompanyID `json:"company"`
	Files      int               `json:"files"` // that were not rejected
	Rejections int               `json:"rejections"`
	Records    int               `json:"records"`
	Errors     int               `json:"errors"`
	// ErrorRate is Errors over the records whose outcome is known, and nil without any.
	ErrorRate     *float64    `json:"error_rate"`
	Codes         []CodeCount `json:"commonest_codes"`
	TimeToReply   Times       `json:"time_to_reply"`
	TimeToCorrect Times       `json:"time_to_correct"`
	Dismissed     int         `json:"dismissed"` // or withdrawn
	OpenErrors    OpenErrors  `json:"open_errors"`
}

// A CodeCount is how many orders had an error code.
type CodeCount struct {
	Code  dialect.Code `json:"code"`
	Count int          `json:"count"`
}

// Times sum up some lengths of time, in seconds. With a Count of 0 there are none.
type Times struct {
	Count  int      `json:"count"`
	Median *float64 `json:"median_seconds"`
	P95    *float64 `json:"p95_seconds"`
}

// lengths counts how often each length of time was met.
type lengths map[time.Duration]int

// times takes each percentile by the nearest rank, so that it is a length that was met.
func (l lengths) times() (t Times) {
	for _, n := range l {
		t.Count += n
	}
	seen := 0
	for _, length := range slices.Sorted(maps.Keys(l)) {
		seconds := float64(max(length, 0).Milliseconds()) / 1000
		if seen += l[length]; t.Median == nil && 2*seen >= t.Count {
			t.Median = &seconds
		}
		if t.P95 == nil && 100*seen >= 95*t.Count {
			t.P95 = &seconds
		}
	}
	return t
}

// A tally is Figures in the making.
type tally struct {
	Figures
	judged             int // records whose outcome is known
	unreported         bool
	codes              map[dialect.Code]int
	replies, corrected lengths
}

type tallies map[dialect.CompanyID]*tally

func newTally(id dialect.CompanyID) *tally {
	return &tally{Figures: Figures{Company: id}, codes: map[dialect.Code]int{}, replies: lengths{}, corrected: lengths{}}
}

func (t tallies) of(id dialect.CompanyID) *tally {
	if t[id] == nil {
		t[id] = newTally(id)
	}
	return t[id]
}

// A reportBuilder is a Report in the making.
type reportBuilder struct {
	*Keeper
	report Report
	only   dialect.CompanyID
	all    tallies
}

func (k *Keeper) newReportBuilder(only dialect.CompanyID, since, until time.Time) *reportBuilder {
	s := &reportBuilder{k, Report{Since: since, Until: until, Companies: []Figures{}, Notes: []string{}}, only, tallies{}}
	for _, c := range k.settings.Load().Companies {
		s.all.of(c.ID)
	}
	return s
}

// Report returns the figures of one company or, with "", of each that is in the settings, or had anything to do with the period.
func (k *Keeper) Report(ctx context.Context, only dialect.CompanyID, since, until time.Time) (Report, error) {
	s := k.newReportBuilder(only, since, until)
	for _, part := range []func(context.Context) error{s.tallyAllFiles, s.tallyPurged, s.tallyClosed} {
		if err := part(ctx); err != nil {
			return Report{}, err
		}
	}
	listed, err := s.withOpenErrors(ctx)
	if err == nil {
		err = s.tallyOpen(ctx, listed, 0)
	}
	return s.finish(), err
}

func (s *reportBuilder) finish() Report {
	total := newTally("")
	for _, id := range slices.Sorted(maps.Keys(s.all)) {
		if s.only != "" && id != s.only {
			continue
		}
		total.add(s.all[id])
		s.report.Companies = append(s.report.Companies, s.all[id].figures())
		if s.all[id].unreported {
			s.report.Notes = append(s.report.Notes, "The processor of "+string(id)+" wrote its own replies to some files, so their errors are not counted.")
		}
	}
	s.report.Total = total.figures()
	return s.report
}

// add leaves out the open errors, whose counts may have stopped short.
func (t *tally) add(u *tally) {
	t.Files, t.Rejections, t.Records, t.Errors = t.Files+u.Files, t.Rejections+u.Rejections, t.Records+u.Records, t.Errors+u.Errors
	t.judged, t.Dismissed = t.judged+u.judged, t.Dismissed+u.Dismissed
	addCounts(t.codes, u.codes)
	addCounts(t.replies, u.replies)
	addCounts(t.corrected, u.corrected)
}

func addCounts[Key comparable](to, from map[Key]int) {
	for key, n := range from {
		to[key] += n
	}
}

func (t *tally) figures() Figures {
	const commonest = 5
	t.Codes, t.TimeToReply, t.TimeToCorrect = []CodeCount{}, t.replies.times(), t.corrected.times()
	if t.judged > 0 {
		t.ErrorRate = new(float64(t.Errors) / float64(t.judged))
	}
	for code, count := range t.codes {
		t.Codes = append(t.Codes, CodeCount{code, count})
	}
	slices.SortFunc(t.Codes, func(a, b CodeCount) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Code, b.Code)) })
	t.Codes = t.Codes[:min(len(t.Codes), commonest)]
	return t.Figures
}

func (s *reportBuilder) filter(limit int) mailbox.SubmissionFilter {
	return mailbox.SubmissionFilter{Company: s.only, Since: s.report.Since, Until: s.report.Until, Limit: limit}
}

func (s *reportBuilder) tallyAllFiles(ctx context.Context) error {
	for filter := s.filter(1000); ; {
		files, err := s.store.Submissions(database.WithLimit(ctx, database.LongLimit), filter)
		if err != nil || len(files) == 0 {
			return err
		}
		if err := s.tallyFiles(ctx, files); err != nil {
			return err
		}
		filter.Before = files[len(files)-1].ID
	}
}

func (s *reportBuilder) tallyFiles(ctx context.Context, files []mailbox.Submission) error {
	for _, file := range files {
		if err := s.tallyFile(ctx, s.all.of(file.Company), file); err != nil {
			return err
		}
	}
	return nil
}

func (k *Keeper) tallyFile(ctx context.Context, t *tally, s mailbox.Submission) error {
	switch {
	case s.State == mailbox.Rejected:
		t.Rejections++
		return nil
	case s.Test, s.Notice != "": // only a correction by the host has a notice
		return nil
	}
	t.Files, t.Records, t.Errors = t.Files+1, t.Records+s.Records, t.Errors+s.RecordErrors
	if s.State != mailbox.Done {
		return nil
	}
	t.replies[s.Finished.Sub(s.Received)]++
	t.unreported = t.unreported || s.OwnReplies
	if !s.OwnReplies {
		t.judged += s.Records
	}
	for failed, err := range store.JSONLines[mailbox.FailedRecord](ctx, k.store, s.FailuresBody) {
		if err != nil {
			return err
		}
		for _, code := range failed.Codes {
			t.codes[code]++
		}
	}
	return nil
}

// tallyPurged takes the counts from each day's totals, which are kept for good, if retention has reached into the period.
func (s *reportBuilder) tallyPurged(ctx context.Context) error {
	if retention := s.settings.Load().Retention; retention == 0 || s.report.Since.After(s.office.Now().Add(-retention)) {
		return nil
	}
	s.report.Notes = append(s.report.Notes, "The period begins before retention_days. Files, rejections, records and errors are therefore counted by "+
		"each company's whole days, and codes and times to reply only from the files that are still kept.")
	totals, err := s.dayTotals(ctx)
	s.tallyTotals(totals)
	return err
}

// dayTotals adds up every company's days that the period touches.
func (s *reportBuilder) dayTotals(ctx context.Context) (map[dialect.CompanyID]store.Totals, error) {
	zone := s.settings.Load().Location
	year, month, last := s.report.Until.Add(-time.Microsecond).In(zone).Date()
	end := time.Date(year, month, last+1, 0, 0, 0, 0, time.UTC)
	return s.store.TotalsByCompany(ctx, sequencing.DayOf(s.report.Since.In(zone)), sequencing.DayOf(end))
}

// tallyTotals replaces the counts.
func (s *reportBuilder) tallyTotals(totals map[dialect.CompanyID]store.Totals) {
	for id := range totals {
		s.all.of(id)
	}
	for id, t := range s.all {
		sum := totals[id]
		t.Files, t.Rejections, t.Records, t.Errors, t.judged = int(sum.Accepted), int(sum.Rejected), int(sum.Records), int(sum.RecordErrors), 0
		if !t.unreported {
			t.judged = t.Records
		}
	}
}

func (s *reportBuilder) tallyClosed(ctx context.Context) error {
	closed, err := s.ledger.ClosedBetween(ctx, s.report.Since, s.report.Until)
	for _, c := range closed {
		if t := s.all.of(c.Company); c.Corrected {
			t.corrected[c.At.Sub(c.Opened)] += c.Entries
		} else {
			t.Dismissed += c.Entries
		}
	}
	return err
}

func (s *reportBuilder) withOpenErrors(ctx context.Context) (ids []dialect.CompanyID, err error) {
	backlogs, err := s.ledger.Backlogs(ctx)
	for _, b := range backlogs {
		if s.only == "" || b.Company == s.only {
			ids = append(ids, b.Company)
		}
	}
	return ids, err
}

func (s *reportBuilder) tallyOpen(ctx context.Context, ids []dialect.CompanyID, most int) (err error) {
	for _, id := range ids {
		if s.all.of(id).OpenErrors, err = s.CountErrors(ctx, id, most); err != nil {
			return err
		}
	}
	return nil
}

// A QuickReport is as much of a Report as a page has time for.
type QuickReport struct {
	Report
	// CountsOnly says that it has no codes, times or closed errors, and that its counts are each day's totals.
	CountsOnly bool
	// NoOpenErrors says that too many companies have some. Otherwise their counts stop at MostCounted, unless that is 0.
	NoOpenErrors bool
	MostCounted  int
}

// QuickReport reads a period's files only if they are few.
func (k *Keeper) QuickReport(ctx context.Context, only dialect.CompanyID, since, until time.Time) (q QuickReport, err error) {
	const mostLists, mostEntries = 20, 10_000
	s := k.newReportBuilder(only, since, until)
	if q.CountsOnly, err = s.tallyQuickly(ctx); err != nil {
		return q, err
	}
	listed, err := s.withOpenErrors(ctx)
	if q.NoOpenErrors = len(listed) > mostLists; err == nil && !q.NoOpenErrors {
		q.MostCounted = mostEntries / max(len(listed), 1)
		err = s.tallyOpen(ctx, listed, q.MostCounted)
	}
	q.Report = s.finish()
	return q, err
}

func (s *reportBuilder) tallyQuickly(ctx context.Context) (countsOnly bool, err error) {
	const mostFiles, mostFailedFiles, mostErrors = 1_000, 200, 5_000
	totals, err := s.dayTotals(ctx)
	if err != nil {
		return false, err
	}
	// Closed errors are read for all companies at once, and are about as many as were opened.
	var all store.Totals
	for _, t := range totals {
		all = all.Plus(t)
	}
	own := all
	if s.only != "" {
		own = totals[s.only]
	}
	if all.RecordErrors > mostErrors || own.Accepted+own.Rejected > mostFiles {
		s.tallyTotals(totals)
		return true, nil
	}
	found, err := s.store.SearchSubmissions(ctx, s.filter(mostFiles))
	if err != nil {
		return false, err
	}
	failedFiles, failedOrders := 0, 0
	for _, file := range found.Rows {
		failedFiles += min(file.RecordErrors, 1)
		failedOrders += file.RecordErrors
	}
	if found.Next != 0 || failedFiles > mostFailedFiles || failedOrders > mostErrors {
		s.tallyTotals(totals)
		return true, nil
	}
	if err := s.tallyFiles(ctx, found.Rows); err != nil {
		return false, err
	}
	if err := s.tallyPurged(ctx); err != nil {
		return false, err
	}
	return false, s.tallyClosed(ctx)
}

// CodeCounts lists the commonest codes on one line.
func (f Figures) CodeCounts() string {
	var counts []string
	for _, c := range f.Codes {
		counts = append(counts, fmt.Sprintf("%s (%d)", c.Code, c.Count))
	}
	return strings.Join(counts, ", ")
}

// Length writes seconds in the unit that suits them.
func Length(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"days", 86400}, {"hours", 3600}, {"minutes", 60}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprintf("%.1f %s", seconds/unit.seconds, unit.name)
		}
	}
	return fmt.Sprintf("%.3g s", seconds)
}

// WriteCSV writes a row for each company.
func (r Report) WriteCSV(to io.Writer) error {
	w := table.NewWriter(to, "company", "since", "until", "files", "rejections", "records", "errors", "error_rate", "commonest_codes",
		"reply_median_seconds", "reply_p95_seconds", "corrected", "correct_median_seconds", "correct_p95_seconds", "dismissed",
		"open", "open_under_1_day", "open_1_to_7_days", "open_7_to_30_days", "open_over_30_days", "overdue", "waiting", "with_host")
	n := strconv.Itoa
	decimal := func(value *float64, places int) string {
		if value == nil {
			return ""
		}
		return strconv.FormatFloat(*value, 'f', places, 64)
	}
	for _, f := range r.Companies {
		reply, correct, o := f.TimeToReply, f.TimeToCorrect, f.OpenErrors
		w.Row(string(f.Company), r.Since.Format(time.RFC3339), r.Until.Format(time.RFC3339),
			n(f.Files), n(f.Rejections), n(f.Records), n(f.Errors), decimal(f.ErrorRate, 6), f.CodeCounts(),
			decimal(reply.Median, 3), decimal(reply.P95, 3),
			n(correct.Count), decimal(correct.Median, 3), decimal(correct.P95, 3), n(f.Dismissed),
			n(o.Open), n(o.UnderDay), n(o.Days), n(o.Weeks), n(o.Older), n(o.Overdue), n(o.Waiting), n(o.WithHost))
	}
	return w.Flush()
}
