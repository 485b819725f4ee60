package console

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
)

type companyPage struct {
	mailbox.Health
	Rules    mailbox.Company
	Expected string // how often it should send a file, if that is set
	Clock    web.Clock
	Items    []item
	Charts   charts
	Recent   web.History
	Users    userList
}

func (c *console) showCompany(req *web.Request) error {
	company, err := c.companyOf(req)
	if err != nil {
		return err
	}
	clock := c.ClockIn(company.Location)
	health, err1 := c.Office.HealthOf(req.Context(), company.ID)
	charts, err2 := c.recentCharts(req.Context(), company.ID, clock)
	recent, err3 := req.Recent(company.ID, clock)
	users, err4 := c.usersOf(req.Context(), company.ID, clock)
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		return err
	}
	items := slices.DeleteFunc(c.items(c.opts.Health(req.Context())), func(it item) bool { return it.Company != company.ID })
	page := companyPage{Health: health, Rules: company, Clock: clock, Items: items, Charts: charts, Recent: recent, Users: users}
	if company.ExpectEvery > 0 {
		page.Expected = web.Span(company.ExpectEvery)
	}
	return c.company.Render(req, page)
}

type folderPage struct {
	web.FolderPage
	Company mailbox.Company
}

func (c *console) showFolder(folder mailbox.Folder) web.Handler {
	return func(req *web.Request) error {
		company, err := c.companyOf(req)
		if err != nil {
			return err
		}
		page, err := req.FolderPage(c.Office.Mailbox(company.ID, req.Actor()), folder, c.ClockIn(company.Location))
		if err != nil {
			return err
		}
		return c.folder.Render(req, folderPage{page, company})
	}
}

// chooseCompany reads the filter. A list of one company's things goes by that company's clock.
func (c *console) chooseCompany(req *web.Request) (web.CompanyChoice, web.Clock) {
	choice := web.CompanyChoice{Chosen: mailbox.CompanyID(req.Filter("company")), All: c.Office.Companies()}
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
	Choice  web.CompanyChoice
}

func (c *console) showSearch(req *web.Request) error {
	choice, clock := c.chooseCompany(req)
	history, err := req.Search(choice.Chosen, clock)
	if err != nil {
		return err
	}
	history.WithCompany = true
	return c.search.Render(req, searchPage{history, choice})
}

type submissionPage struct {
	web.Report
	Owner mailbox.Company
}

func (c *console) showSubmission(req *web.Request, box *mailbox.Mailbox, s mailbox.Submission) error {
	owner, err := box.Company()
	if err != nil {
		return &web.Refusal{Status: http.StatusNotFound, Title: "Its company is no longer in the config",
			Text: "The submission is still stored, and “aligw submissions show” prints it."}
	}
	timeline, err1 := c.Office.Timeline(req.Context(), s.ID)
	report, err2 := req.Report(box, s, timeline)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if s.State == mailbox.Queued || s.State == mailbox.Processing {
		req.RefreshWhileUnfinished(timeline)
	}
	return c.submission.Render(req, submissionPage{report, owner})
}

type auditPage struct {
	store.EventSearch
	Period  web.Period
	Choice  web.CompanyChoice
	Actions []store.Action
	Events  []mailbox.Event
	Pager   web.Pager
	Clock   web.Clock
}

func (c *console) showAudit(req *web.Request) error {
	choice, clock := c.chooseCompany(req)
	period, err := req.Period(clock.Now.Location())
	if err != nil {
		return err
	}
	search := store.EventSearch{
		Action: store.Action(req.Filter("action")), User: req.Filter("user"), Company: choice.Chosen,
		Since: period.Since, Until: period.Until, Before: req.Cursor(), Limit: web.PageLength,
	}
	found, err1 := c.Store.SearchEvents(req.Context(), search)
	actions, err2 := c.Store.AuditActions(req.Context())
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if search.Action != "" && !slices.Contains(actions, search.Action) {
		actions = append(actions, search.Action)
	}
	return c.audit.Render(req, auditPage{search, period, choice, actions, found.Rows, req.Pager(found.Next), clock})
}

type userList struct {
	Rows  []userRow
	Clock web.Clock
}

// A userRow holds no credential, so that no template can show one.
type userRow struct {
	Name        string
	Role        auth.Role
	Credentials string // their kinds
	AllowFrom   []netip.Prefix
	LastLogin   store.Event
}

// usersOf returns a company's users or, with "", the operators.
func (c *console) usersOf(ctx context.Context, company mailbox.CompanyID, clock web.Clock) (userList, error) {
	list := userList{Clock: clock}
	for _, u := range c.opts.Users() {
		if u.Company != company {
			continue
		}
		login, err := c.Store.LastLogin(ctx, u.Name)
		if err != nil {
			return list, err
		}
		list.Rows = append(list.Rows, userRow{u.Name, u.Role, credentialKinds(u), u.AllowFrom, login})
	}
	return list, nil
}

func credentialKinds(u auth.User) string {
	var kinds []string
	switch {
	case u.Password.IsZero():
	case u.TOTP.IsZero():
		kinds = append(kinds, "password")
	default:
		kinds = append(kinds, "password and code")
	}
	for _, kind := range []struct {
		noun string
		n    int
	}{{"SSH key", len(u.SSHKeys)}, {"token", len(u.Tokens)}, {"certificate", len(u.ClientCerts)}} {
		if kind.n > 0 {
			kinds = append(kinds, web.Count(kind.n, kind.noun))
		}
	}
	return cmp.Or(strings.Join(kinds, ", "), "nothing")
}

func (c *console) showOperators(req *web.Request) error {
	operators, err := c.usersOf(req.Context(), "", c.clock())
	if err != nil {
		return err
	}
	return c.operators.Render(req, operators)
}
