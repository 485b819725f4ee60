package console

import (
	"context"
	"fmt"
	"time"

	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
	"aligw/sequencing"
)

// plotHeight is in pixels. Widths are in percent, so that a chart fits any page and its text keeps its size.
const plotHeight = 120

// charts show files and errors over time.
type charts struct {
	Caption       string
	Unit          string // the length of a step
	Steps         []step
	Total         store.Totals
	Files, Errors plot
}

// A step is a day, a week, a month or a year, or as much of it as is in the period.
type step struct {
	Label string
	store.Totals
}

// A unit is a length of step.
type unit struct {
	name, layout string
	begins       func(day time.Time) bool
}

// unitFor keeps a chart to about 60 steps.
func unitFor(days int) unit {
	switch {
	case days <= 62:
		return unit{"day", "Jan 2", func(time.Time) bool { return true }}
	case days <= 27*7:
		return unit{"week", "Jan 2", func(day time.Time) bool { return day.Weekday() == time.Monday }}
	case days <= 5*366:
		return unit{"month", "Jan 2006", func(day time.Time) bool { return day.Day() == 1 }}
	}
	return unit{"year", "2006", func(day time.Time) bool { return day.YearDay() == 1 }}
}

// A plot is a bar chart, laid out for SVG.
type plot struct {
	Name    string
	Grid    []gridLine
	Columns []column
}

// A gridLine is a horizontal line with its value.
type gridLine struct {
	Y     int
	Value int64
}

type column struct {
	Left, Width   string // of the step
	BarLeft       string
	BarWidth      string
	Middle        string
	Label, Detail string // Label is empty for most steps
	Bars          []bar
}

type bar struct {
	Series    string
	Value     int64
	Y, Height int
}

func (c *console) recentCharts(ctx context.Context, company mailbox.CompanyID, clock web.Clock) (charts, error) {
	const days = 30
	tomorrow := noonOn(clock.Now).AddDate(0, 0, 1)
	ch, err := c.chartsOf(ctx, company, tomorrow.AddDate(0, 0, -days), tomorrow)
	ch.Caption = "in " + web.Count(days, "day")
	return ch, err
}

// noonOn returns a time's date at noon in UTC, where every day has the same length.
func noonOn(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), 12, 0, 0, 0, time.UTC)
}

// chartsOf covers the days from since up to, but without, until.
func (c *console) chartsOf(ctx context.Context, company mailbox.CompanyID, since, until time.Time) (charts, error) {
	since, until = noonOn(since), noonOn(until)
	totals, err := c.Store.TotalsByDay(ctx, company, sequencing.DayOf(since), sequencing.DayOf(until))
	u := unitFor(int(until.Sub(since) / (24 * time.Hour)))
	ch := charts{Caption: "by " + u.name, Unit: u.name}
	for day := since; day.Before(until); day = day.AddDate(0, 0, 1) {
		if ch.Steps == nil || u.begins(day) {
			ch.Steps = append(ch.Steps, step{Label: day.Format(u.layout)})
		}
		last, total := &ch.Steps[len(ch.Steps)-1], totals[sequencing.DayOf(day)]
		last.Totals, ch.Total = last.Plus(total), ch.Total.Plus(total)
	}
	ch.Files = newPlot("Files by "+u.name, ch.Steps, func(t store.Totals) (string, []bar) {
		return web.Number(t.Accepted) + " accepted, " + web.Number(t.Rejected) + " rejected",
			[]bar{{Series: "accepted", Value: t.Accepted}, {Series: "rejected", Value: t.Rejected}}
	})
	ch.Errors = newPlot("Errors by "+u.name, ch.Steps, func(t store.Totals) (string, []bar) {
		return web.Count(t.RecordErrors, "error") + " in " + web.Count(t.Records, "order"), []bar{{Series: "errors", Value: t.RecordErrors}}
	})
	return ch, err
}

// newPlot stacks the bars that read finds in each step.
func newPlot(name string, steps []step, read func(store.Totals) (detail string, bars []bar)) plot {
	p := plot{Name: name}
	var highest int64
	places := max(len(steps), 7)   // a few steps keep to narrow bars in the middle
	labelEvery := (places + 3) / 4 // a phone has room for four labels
	percent := func(n float64) string { return fmt.Sprintf("%.2f%%", 100*n/float64(places)) }
	for i, s := range steps {
		at := float64(i) + float64(places-len(steps))/2
		detail, bars := read(s.Totals)
		c := column{
			Left: percent(at), Width: percent(1), BarLeft: percent(at + 0.15), BarWidth: percent(0.7), Middle: percent(at + 0.5),
			Detail: s.Label + ": " + detail, Bars: bars,
		}
		if (len(steps)-1-i)%labelEvery == 0 {
			c.Label = s.Label
		}
		var sum int64
		for _, b := range bars {
			sum += b.Value
		}
		p.Columns, highest = append(p.Columns, c), max(highest, sum)
	}
	top := 2 * roundUp((highest+1)/2)
	p.Grid = []gridLine{{0, top}, {plotHeight / 2, top / 2}, {plotHeight, 0}}
	for _, c := range p.Columns {
		floor := plotHeight
		for i, b := range c.Bars {
			if b.Value > 0 {
				height := max(2, int(b.Value*plotHeight/top)) // one file among thousands still shows
				floor -= height
				c.Bars[i].Y, c.Bars[i].Height = floor, height
			}
		}
	}
	return p
}

// roundUp returns the nearest round number from n up, and at least 1.
func roundUp(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, tenths := range []int64{10, 15, 20, 25, 30, 40, 50, 60, 80} {
			if round := tenths * power / 10; round >= n {
				return round
			}
		}
	}
}
