package records

import (
	"cmp"
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/health"
	"aligw/sequencing"
)

// A Deadline is how long an error may stay open: some business days, or else a plain length of time. With neither, any time will do.
type Deadline struct {
	BusinessDays int
	Elapsed      time.Duration
	Location     *time.Location
	Holidays     []sequencing.Day
}

// For returns when an error that was opened at a moment is overdue, or the zero time if it never is.
// Business days end at the time of day at which it was opened. For one opened on a closed day, they begin with the next open one.
func (d Deadline) For(opened time.Time) time.Time {
	switch {
	case opened.IsZero(), d.BusinessDays == 0 && d.Elapsed == 0:
		return time.Time{}
	case d.BusinessDays == 0:
		return opened.Add(d.Elapsed)
	}
	calendar := sequencing.Calendar{Location: d.Location, BusinessDays: true, Holidays: d.Holidays}
	isOpen := func(t time.Time) bool { return calendar.Day(t) == sequencing.DayOf(t) }
	due, left := opened.In(d.Location), d.BusinessDays
	if !isOpen(due) {
		year, month, day := due.Date()
		due = time.Date(year, month, day, 23, 59, 59, 0, d.Location)
	}
	for left > 0 {
		if due = due.AddDate(0, 0, 1); isOpen(due) {
			left--
		}
	}
	return due
}

func (k *Keeper) deadline(id dialect.CompanyID) Deadline {
	deadlines := k.settings.Load().Deadlines
	if d, ok := deadlines[id]; ok {
		return d
	}
	return deadlines[""]
}

// AddFacts adds what the rules of health need to know of the ledger.
func (k *Keeper) AddFacts(ctx context.Context, facts *health.Stored) error {
	const mostOverlaps = 10
	overlaps, err1 := k.ledger.Overlaps(ctx, mostOverlaps)
	backlogs, err2 := k.ledger.Backlogs(ctx)
	abandoned, err3 := k.ledger.Abandoned(ctx)
	stranded, err4 := k.ledger.StrandedCounts(ctx)
	facts.Overlaps = overlaps
	for _, h := range stranded {
		facts.Stranded = append(facts.Stranded, health.Stranded{Company: h.Owner, Numbers: h.Numbers})
	}
	for _, b := range backlogs {
		facts.Errors = append(facts.Errors, health.Errors{Company: b.Company, Due: k.deadline(b.Company).For(b.Oldest), Referred: b.Referred, Contested: b.Contested})
	}
	for _, h := range abandoned {
		facts.Abandoned = append(facts.Abandoned, h.Owner)
	}
	return cmp.Or(err1, err2, err3, err4)
}

// OpenErrors counts a company's list as it is now.
type OpenErrors struct {
	Open     int `json:"open"` // the four ages add up to it
	UnderDay int `json:"under_1_day"`
	Days     int `json:"1_to_7_days"`
	Weeks    int `json:"7_to_30_days"`
	Older    int `json:"over_30_days"`
	Overdue  int `json:"overdue"`
	Waiting  int `json:"waiting"`
	WithHost int `json:"with_host"`
}

func (k *Keeper) countErrors(ctx context.Context, id dialect.CompanyID) (OpenErrors, error) {
	const day = 24 * time.Hour
	tally, err := k.ledger.Tally(ctx, id)
	counts, now, deadline := OpenErrors{Waiting: tally.Waiting, WithHost: tally.WithHost}, k.office.Now(), k.deadline(id)
	for _, a := range tally.Open {
		counts.Open += a.Entries
		switch age := now.Sub(a.Opened); {
		case age < day:
			counts.UnderDay += a.Entries
		case age < 7*day:
			counts.Days += a.Entries
		case age < 30*day:
			counts.Weeks += a.Entries
		default:
			counts.Older += a.Entries
		}
		if due := deadline.For(a.Opened); !due.IsZero() && now.After(due) {
			counts.Overdue += a.Entries
		}
	}
	return counts, err
}
