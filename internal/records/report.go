package records

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/store"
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

func (t tallies) of(id dialect.CompanyID) *tally {
	if t[id] == nil {
		t[id] = &tally{Figures: Figures{Company: id}, codes: map[dialect.Code]int{}, replies: lengths{}, corrected: lengths{}}
	}
	return t[id]
}

// A survey is a Report in the making.
type survey struct {
	*Keeper
	report Report
	only   dialect.CompanyID
	all    tallies
}

func (k *Keeper) newSurvey(only dialect.CompanyID, since, until time.Time) *survey {
	s := &survey{k, Report{Since: since, Until: until, Companies: []Figures{}, Notes: []string{}}, only, tallies{}}
	for _, c := range k.settings.Load().Companies {
		s.all.of(c.ID)
	}
	return s
}

// Report returns the figures of one company or, with "", of each that is in the settings, or had anything to do with the period.
func (k *Keeper) Report(ctx context.Context, only dialect.CompanyID, since, until time.Time) (Report, error) {
	s := k.newSurvey(only, since, until)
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

func (s *survey) finish() Report {
	total := tallies{}.of("")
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

func (s *survey) filter(limit int) mailbox.SubmissionFilter {
	return mailbox.SubmissionFilter{Company: s.only, Since: s.report.Since, Until: s.report.Until, Limit: limit}
}

func (s *survey) tallyAllFiles(ctx context.Context) error {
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

func (s *survey) tallyFiles(ctx context.Context, files []mailbox.Submission) error {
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
	case s.Test, s.Notice != "": // which is a correction by the host
		return nil
	}
	t.Files, t.Records, t.Errors = t.Files+1, t.Records+s.Records, t.Errors+s.RecordErrors
	if s.State != mailbox.Done {
		return nil
	}
	t.replies[s.Finished.Sub(s.Received)]++
	if t.unreported = t.unreported || s.OwnReplies; !s.OwnReplies {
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
func (s *survey) tallyPurged(ctx context.Context) error {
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
func (s *survey) dayTotals(ctx context.Context) (map[dialect.CompanyID]store.Totals, error) {
	zone := s.settings.Load().Location
	year, month, last := s.report.Until.Add(-time.Microsecond).In(zone).Date()
	return s.store.TotalsByCompany(ctx, sequencing.DayOf(s.report.Since.In(zone)), sequencing.DayOf(time.Date(year, month, last+1, 0, 0, 0, 0, time.UTC)))
}

// tallyTotals replaces the counts.
func (s *survey) tallyTotals(totals map[dialect.CompanyID]store.Totals) {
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

func (s *survey) tallyClosed(ctx context.Context) error {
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

func (s *survey) withOpenErrors(ctx context.Context) (ids []dialect.CompanyID, err error) {
	backlogs, err := s.ledger.Backlogs(ctx)
	for _, b := range backlogs {
		if s.only == "" || b.Company == s.only {
			ids = append(ids, b.Company)
		}
	}
	return ids, err
}

func (s *survey) tallyOpen(ctx context.Context, ids []dialect.CompanyID, most int) (err error) {
	for _, id := range ids {
		if s.all.of(id).OpenErrors, err = s.CountErrors(ctx, id, most); err != nil {
			return err
		}
	}
	return nil
}
