package recordpages

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/internal/records"
	"aligw/internal/web"
	"aligw/mailbox"
)

// mostCounted keeps a page quick however long the list is.
const mostCounted = 5000

// A shownError is an open error with what can be done about it.
type shownError struct {
	ledger.OpenError
	Path        string
	Explained   []ledger.Explanation
	Overdue     bool
	FromHost    bool // the host has written on it, and the carrier has to act
	Suggestions []suggestion
	AddRange    string // where an operator can add its address to the MSAG
}

// A suggestion is a range that may have been meant.
type suggestion struct {
	msag.Range
	Take string // the page that confirms it; "" if it would not correct the order
}

func (p *Pages) describeErrors(req request, entries []ledger.OpenError) []shownError {
	shown, words := make([]shownError, len(entries)), ranges.NewWords()
	for i, e := range entries {
		if !req.Operator {
			e = e.ForCarrier()
		}
		due := p.Records.Due(e)
		s := shownError{
			OpenError: e, Path: req.Path("/error", e.Company, e.Number), Explained: ledger.Explain(e.Dialect, e.Codes, e.Field),
			Overdue:  !due.IsZero() && req.Clock.Now.After(due),
			FromHost: e.With == ledger.Carrier && slices.ContainsFunc(e.Notes, func(n ledger.Note) bool { return n.From == ledger.Host }),
		}
		canOrder := req.CanAct && (!req.Operator || p.Records.Way(req.Actor(), e.Company) != records.Off)
		for _, r := range e.Suggestions {
			offer := suggestion{Range: r}
			if canOrder && ledger.Covers(r, e.Order) && ledger.Moved(e.Order, r, words) != nil {
				offer.Take = req.Path("/error/suggestion", e.Company, e.Number, "street", r.Street, "community", r.Community, "state", r.State, "county", r.County)
			}
			s.Suggestions = append(s.Suggestions, offer)
		}
		for j, x := range s.Explained {
			s.Explained[j] = req.forReader(x)
		}
		switch {
		case !req.Operator || !req.CanAct || !slices.ContainsFunc(s.Explained, func(x ledger.Explanation) bool { return x.AboutAddress }):
		case e.InMSAG && !canOrder:
			s.Remarks = append(s.Remarks, "The gateway's MSAG has the address. Once your own database has it too, tell the carrier to send the order again")
		case !e.InMSAG:
			house := e.Order.Get(dialect.HouseNumber)
			s.AddRange = web.Link("/msag/add", "street", ledger.WholeStreet(e.Order), "community", e.Order.Get(dialect.Community),
				"state", e.Order.Get(dialect.State), "low", house, "high", house, "back", "/errors")
		}
		shown[i] = s
	}
	return shown
}

// forReader puts an explanation as its reader needs it.
func (v view) forReader(x ledger.Explanation) ledger.Explanation {
	if v.Operator {
		return x.ForHost()
	}
	return x
}

// Best returns the few suggestions that a list has room for.
func (e shownError) Best() []suggestion { return e.Suggestions[:min(len(e.Suggestions), 2)] }

// LastNote returns nil if there is none.
func (e shownError) LastNote() *ledger.Note {
	if len(e.Notes) == 0 {
		return nil
	}
	return &e.Notes[len(e.Notes)-1]
}

type errorList struct {
	View   view
	Errors []shownError
}

// With returns errors as the list's template takes them.
func (v view) With(errors []shownError) errorList { return errorList{v, errors} }

// A tab is a part of the list of errors.
type tab struct {
	Name, Label string
	Path        string
	Count       Count
	filter      ledger.ErrorFilter
}

// A Count stops at mostCounted.
type Count int

func (c Count) String() string {
	if c >= mostCounted {
		return web.Number(mostCounted) + "+"
	}
	return web.Number(int(c))
}

func ageTabs(req request) (tabs []tab) {
	for i, age := range records.Ages() {
		label := []string{"Under a day old", "1 to 7 days old", "7 to 30 days old", "Over 30 days old"}[i]
		tabs = append(tabs, tab{Name: "age-" + strconv.Itoa(i), Label: label, filter: age.Filter(req.Company, req.Clock.Now)})
	}
	return tabs
}

func tabsFor(req request) []tab {
	waiting := tab{Name: "waiting", Label: "Waiting", filter: ledger.ErrorFilter{State: ledger.ErrorWaiting}}
	withHost := ledger.ErrorFilter{With: ledger.Host}
	if req.Operator {
		return []tab{{Label: "All"}, {Name: "with-host", Label: "Referred to us", filter: withHost}, waiting}
	}
	return []tab{
		{Label: "To fix", filter: ledger.ErrorFilter{State: ledger.ErrorOpen, With: ledger.Carrier}},
		{Name: "from-host", Label: "From the host", filter: ledger.ErrorFilter{FromHost: true}},
		{Name: "with-host", Label: "With the host", filter: withHost}, waiting,
	}
}

func (p *Pages) fillTabs(req request, tabs []tab) error {
	for i, t := range tabs {
		tabs[i].Path = web.Link("/errors", "show", t.Name)
		if req.Operator { // counting every company's would take too long
			tabs[i].Path = web.Link("/errors", "show", t.Name, "company", string(req.Company))
			continue
		}
		t.filter.Company, t.filter.Limit = req.Company, mostCounted
		n, err := p.Records.CountMatching(req.Context(), t.filter)
		if err != nil {
			return err
		}
		tabs[i].Count = Count(n)
	}
	return nil
}

