package console

import (
	"cmp"
	"slices"
	"time"

	"aligw/internal/health"
	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
)

const (
	refreshEvery = 30 * time.Second
	// itemsShown keeps the page readable when one cause hits every company.
	itemsShown = 20
)

type overviewPage struct {
	Clock     web.Clock
	Live      bool     // the page refreshes itself
	Stuck     int      // companies
	Warned    int      // other companies that need attention
	Gateway   web.Tone // of the gravest finding that is no company's; "" if there is none
	Tallies   []tally
	Items     []item
	Unlisted  int // items beyond those
	Companies []companyRow
	Charts    charts
}

// A tally counts the companies that break one rule.
type tally struct {
	web.Badge
	Companies int
}

type companyRow struct {
	mailbox.Health
	Badges []web.Badge // the worst first
}

// rank puts the companies that are stuck first, and those with nothing to say last.
func (r companyRow) rank() int {
	if len(r.Badges) == 0 {
		return 3
	}
	return slices.Index([]web.Tone{web.Bad, web.Warning, web.Plain}, r.Badges[0].Tone)
}

func (c *console) showOverview(req *web.Request) error {
	page := overviewPage{Clock: c.clock(), Live: !req.HTTP.URL.Query().Has("paused")}
	companies, err := c.Office.Health(req.Context())
	if err != nil {
		return err
	}
	if page.Charts, err = c.recentCharts(req.Context(), "", page.Clock); err != nil {
		return err
	}
	page.summarize(companies, c.items(c.opts.Health(req.Context())))
	if page.Live {
		req.RefreshIn(refreshEvery)
	}
	return c.overview.Render(req, page)
}

func (p *overviewPage) summarize(companies []mailbox.Health, items []item) {
	badges := map[mailbox.CompanyID][]web.Badge{}
	for _, it := range items {
		if it.Who.Path == "" {
			p.Gateway = cmp.Or(p.Gateway, it.Badge.Tone)
		} else if !slices.Contains(badges[it.Company], it.Badge) {
			badges[it.Company] = append(badges[it.Company], it.Badge)
		}
	}
	labelled := map[string]int{}
	for _, h := range companies {
		row := companyRow{Health: h, Badges: badges[h.Company]}
		for _, badge := range row.Badges {
			labelled[badge.Label]++
		}
		switch row.rank() {
		case 0:
			p.Stuck++
		case 1:
			p.Warned++
		}
		p.Companies = append(p.Companies, row)
	}
	for _, rule := range []store.RuleName{health.Stalled, health.Undelivered, health.Silent, health.AllRejected, health.AtLimit} {
		badge := ruleBadge(rule)
		p.Tallies = append(p.Tallies, tally{badge, labelled[badge.Label]})
	}
	slices.SortFunc(p.Companies, func(a, b companyRow) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(a.Company, b.Company))
	})
	p.Items, p.Unlisted = items[:min(len(items), itemsShown)], max(0, len(items)-itemsShown)
}
