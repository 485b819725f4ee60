package records

import (
	"cmp"
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/health"
	"aligw/internal/ledger"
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
		facts.Errors = append(facts.Errors,
			health.Errors{Company: b.Company, Due: k.deadline(b.Company).For(b.Oldest), Referred: b.Referred, Contested: b.Contested})
	}
	for _, h := range abandoned {
		facts.Abandoned = append(facts.Abandoned, h.Owner)
	}
	return cmp.Or(err1, err2, err3, err4, k.addALIFacts(ctx, facts))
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

// An Age is a stretch of the time for which an error has been open.
type Age struct{ From, Below time.Duration } // 0 is no bound

// Ages returns those of [OpenErrors], the youngest first.
func Ages() []Age {
	const day = 24 * time.Hour
	return []Age{{0, day}, {day, 7 * day}, {7 * day, 30 * day}, {30 * day, 0}}
}

// Filter picks a company's open errors of that age.
func (a Age) Filter(id dialect.CompanyID, now time.Time) ledger.ErrorFilter {
	f := ledger.ErrorFilter{Company: id, State: ledger.ErrorOpen}
	if a.From > 0 {
		f.Until = now.Add(time.Microsecond - a.From)
	}
	if a.Below > 0 {
		f.Since = now.Add(time.Microsecond - a.Below)
	}
	return f
}

// Due returns when an entry is overdue, or the zero time if it never is.
func (k *Keeper) Due(e ledger.OpenError) time.Time {
	if e.State != ledger.ErrorOpen {
		return time.Time{}
	}
	return k.deadline(e.Company).For(e.Opened)
}

// overdueBefore returns the moment before which an error must have been opened to be overdue now.
func (d Deadline) overdueBefore(now time.Time) time.Time {
	overdue, inTime := time.UnixMicro(1), now
	for inTime.Sub(overdue) > time.Microsecond {
		middle := overdue.Add(inTime.Sub(overdue) / 2)
		if due := d.For(middle); !due.IsZero() && now.After(due) {
			overdue = middle
		} else {
			inTime = middle
		}
	}
	return inTime
}

// CountErrors counts a company's list. Unless most is 0, each count stops there, and so is quick however long the list is.
func (k *Keeper) CountErrors(ctx context.Context, id dialect.CompanyID, most int) (n OpenErrors, err error) {
	now, ages := k.office.Now(), Ages()
	for count, f := range map[*int]ledger.ErrorFilter{
		&n.UnderDay: ages[0].Filter(id, now), &n.Days: ages[1].Filter(id, now),
		&n.Weeks: ages[2].Filter(id, now), &n.Older: ages[3].Filter(id, now),
		&n.Overdue: {State: ledger.ErrorOpen, Until: k.deadline(id).overdueBefore(now)},
		&n.Waiting: {State: ledger.ErrorWaiting}, &n.WithHost: {With: ledger.Host},
	} {
		f.Company, f.Limit = id, most
		if *count, err = k.ledger.CountErrors(ctx, f); err != nil {
			return n, err
		}
	}
	n.Open = n.UnderDay + n.Days + n.Weeks + n.Older
	return n, nil
}