type listPage struct {
	view
	Tabs        []tab
	Shown       tab
	Choice      web.CompanyChoice
	Errors      []shownError
	First, Next string
}

func (p *Pages) showErrors(req request) error {
	page, name := listPage{view: req.view, Tabs: tabsFor(req)}, req.Filter("show")
	named := func(t tab) bool { return t.Name == name }
	if ages := ageTabs(req); slices.ContainsFunc(ages, named) {
		page.Tabs = append(page.Tabs, ages[slices.IndexFunc(ages, named)])
	}
	from, ok := parsePlace(req.Filter("after"))
	if !ok || !slices.ContainsFunc(page.Tabs, named) {
		return web.BadRequest("There is no such part of the list. Open Errors again.")
	}
	page.Shown = page.Tabs[slices.IndexFunc(page.Tabs, named)]
	entries, err := p.listErrors(req, page.Shown.filter, from)
	if err := cmp.Or(err, p.fillTabs(req, page.Tabs)); err != nil {
		return err
	}
	here := []string{"show", name, "company", req.Filter("company")}
	if len(entries) > web.PageLength {
		entries = entries[:web.PageLength]
		last := entries[web.PageLength-1]
		page.Next = web.Link("/errors", append(here, "after", strings.Join([]string{string(last.With), string(last.Company), last.Cursor().String()}, "."))...)
	}
	if from != (records.Place{}) {
		page.First = web.Link("/errors", here...)
	}
	if page.Errors = p.describeErrors(req, entries); req.Operator {
		page.Choice = web.CompanyChoice{Chosen: req.Company, All: p.Office.Companies()}
	}
	return p.list.Render(req.Request, page)
}

func (p *Pages) listErrors(req request, f ledger.ErrorFilter, from records.Place) ([]ledger.OpenError, error) {
	if f.Company, f.Limit = req.Company, web.PageLength+1; req.Operator {
		return p.Records.ReferralsFirst(req.Context(), f, from)
	}
	f.After = from.After
	return p.Records.Errors(req.Context(), f)
}

func parsePlace(text string) (records.Place, bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 3 {
		return records.Place{}, text == ""
	}
	after, ok := ledger.ParseCursor(parts[2])
	return records.Place{With: ledger.Side(parts[0]), Company: dialect.CompanyID(parts[1]), After: after}, ok
}

// sendErrors answers with the open errors as a table of orders to correct.
func (p *Pages) sendErrors(req request) error {
	of, _ := strconv.ParseInt(req.Filter("submission"), 10, 64) // anything else is the whole list
	name := string(req.Company)
	if of != 0 {
		s, err := p.Office.Mailbox(req.Company, req.Actor()).Submission(req.Context(), mailbox.SubmissionID(of))
		if err != nil {
			return err
		}
		name = s.Name
	}
	var table bytes.Buffer
	if err := p.Records.WriteErrors(req.Context(), &table, req.Actor(), req.Company, mailbox.SubmissionID(of)); err != nil {
		return err
	}
	return req.Send(name+"-errors.csv", &table, int64(table.Len()))
}

// Work is what a company has to do, or waits for.
type Work struct {
	Unknown                   bool
	Ages                      []tab // the oldest first
	Open, Overdue             Count
	FromHost, Waiting         []shownError
	MoreFromHost, MoreWaiting bool
	WithHost                  Count
	Wanted                    []ledger.Port
	MoreWanted, CanUnlock     bool
}

// Work returns what the front page leads with.
// It returns no error, since files must still be sent while the ledger cannot be read.
func (p *Pages) Work(r *web.Request) Work {
	const listed = 5
	req, ctx := p.newRequest(r), r.Context()
	fromHost, err1 := p.Records.Errors(ctx, ledger.ErrorFilter{Company: req.Company, FromHost: true, Limit: listed + 1})
	waiting, err2 := p.Records.Errors(ctx, ledger.ErrorFilter{Company: req.Company, State: ledger.ErrorWaiting, Limit: listed + 1})
	wanted, err3 := p.Records.Wanted(ctx, req.Company, "", listed+1)
	n, err4 := p.Records.CountErrors(ctx, req.Company, mostCounted)
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		req.LogFailure(err)
		return Work{Unknown: true}
	}
	c, _ := p.Records.Company(req.Company) // Wanted has found it
	w := Work{
		Ages: ageTabs(req), Open: Count(n.Open), Overdue: Count(n.Overdue), WithHost: Count(n.WithHost),
		FromHost: p.describeErrors(req, fromHost[:min(len(fromHost), listed)]), MoreFromHost: len(fromHost) > listed,
		Waiting: p.describeErrors(req, waiting[:min(len(waiting), listed)]), MoreWaiting: len(waiting) > listed,
		Wanted: wanted[:min(len(wanted), listed)], MoreWanted: len(wanted) > listed, CanUnlock: c.Can("U"),
	}
	for i, count := range []int{n.UnderDay, n.Days, n.Weeks, n.Older} {
		w.Ages[i].Count, w.Ages[i].Path = Count(count), web.Link("/errors", "show", w.Ages[i].Name)
	}
	slices.Reverse(w.Ages)
	return w
}
