package sequencing

import (
	"slices"
	"time"
)

// A Day is a date written as 2006-01-02, so days sort as text.
type Day string

// DayOf returns the date that t shows in its own time zone.
func DayOf(t time.Time) Day { return Day(t.Format(time.DateOnly)) }

// A Calendar says which day's allowance a moment draws on.
type Calendar struct {
	Location *time.Location
	// BusinessDays makes weekends and holidays count toward the next working day.
	BusinessDays bool
	Holidays     []Day
}

// Day returns the day toward which a file sent at t counts.
func (c Calendar) Day(t time.Time) Day { return DayOf(c.date(t)) }

// Renewal returns the first moment after t that has a fresh allowance.
func (c Calendar) Renewal(t time.Time) time.Time {
	date := c.date(t)
	// A clock change can skip or repeat midnight, so walk up to it. Every
	// zone's offset is a whole number of quarter hours.
	moment := time.Date(date.Year(), date.Month(), date.Day(), 20, 0, 0, 0, c.Location)
	for DayOf(moment) <= DayOf(date) || !moment.After(t) {
		moment = moment.Add(15 * time.Minute)
	}
	return moment
}

// date works in UTC, where adding a day is never thrown by a clock change.
func (c Calendar) date(t time.Time) time.Time {
	year, month, day := t.In(c.Location).Date()
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	for c.BusinessDays && c.closed(date) {
		date = date.AddDate(0, 0, 1)
	}
	return date
}

func (c Calendar) closed(date time.Time) bool {
	weekday := date.Weekday()
	return weekday == time.Saturday || weekday == time.Sunday || slices.Contains(c.Holidays, DayOf(date))
}
