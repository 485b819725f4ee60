package console

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/records"
	"aligw/internal/web"
	"aligw/mailbox"
)

type reportPage struct {
	records.QuickReport
	Period  web.Period
	Choice  web.CompanyChoice
	Presets []preset
	Charts  charts
	Rows    []reportRow
	Sum     reportRow
	Codes   []codeRow
}

// A preset is a link to a usual period.
type preset struct {
	link
	Current bool
}

type reportRow struct {
	records.Figures
	Who         link // with no Path for the host's own entries
	mostCounted int
}

type codeRow struct {
	records.CodeCount
	Meaning string
}

func periodOf(since, until time.Time) web.Period {
	return web.Period{First: since.Format(time.DateOnly), Last: until.AddDate(0, 0, -1).Format(time.DateOnly), Since: since, Until: until}
}

func monthOf(t time.Time) time.Time {
	return time.Date(t.Year(), t.Month(), 1, 0, 0, 0, 0, t.Location())
}

// reportPeriod is the present month, unless the address says otherwise.
// With only a last day it starts with that day's month, and with only a first day it ends today.
func (c *console) reportPeriod(req *web.Request) (web.Period, error) {
	const longestYears = 50
	now := c.clock().Now
	p, err := req.Period(now.Location())
	switch {
	case err != nil:
		return p, err
	case p.First == "" && p.Last == "":
		p.Since, p.Until = monthOf(now), monthOf(now).AddDate(0, 1, 0)
	case p.First == "":
		p.Since = monthOf(p.Until.AddDate(0, 0, -1))
	case p.Last == "":
		p.Until = monthOf(now).AddDate(0, 0, now.Day())
	}
	if !p.Since.Before(p.Until) || p.Since.AddDate(longestYears, 0, 0).Before(p.Until) {
		return p, web.BadRequest(fmt.Sprintf("The first day must not be after the last, nor over %d years before it.", longestYears))
	}
	return periodOf(p.Since, p.Until), nil
}

func (c *console) showReport(req *web.Request) error {
	period, err := c.reportPeriod(req)
	if err != nil {
		return err
	}
	choice, _ := c.chooseCompany(req) // as in the command, every company's period is in the gateway's zone
	page := reportPage{Period: period, Choice: choice}
	work, ctx := errgroup.WithContext(req.Context())
	work.Go(func() (err error) {
		page.Charts, err = c.chartsOf(ctx, choice.Chosen, period.Since, period.Until)
		return err
	})
	work.Go(func() (err error) {
		if req.HTTP.URL.Query().Has("full") {
			page.Report, err = c.Records.Report(ctx, choice.Chosen, period.Since, period.Until)
		} else {
			page.QuickReport, err = c.Records.QuickReport(ctx, choice.Chosen, period.Since, period.Until)
		}
		return err
	})
	if err := work.Wait(); err != nil {
		return err
	}
	page.layOut(c.clock().Now)
	return c.report.Render(req, page)
}

func (c *console) sendReport(req *web.Request) error {
	period, err := c.reportPeriod(req)
	if err != nil {
		return err
	}
	company := req.Filter("company")
	report, err := c.Records.Report(req.Context(), mailbox.CompanyID(company), period.Since, period.Until)
	if err != nil {
		return err
	}
	return req.SendCSV(fmt.Sprintf("report-%s-%s-to-%s.csv", cmp.Or(company, "all"), period.First, period.Last), report.WriteCSV)
}

func reportLink(path string, company mailbox.CompanyID, period web.Period) string {
	return web.Link(path, "company", string(company), "since", period.First, "until", period.Last)
}

func (p *reportPage) layOut(now time.Time) {
	month := monthOf(now)
	quarter, year := month.AddDate(0, -(int(month.Month())-1)%3, 0), month.AddDate(0, 1-int(month.Month()), 0)
	for _, usual := range []struct {
		label  string
		since  time.Time
		months int
	}{
		{"This month", month, 1}, {"Last month", month.AddDate(0, -1, 0), 1}, {"This quarter", quarter, 3},
		{"Last quarter", quarter.AddDate(0, -3, 0), 3}, {"This year", year, 12}, {"Last year", year.AddDate(-1, 0, 0), 12},
	} {
		path := reportLink("/report", p.Choice.Chosen, periodOf(usual.since, usual.since.AddDate(0, usual.months, 0)))
		p.Presets = append(p.Presets, preset{link{usual.label, path}, path == reportLink("/report", p.Choice.Chosen, p.Period)})
	}
	companies := map[mailbox.CompanyID]mailbox.Company{}
	for _, company := range p.Choice.All {
		companies[company.ID] = company
	}
	for _, f := range p.Companies {
		who := link{cmp.Or(companies[f.Company].Name, string(f.Company)), reportLink("/report", f.Company, p.Period)}
		if f.Company == "" {
			who = link{Label: "No company"}
		}
		p.Rows = append(p.Rows, reportRow{f, who, p.MostCounted})
	}
	p.Sum = reportRow{Figures: p.Total}
	for _, code := range p.Total.Codes {
		p.Codes = append(p.Codes, codeRow{code, p.meaningOf(code.Code, companies)})
	}
}

// meaningOf returns "" for a code that means different things in the dialects of the companies that had it.
func (p *reportPage) meaningOf(code dialect.Code, companies map[mailbox.CompanyID]mailbox.Company) (meaning string) {
	for _, f := range p.Companies {
		company := companies[f.Company]
		for _, had := range f.Codes {
			if had.Code != code || company.Dialect == "" {
				continue
			}
			if meaning != "" && meaning != company.Dialect.Describe(code) {
				return ""
			}
			meaning = company.Dialect.Describe(code)
		}
	}
	return meaning
}

// Title names the period.
func (p reportPage) Title() string {
	const day = "Jan 2, 2006"
	since, until := p.Period.Since, p.Period.Until
	if since.Day() == 1 && since.AddDate(0, 1, 0).Equal(until) {
		return since.Format("January 2006")
	}
	if p.Period.First == p.Period.Last {
		return since.Format(day)
	}
	return since.Format(day) + " to " + until.AddDate(0, 0, -1).Format(day)
}

// CSVPath leads to the whole report as a file.
func (p reportPage) CSVPath() string { return reportLink("/report.csv", p.Choice.Chosen, p.Period) }

// FullPath leads to the whole report as a page.
func (p reportPage) FullPath() string {
	return reportLink("/report", p.Choice.Chosen, p.Period) + "&full"
}

// AnyOpen reports whether some company has an entry in its list of errors.
func (p reportPage) AnyOpen() bool { return slices.ContainsFunc(p.Rows, reportRow.HasOpen) }

// HasOpen reports whether the company has an entry in its list of errors.
func (r reportRow) HasOpen() bool { return r.OpenErrors != records.OpenErrors{} }

// Rate is the error rate in percent.
func (r reportRow) Rate() string {
	if r.ErrorRate == nil {
		return "–"
	}
	return fmt.Sprintf("%.2f%%", 100**r.ErrorRate)
}

// Length writes a length of time, or a dash if it is not known.
func (reportRow) Length(seconds *float64) string {
	if seconds == nil {
		return "–"
	}
	return records.Length(*seconds)
}

// Counted writes a count of open errors, with a plus if it or a part of it reached the limit of counting.
func (r reportRow) Counted(n int, parts ...int) string {
	if len(parts) == 0 {
		parts = []int{n}
	}
	if r.mostCounted > 0 && slices.Max(parts) >= r.mostCounted {
		return web.Number(n) + "+"
	}
	return web.Number(n)
}
