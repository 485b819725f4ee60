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

// Report returns the figures of one company or, with "", of each that is in the settings, or had anything to do with the period.
func (k *Keeper) Report(ctx context.Context, only dialect.CompanyID, since, until time.Time) (Report, error) {
	report, all := Report{Since: since, Until: until, Companies: []Figures{}, Notes: []string{}}, tallies{}
	for _, c := range k.settings.Load().Companies {
		all.of(c.ID)
	}
	for _, part := range []func(context.Context, *Report, tallies) error{k.tallyFiles, k.tallyPurged, k.tallyErrors} {
		if err := part(ctx, &report, all); err != nil {
			return Report{}, err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(all)) {
		if only != "" && id != only {
			continue
		}
		report.Companies = append(report.Companies, all[id].figures())
		if all[id].unreported {
			report.Notes = append(report.Notes, "The processor of "+string(id)+" wrote its own replies to some files, so their errors are not counted.")
		}
	}
	return report, nil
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

func (k *Keeper) tallyFiles(ctx context.Context, r *Report, all tallies) error {
	for filter := (mailbox.SubmissionFilter{Since: r.Since, Until: r.Until, Limit: 1000}); ; {
		files, err := k.store.Submissions(database.WithLimit(ctx, database.LongLimit), filter)
		if err != nil || len(files) == 0 {
			return err
		}
		for _, s := range files {
			if err := k.tallyFile(ctx, all.of(s.Company), s); err != nil {
				return err
			}
			filter.Before = s.ID
		}
	}
}

func (k *Keeper) tallyFile(ctx context.Context, t *tally, s mailbox.Submission) error {
	switch {
	case s.State == mailbox.Rejected:
		t.Rejections++
		return nil
	case s.Test:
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
func (k *Keeper) tallyPurged(ctx context.Context, r *Report, all tallies) error {
	s := k.settings.Load()
	if s.Retention == 0 || r.Since.After(k.office.Now().Add(-s.Retention)) {
		return nil
	}
	r.Notes = append(r.Notes, "The period begins before retention_days. Files, rejections, records and errors are therefore counted by "+
		"each company's whole days, and codes and times to reply only from the files that are still kept.")
	days, err := k.store.Days(ctx, "", sequencing.DayOf(r.Since.In(s.Location)))
	for _, t := range all {
		t.Files, t.Rejections, t.Records, t.Errors, t.judged = 0, 0, 0, 0, 0
	}
	last := sequencing.DayOf(r.Until.Add(-time.Microsecond).In(s.Location))
	for _, d := range days {
		if d.Day > last {
			break
		}
		t := all.of(d.Company)
		t.Files, t.Rejections, t.Records, t.Errors = t.Files+d.Accepted, t.Rejections+d.Rejected, t.Records+d.Records, t.Errors+d.RecordErrors
		if !t.unreported {
			t.judged = t.Records
		}
	}
	return err
}

func (k *Keeper) tallyErrors(ctx context.Context, r *Report, all tallies) error {
	closed, err1 := k.ledger.ClosedBetween(ctx, r.Since, r.Until)
	backlogs, err := k.ledger.Backlogs(ctx)
	for _, c := range closed {
		if t := all.of(c.Company); c.Corrected {
			t.corrected[c.At.Sub(c.Opened)] += c.Entries
		} else {
			t.Dismissed += c.Entries
		}
	}
	for i := 0; err == nil && i < len(backlogs); i++ {
		id := backlogs[i].Company
		all.of(id).OpenErrors, err = k.CountErrors(ctx, id, 0)
	}
	return cmp.Or(err1, err)
}
