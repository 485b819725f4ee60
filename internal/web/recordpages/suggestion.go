package recordpages

import (
	"cmp"
	"fmt"
	"net/url"

	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/orderfile"
	"aligw/internal/ranges"
	"aligw/internal/web"
)

// mostOnStreet is how many errors take a suggestion together. Any more take it in another round.
const mostOnStreet = web.RowsShown

// takeSuggestion confirms another street for an error's order, or for all on its street.
func (p *Pages) takeSuggestion(req request) error {
	if done, err := p.sentBefore(req, req.key()); done {
		return err
	}
	c, err1 := p.companyOf(req)
	seen, err2 := p.Records.Mark(req.Context())
	e, err3 := p.errorOf(req)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	onStreet, err := p.Records.OnStreet(req.Context(), e, mostOnStreet)
	if err != nil {
		return err
	}
	to, words := msag.Range{Street: req.Filter("street"), Community: req.Filter("community"), State: req.Filter("state"), County: req.Filter("county")}, ranges.NewWords()
	page := ordersPage{view: req.view, Title: "Use " + to.Street + ", " + to.Community}
	choices, fields := map[string][]ledger.OpenError{"one": {e}, "all": onStreet}, orderfile.OrderFields(c.Dialect)
	proposalFor := func(which string) (proposal, error) {
		orders, err := p.Records.NewOrders(c.ID)
		if err != nil {
			return proposal{}, err
		}
		for _, e := range choices[which] {
			orders.Add(valuesIn(fields, cmp.Or(ledger.Moved(e.Order, to, words), e.Order)), e.Basis(seen).String())
		}
		heading := "In place of " + e.Address
		if which == "all" {
			heading = fmt.Sprintf("All %s on %s", web.Count(len(onStreet), "error"), ledger.WholeStreet(e.Order))
		}
		return proposal{orders: orders, name: "Suggestion taken", Heading: heading, Action: req.HTTP.URL.RequestURI(), Carry: url.Values{"which": {which}}}, nil
	}
	if which := req.HTTP.PostForm.Get("which"); choices[which] != nil {
		what, err := proposalFor(which)
		if err == nil {
			page.Problem, err = p.send(req, what)
		}
		if page.Problem == "" {
			return err
		}
	}
	for _, which := range []string{"one", "all"}[:min(len(onStreet), 2)] {
		what, err := proposalFor(which)
		if err == nil {
			err = p.addPreview(req, &page, what)
		}
		if err != nil {
			return err
		}
	}
	return p.renderOrders(req, page)
}
