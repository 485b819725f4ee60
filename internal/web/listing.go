package web

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/mailbox"
)

// PageLength is how many rows a list shows at once.
const PageLength = 50

const cursorKey = "before"

// A Pager links to a list's other pages. An empty link is not shown.
type Pager struct{ Newest, Older string }

// Cursor returns the id before which a list goes on, or 0 on its first page.
func (v *Visit) Cursor() int64 {
	id, _ := strconv.ParseInt(v.Request.URL.Query().Get(cursorKey), 10, 64) // anything else is the first page
	return max(id, 0)
}

// Pager returns the links of a list whose next page starts before an id, or nowhere for 0.
func (v *Visit) Pager(next int64) (p Pager) {
	query := v.Request.URL.Query()
	query.Del(outcomeKey)
	link := func() string { return (&url.URL{Path: v.Request.URL.Path, RawQuery: query.Encode()}).String() }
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
func (v *Visit) Filter(key string) string {
	return strings.TrimSpace(strings.Map(visible, v.Request.URL.Query().Get(key)))
}

// Until returns the end of the day that the filter "until" names, or the zero time.
func (v *Visit) Until(zone *time.Location) (time.Time, error) {
	text := v.Filter("until")
	if text == "" {
		return time.Time{}, nil
	}
	day, err := time.ParseInLocation(time.DateOnly, text, zone)
	if err != nil {
		return time.Time{}, BadRequest("Write the date as year, month and day, such as 2026-12-18.")
	}
	return day.AddDate(0, 0, 1), nil
}

// A History is a table of submissions, with the search that found them.
type History struct {
	store.SubmissionSearch
	Day         string // Until, as it was typed
	Rows        []mailbox.Submission
	Pager       Pager
	Clock       Clock
	WithCompany bool
}

// Filtered reports whether the list leaves anything out that the reader could see.
func (h History) Filtered() bool {
	return h.Text != "" || h.State != "" || h.Day != "" || h.WithCompany && h.Company != ""
}

// States returns the choices for the filter.
func (History) States() []mailbox.State {
	return []mailbox.State{mailbox.Done, mailbox.Rejected, mailbox.Waiting, mailbox.Queued, mailbox.Processing, mailbox.Skipped}
}

// Search returns the page of history that the address asks for: one company's, or with "" everyone's.
func (v *Visit) Search(company dialect.CompanyID, clock Clock) (History, error) {
	until, err := v.Until(clock.Now.Location())
	if err != nil {
		return History{}, err
	}
	h := History{Day: v.Filter("until"), Clock: clock, SubmissionSearch: store.SubmissionSearch{
		Text: v.Filter("q"), Company: company, State: mailbox.State(v.Filter("state")),
		Until: until, Before: v.Cursor(), Limit: PageLength,
	}}
	if h.State != "" && !slices.Contains(h.States(), h.State) {
		return History{}, BadRequest("There is no such state. Pick one from the list.")
	}
	next, err := v.fill(&h)
	h.Pager = v.Pager(next)
	return h, err
}

// Recent returns a company's latest submissions.
func (v *Visit) Recent(company dialect.CompanyID, clock Clock) (History, error) {
	h := History{Clock: clock, SubmissionSearch: store.SubmissionSearch{Company: company, Limit: 8}}
	_, err := v.fill(&h)
	return h, err
}

func (v *Visit) fill(h *History) (next int64, err error) {
	found, err := v.site.Store.SearchSubmissions(v.Context(), h.SubmissionSearch)
	h.Rows = found.Rows
	for i := range h.Rows {
		// How the processor is faring is the operators' business.
		h.Rows[i].Stalled = h.Rows[i].Stalled && v.Identity.Company == ""
	}
	return found.Next, err
}

// A Shelf is a page of a folder, newest first.
type Shelf struct {
	Folder mailbox.Folder
	Files  []ShelvedFile
	Pager  Pager
}

// A ShelvedFile is a file with the clock that tells its times.
type ShelvedFile struct {
	mailbox.File
	Clock Clock
}

// Shelf returns the page of a folder that the address asks for.
func (v *Visit) Shelf(box *mailbox.Mailbox, folder mailbox.Folder, clock Clock) (Shelf, error) {
	files, err := box.List(v.Context(), folder, mailbox.Page{After: mailbox.FileID(v.Cursor()), Limit: PageLength + 1, NewestFirst: true})
	var next int64
	if len(files) > PageLength {
		files, next = files[:PageLength], int64(files[PageLength-1].ID)
	}
	shelf := Shelf{Folder: folder, Pager: v.Pager(next)}
	for _, file := range files {
		shelf.Files = append(shelf.Files, ShelvedFile{file, clock})
	}
	return shelf, err
}
