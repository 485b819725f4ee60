package recordpages

import (
	"cmp"
	"slices"

	"aligw/internal/ledger"
	"aligw/internal/web"
)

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

// Work returns what the front page leads with. It cannot fail, since files must still be sent while the ledger is out of order.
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
		FromHost: p.showAll(req, fromHost[:min(len(fromHost), listed)]), MoreFromHost: len(fromHost) > listed,
		Waiting: p.showAll(req, waiting[:min(len(waiting), listed)]), MoreWaiting: len(waiting) > listed,
		Wanted: wanted[:min(len(wanted), listed)], MoreWanted: len(wanted) > listed, CanUnlock: c.Can("U"),
	}
	for i, count := range []int{n.UnderDay, n.Days, n.Weeks, n.Older} {
		w.Ages[i].Count, w.Ages[i].Path = Count(count), web.Link("/errors", "show", w.Ages[i].Name)
	}
	slices.Reverse(w.Ages)
	return w
}
