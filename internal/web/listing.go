package web

import (
	"encoding/csv"
	"errors"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/mailbox"
)

const (
	// PageLength is how many rows a list shows at once.
	PageLength = 50
	// RowsShown is how many of a file's rows a page shows.
	RowsShown = 200
)

const cursorKey = "before"

// A Pager links to a list's other pages. An empty link is not shown.
type Pager struct{ Newest, Older string }

// Cursor returns the id before which a list goes on, or 0 on its first page.
func (req *Request) Cursor() int64 {
	id, _ := strconv.ParseInt(req.HTTP.URL.Query().Get(cursorKey), 10, 64) // anything else is the first page
	return max(id, 0)
}

// Pager returns the links of a list whose next page starts before an id. With 0 it has no next page.
func (req *Request) Pager(next int64) (p Pager) {
	query := req.HTTP.URL.Query()
	query.Del(outcomeKey)
	link := func() string { return (&url.URL{Path: req.HTTP.URL.Path, RawQuery: query.Encode()}).String() }
	if query.Has(cursorKey) {
		query.Del(cursorKey)
		p.Newest = link()
	}
	if next != 0 {
		query.Set(cursorKey, strconv.FormatInt(next, 10))
		p.Older = link()
	}
	return p
}

// Filter returns what a list's filter is set to, as text that any database takes.
func (req *Request) Filter(key string) string {
	return strings.TrimSpace(strings.Map(visible, req.HTTP.URL.Query().Get(key)))
}

// A Period is the days that the filters "since" and "until" name. Either end may be open.
type Period struct {
	First, Last  string    // as they were typed
	Since, Until time.Time // the start of the first day, and the end of the last
}

// Period reads the filters.
func (req *Request) Period(zone *time.Location) (Period, error) {
	p := Period{First: req.Filter("since"), Last: req.Filter("until")}
	if p.Last != "" && p.First > p.Last { // the form then shows them in order
		p.First, p.Last = p.Last, p.First
	}
	var err1, err2 error
	if p.First != "" {
		p.Since, err1 = time.ParseInLocation(time.DateOnly, p.First, zone)
	}
	if p.Last != "" {
		p.Until, err2 = time.ParseInLocation(time.DateOnly, p.Last, zone)
		p.Until = p.Until.AddDate(0, 0, 1)
	}
	if err1 != nil || err2 != nil {
		return Period{}, BadRequest("Write the date as year, month and day, such as 2026-12-18.")
	}
	return p, nil
}

// A CompanyChoice is a list's filter by company.
type CompanyChoice struct {
	Chosen mailbox.CompanyID
	All    []mailbox.Company
}

// A History is a table of submissions, with the search that found them.
type History struct {
	mailbox.SubmissionFilter
	Period      Period
	Rows        []mailbox.Submission
	Pager       Pager
	Clock       Clock
	WithCompany bool
}

// Filtered reports whether the list leaves anything out that the reader could see.
func (h History) Filtered() bool {
	return h.Text != "" || h.State != "" || h.Period != Period{} || h.WithCompany && h.Company != ""
}

// States returns the choices for the filter.
func (History) States() []mailbox.State {
	return []mailbox.State{mailbox.Done, mailbox.Rejected, mailbox.Waiting, mailbox.Queued, mailbox.Processing, mailbox.Skipped}
}

// Search returns the page of history that the address asks for: one company's, or with "" everyone's.
func (req *Request) Search(company dialect.CompanyID, clock Clock) (History, error) {
	period, err := req.Period(clock.Now.Location())
	if err != nil {
		return History{}, err
	}
	h := History{Period: period, Clock: clock, SubmissionFilter: mailbox.SubmissionFilter{
		Text: req.Filter("q"), Company: company, State: mailbox.State(req.Filter("state")),
		Since: period.Since, Until: period.Until, Before: mailbox.SubmissionID(req.Cursor()), Limit: PageLength,
	}}
	if h.State != "" && !slices.Contains(h.States(), h.State) {
		return History{}, BadRequest("There is no such state. Pick one from the list.")
	}
	next, err := req.fillHistory(&h)
	h.Pager = req.Pager(next)
	return h, err
}

// Recent returns a company's latest submissions.
func (req *Request) Recent(company dialect.CompanyID, clock Clock) (History, error) {
	h := History{Clock: clock, SubmissionFilter: mailbox.SubmissionFilter{Company: company, Limit: 8}}
	_, err := req.fillHistory(&h)
	return h, err
}

func (req *Request) fillHistory(h *History) (int64, error) {
	search := req.site.Office.Search
	if req.Identity.Company != "" {
		search = req.site.Office.Mailbox(req.Identity.Company, req.Actor()).Search
	}
	rows, next, err := search(req.Context(), h.SubmissionFilter)
	h.Rows = rows
	return int64(next), err
}

// A FolderPage is a page of a folder, newest first.
type FolderPage struct {
	Folder mailbox.Folder
	Files  []mailbox.File
	Pager  Pager
	Clock  Clock
}

// FolderPage returns the page of a folder that the address asks for.
func (req *Request) FolderPage(box *mailbox.Mailbox, folder mailbox.Folder, clock Clock) (FolderPage, error) {
	page := mailbox.Page{After: mailbox.FileID(req.Cursor()), Limit: PageLength + 1, NewestFirst: true}
	files, err := box.List(req.Context(), folder, page)
	var next int64
	if len(files) > PageLength {
		files, next = files[:PageLength], int64(files[PageLength-1].ID)
	}
	return FolderPage{folder, files, req.Pager(next), clock}, err
}

// A Table is the start of a file of rows.
type Table struct {
	Headings []string
	Rows     [][]string
	More     bool
}

// ReadTable reads the start of CSV that the gateway has written.
func ReadTable(r io.Reader) (Table, error) {
	var t Table
	for rows := csv.NewReader(r); ; {
		row, err := rows.Read()
		switch {
		case errors.Is(err, io.EOF):
			return t, nil
		case err != nil:
			return t, err
		case t.Headings == nil:
			t.Headings = row
		case len(t.Rows) == RowsShown:
			t.More = true
			return t, nil
		default:
			t.Rows = append(t.Rows, row)
		}
	}
}
