package console

import (
	"cmp"
	"net/http"
	"slices"

	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
	"aligw/msag"
)

type companyPage struct {
	mailbox.Health
	Rules    mailbox.Company
	Expected string // how often it should send a file, if that is set
	Clock    web.Clock
	Troubles []trouble
	Charts   charts
	Recent   web.History
}

func (c *console) showCompany(v *web.Visit) error {
	company, err := c.companyOf(v)
	if err != nil {
		return err
	}
	clock := c.ClockIn(company.Location)
	health, err1 := c.Office.HealthOf(v.Context(), company.ID)
	charts, err2 := c.chartsOf(v.Context(), company.ID, clock)
	recent, err3 := v.Recent(company.ID, clock)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	page := companyPage{Health: health, Rules: company, Clock: clock, Troubles: troublesOf(health, c.concerns(), clock), Charts: charts, Recent: recent}
	if company.ExpectEvery > 0 {
		page.Expected = web.Span(company.ExpectEvery)
	}
	return c.company.Render(v, page)
}

type folderPage struct {
	web.Shelf
	Company mailbox.Company
}

func (c *console) showFolder(folder mailbox.Folder) web.Handler {
	return func(v *web.Visit) error {
		company, err := c.companyOf(v)
		if err != nil {
			return err
		}
		shelf, err := v.Shelf(c.Office.Mailbox(company.ID, v.Actor()), folder, c.ClockIn(company.Location))
		if err != nil {
			return err
		}
		return c.folder.Render(v, folderPage{shelf, company})
	}
}

// A companyChoice is a list's filter by company.
type companyChoice struct {
	Chosen mailbox.CompanyID
	All    []mailbox.Company
}

// chooseCompany reads the filter. A list of one company's things goes by that company's clock.
func (c *console) chooseCompany(v *web.Visit) (companyChoice, web.Clock) {
	choice := companyChoice{mailbox.CompanyID(v.Filter("company")), c.Office.Companies()}
	company, err := c.Office.Company(choice.Chosen)
	if err == nil {
		return choice, c.ClockIn(company.Location)
	}
	if choice.Chosen != "" { // one that was removed still has its history
		company.ID = choice.Chosen
		choice.All = append(choice.All, company)
	}
	return choice, c.clock()
}

type searchPage struct {
	History web.History
	Choice  companyChoice
}

func (c *console) showSearch(v *web.Visit) error {
	choice, clock := c.chooseCompany(v)
	history, err := v.Search(choice.Chosen, clock)
	if err != nil {
		return err
	}
	history.WithCompany = true
	return c.search.Render(v, searchPage{history, choice})
}

type submissionPage struct {
	web.Report
	Owner mailbox.Company
}

func (c *console) showSubmission(v *web.Visit, box *mailbox.Mailbox, s mailbox.Submission) error {
	owner, err := box.Company()
	if err != nil {
		return &web.Refusal{Status: http.StatusNotFound, Title: "Its company is no longer in the config",
			Text: "The submission is still stored, and “aligw submissions show” prints it."}
	}
	timeline, err1 := c.Office.Timeline(v.Context(), s.ID)
	report, err2 := v.Report(box, s, timeline)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if s.State == mailbox.Queued || s.State == mailbox.Processing {
		v.RefreshAbout(timeline)
	}
	return c.submission.Render(v, submissionPage{report, owner})
}

type msagPage struct {
	msag.Status
	Clock web.Clock
}

func (c *console) showMSAG(v *web.Visit) error {
	const loadsShown = 20
	status, err := msag.ReadStatus(v.Context(), c.Store, loadsShown)
	if err != nil {
		return err
	}
	return c.msag.Render(v, msagPage{status, c.clock()})
}

type auditPage struct {
	store.EventSearch
	Day     string // Until, as it was typed
	Choice  companyChoice
	Actions []store.Action
	Events  []mailbox.Event
	Pager   web.Pager
	Clock   web.Clock
}

func (c *console) showAudit(v *web.Visit) error {
	choice, clock := c.chooseCompany(v)
	until, err := v.Until(clock.Now.Location())
	if err != nil {
		return err
	}
	search := store.EventSearch{
		Action: store.Action(v.Filter("action")), User: v.Filter("user"), Company: choice.Chosen,
		Until: until, Before: v.Cursor(), Limit: web.PageLength,
	}
	found, err1 := c.Store.SearchEvents(v.Context(), search)
	actions, err2 := c.Store.AuditActions(v.Context())
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if search.Action != "" && !slices.Contains(actions, search.Action) {
		actions = append(actions, search.Action)
	}
	return c.audit.Render(v, auditPage{search, v.Filter("until"), choice, actions, found.Rows, v.Pager(found.Next), clock})
}
