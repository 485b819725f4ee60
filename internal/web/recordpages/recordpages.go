// Package recordpages has the pages about telephone numbers, errors and orders, which both sites share.
//
// A carrier's user sees only the user's own company. An operator sees every company, and names
// one in the address. The pages hold no rule: each calls the records.Keeper, as the API does.
//
// Every order goes through a preview, which tries it on the ledger. The preview's form carries a key, so that
// sending it twice applies it once, and a digest, so that nothing is sent that differs from what was shown.
package recordpages

import (
	"embed"
	"net/http"
	"time"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/ledger"
	"aligw/internal/web"
)

//go:embed templates
var templates embed.FS

// Pages are those that have been added to a site.
type Pages struct {
	*web.Site
	zone func() *time.Location // the operators'

	search   web.Page[searchPage]
	number   web.Page[numberPage]
	list     web.Page[listPage]
	oneError web.Page[errorPage]
	newError web.Page[newErrorPage]
	orders   web.Page[ordersPage]
	compare  web.Page[comparePage]
}

// AddForCarriers adds the pages to the carriers' site.
func AddForCarriers(site *web.Site) *Pages {
	p := add(site, nil)
	p.Get("/orders/blank.csv", p.withView(p.sendBlankTable))
	p.Post("/orders/table", p.withView(p.confirmTable))
	p.Get("/reconcile", p.withView(p.showReconcile))
	p.PostStream("/reconcile", p.withView(p.reconcile))
	p.Get("/reconcile/differences.csv", p.withView(p.sendDifferences))
	p.Get("/export", p.withView(p.export))
	return p
}

// AddForOperators adds them to the console, whose times are in a zone.
func AddForOperators(site *web.Site, zone func() *time.Location) {
	p := add(site, zone)
	p.Get("/errors/new", p.mayAct(p.showNewError))
	p.Post("/errors/new", p.mayAct(p.openError))
}

func add(site *web.Site, zone func() *time.Location) *Pages {
	p := &Pages{
		Site: site, zone: zone,
		search:   web.NewPage[searchPage](site, templates, "search"),
		number:   web.NewPage[numberPage](site, templates, "number"),
		list:     web.NewPage[listPage](site, templates, "errors"),
		oneError: web.NewPage[errorPage](site, templates, "error"),
		newError: web.NewPage[newErrorPage](site, templates, "new-error"),
		orders:   web.NewPage[ordersPage](site, templates, "orders"),
		compare:  web.NewPage[comparePage](site, templates, "reconcile"),
	}
	p.Get("/search", p.withView(p.find))
	p.Get("/numbers/{number}", p.withView(p.showNumber))
	p.Get("/errors", p.withView(p.showErrors))
	p.Get("/errors.csv", p.withView(p.sendErrors))
	p.Get("/error", p.withView(p.showError))
	p.Post("/error/refer", p.mayAct(p.refer))
	p.Post("/error/dismiss", p.mayAct(p.dismiss))
	p.Get("/error/suggestion", p.mayAct(p.takeSuggestion))
	p.Post("/error/suggestion", p.mayAct(p.takeSuggestion))
	p.Get("/orders/new", p.mayAct(p.showForm))
	p.Post("/orders/new", p.mayAct(p.takeForm))
	return p
}

// A view is who is looking, and at which company.
type view struct {
	Operator bool
	CanAct   bool
	Company  dialect.CompanyID // "" if an operator has named none
	Clock    web.Clock
}

type request struct {
	*web.Request
	view
}

func (p *Pages) newRequest(req *web.Request) request {
	v := view{Company: req.Identity.Company, Operator: req.Identity.Company == "", CanAct: true}
	if v.Operator {
		v.Company, v.CanAct, v.Clock = dialect.CompanyID(req.Filter("company")), req.Identity.Role == auth.Admin, p.ClockIn(p.zone())
	} else if c, err := p.Office.Company(v.Company); err == nil {
		v.Clock = p.ClockIn(c.Location)
	}
	return request{req, v}
}

func (p *Pages) withView(handle func(request) error) web.Handler {
	return func(req *web.Request) error { return handle(p.newRequest(req)) }
}

// mayAct keeps a viewer from whatever changes something, and from its form.
func (p *Pages) mayAct(handle func(request) error) web.Handler {
	return p.withView(func(req request) error {
		if !req.CanAct {
			return web.NotForViewers()
		}
		return handle(req)
	})
}

// Path returns the address of a page about a telephone number, which for an operator also names its company.
func (v view) Path(path string, company dialect.CompanyID, number string, more ...string) string {
	if v.Operator {
		more = append(more, "company", string(company))
	}
	return web.Link(path, append([]string{"number", number}, more...)...)
}

// companyOf returns the company whose orders the request is about.
func (p *Pages) companyOf(req request) (ledger.Company, error) {
	c, err := p.Records.Company(req.Company)
	if err == nil && req.Operator && c.Outside {
		err = &web.Refusal{Status: http.StatusConflict, Title: "The gateway does not keep this company's records",
			Text: "Its files go to an outside processor. Correct the record there, or refer the error to the carrier."}
	}
	return c, err
}
