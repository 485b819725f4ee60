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

const (
	chartDays = 30
	// plotHeight is in pixels. Widths are in percent, so that a chart fits any page and its text keeps its size.
	plotHeight = 120
)

// charts show files and record errors by day.
type charts struct {
	Days          []chartDay
	Total         store.Totals
	Files, Errors plot
}

type chartDay struct {
	Label string
	store.Totals
}

// A plot is a bar chart, laid out for SVG.
type plot struct {
	Name    string
	Rules   []rule
	Columns []column
}

// A rule is a level line with its value.
type rule struct {
	Y     int
	Value int64
}

type column struct {
	Left, Width   string // of the day
	BarLeft       string
	BarWidth      string
	Middle        string
	Label, Detail string // Label is empty for most days
	Bars          []bar
}

type bar struct {
	Series    string
	Value     int64
	Y, Height int
}

func (c *console) chartsOf(ctx context.Context, company mailbox.CompanyID, clock web.Clock) (charts, error) {
	// The date at noon in UTC, where every day has the same length.
	today := time.Date(clock.Now.Year(), clock.Now.Month(), clock.Now.Day(), 12, 0, 0, 0, time.UTC)
	first := today.AddDate(0, 0, 1-chartDays)
	totals, err := c.Store.TotalsByDay(ctx, company, sequencing.DayOf(first))
	var ch charts
	for i := range chartDays {
		date := first.AddDate(0, 0, i)
		day := chartDay{date.Format("Jan 2"), totals[sequencing.DayOf(date)]}
		ch.Days, ch.Total = append(ch.Days, day), ch.Total.Plus(day.Totals)
	}
	ch.Files = newPlot("Files by day", ch.Days, func(t store.Totals) (string, []bar) {
		return web.Number(t.Accepted) + " accepted, " + web.Number(t.Rejected) + " rejected",
			[]bar{{Series: "accepted", Value: t.Accepted}, {Series: "rejected", Value: t.Rejected}}
	})
	ch.Errors = newPlot("Record errors by day", ch.Days, func(t store.Totals) (string, []bar) {
		return web.Count(t.RecordErrors, "error") + " in " + web.Count(t.Records, "record"), []bar{{Series: "errors", Value: t.RecordErrors}}
	})
	return ch, err
}

// newPlot stacks the bars that read finds in each day.
func newPlot(name string, days []chartDay, read func(store.Totals) (detail string, bars []bar)) plot {
	p := plot{Name: name}
	var highest int64
	for i, day := range days {
		percent := func(days float64) string { return fmt.Sprintf("%.2f%%", 100*days/chartDays) }
		at := float64(i)
		detail, bars := read(day.Totals)
		c := column{
			Left: percent(at), Width: percent(1), BarLeft: percent(at + 0.15), BarWidth: percent(0.7), Middle: percent(at + 0.5),
			Detail: day.Label + ": " + detail, Bars: bars,
		}
		if (len(days)-1-i)%7 == 0 {
			c.Label = day.Label
		}
		var sum int64
		for _, b := range bars {
			sum += b.Value
		}
		p.Columns, highest = append(p.Columns, c), max(highest, sum)
	}
	top := 2 * roundUp((highest+1)/2)
	p.Rules = []rule{{0, top}, {plotHeight / 2, top / 2}, {plotHeight, 0}}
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
