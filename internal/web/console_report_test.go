package web_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/sequencing"
)

// followErrors gives every company a list of open errors, as behind a DBMS.
func (g *gateway) followErrors() {
	g.Helper()
	g.knowCompanies()
	g.must(g.records.CatchUp(g.Context(), ""))
}

func (g *gateway) count(company mailbox.CompanyID, day sequencing.Day, files int) {
	g.Helper()
	g.must(g.store.Write(g.Context(), func(tx *store.Tx) error {
		return tx.Count(g.Context(), store.DayCounts{Company: company, Day: day, Accepted: files, Records: 100 * files, RecordErrors: files})
	}))
}

func TestReportHasTheCommandsFigures(t *testing.T) {
	g := newGateway(t)
	c := g.as("watch")
	g.shows(c.Get("/report"), ok, "Report: December 2026", "Files0", "No files in this time", "No error is open")
	g.send("EXTEL", mtsFile(1, 8))
	g.clock.Advance(4 * time.Second)
	g.answer("EXTEL", failing(1, "701"), failing(2, "701"))
	g.send("EXTEL", badFile(2))
	g.send("EXCOM", westFile("EXCOM", "orders", 1, 2))
	g.answer("EXCOM")
	g.followErrors()

	page := c.Get("/report")
	g.shows(page, ok, "Files2And 1 rejected", "Orders10", "Error rate20.00%2 errors", "95% within 4 s", "Dec 18: 2 accepted, 1 rejected",
		"Example Telephone EXTEL 11 8225.00% 701 (2)", "Commonest codes 701", "2 orders", "Open errors", "EXTEL 22 000")
	g.hides(page, "left out")
	own := c.Get(page.Link("Example Communications"))
	g.shows(own, ok, "Files1And 0 rejected", "Dec 18: 1 accepted, 0 rejected", "No error is open")
	g.shows(c.Get(own.Link("Last month")), ok, "Report: November 2026", "Example Communications", "Files0")

	since := time.Date(2026, 12, 1, 0, 0, 0, 0, time.UTC)
	report, err := g.records.Report(t.Context(), "", since, since.AddDate(0, 1, 0))
	g.must(err)
	var want strings.Builder
	g.must(report.WriteCSV(&want))
	got := c.Get(page.Link("Download as CSV"))
	if got.Body != want.String() || !strings.Contains(got.Body, ",1,1,8,2,0.250000,701 (2),4.000,") ||
		!strings.Contains(got.Header.Get("Content-Disposition"), "report-all-2026-12-01-to-2026-12-31.csv") {
		t.Errorf("got %v\n%s", got.Header, got.Body)
	}
}

func TestReportOfABusyPeriodSaysWhatItLeavesOut(t *testing.T) {
	g := newGateway(t)
	g.send("EXTEL", mtsFile(1, 100))
	g.answer("EXTEL", failing(1, "701"))
	for _, day := range []sequencing.Day{"2025-12-31", "2026-10-04", "2026-10-05", "2026-10-11", "2026-12-01"} {
		g.count("EXCOM", day, 1000)
	}
	g.followErrors()
	c := g.as("watch")
	page := c.Get("/report")
	g.shows(page, ok, "Files1,001", "Error rate1.00%", "Codes, times and closed errors are left out")
	g.hides(page, "701")
	g.shows(c.Get(page.Link("Work out the whole report")), ok, "701 (1)")
	g.shows(c.Get("/report?company=EXTEL"), ok, "Files1And", "Commonest codes 701")
	g.shows(c.Get(page.Link("This quarter")), ok, "Oct 1, 2026 to Dec 31, 2026", "by week", "Oct 1: 1,000 accepted", "Oct 5: 2,000 accepted", "Oct 12: 0")
	g.shows(c.Get(page.Link("This year")), ok, "Files4,001", "by month", "Jan 2026: 0", "Oct 2026: 3,000 accepted")
	g.shows(c.Get("/report?since=2020-01-01"), ok, "to Dec 18, 2026", "by year", "2025: 1,000", "2026: 4,001")
	g.shows(c.Get("/report?until=2026-10-05"), ok, "Oct 1, 2026 to Oct 5, 2026", "Files2,000")
	g.shows(c.Get("/report?since=2026-12-02&until=2026-12-01"), ok, "Dec 1, 2026 to Dec 2, 2026")
	for _, query := range []string{"since=2027-12-02", "since=0001-01-01", "since=soon"} {
		g.shows(c.Get("/report?"+query), http.StatusBadRequest)
	}
}
