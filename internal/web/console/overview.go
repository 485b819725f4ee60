package console

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"aligw/internal/web"
	"aligw/mailbox"
)

const (
	refreshEvery = 30 * time.Second
	// troublesShown keeps the page readable when one cause hits every company.
	troublesShown = 20
)

type overviewPage struct {
	Clock     web.Clock
	Live      bool // the page refreshes itself
	Stuck     int  // companies
	Troubled  int  // other companies that need attention
	Gateway   bool // the gateway itself does
	Tallies   []tally
	Troubles  []trouble
	Unlisted  int // troubles beyond those
	Companies []companyRow
	Charts    charts
}

// A tally counts the companies that have one kind of trouble.
type tally struct {
	web.Badge
	Companies int
}

type companyRow struct {
	mailbox.Health
	Kinds []kind // the worst first
}

func (r companyRow) worst() kind {
	if len(r.Kinds) == 0 {
		return waiting + 1
	}
	return r.Kinds[0]
}

func (c *console) showOverview(req *web.Request) error {
	page := overviewPage{Clock: c.clock(), Live: !req.HTTP.URL.Query().Has("paused")}
	health, err := c.Office.Health(req.Context())
	if err != nil {
		return err
	}
	if page.Charts, err = c.chartsOf(req.Context(), "", page.Clock); err != nil {
		return err
	}
	page.survey(health, c.concerns())
	if page.Live {
		req.RefreshIn(refreshEvery)
	}
	return c.overview.Render(req, page)
}

func (p *overviewPage) survey(health []mailbox.Health, concerns []mailbox.Concern) {
	for _, c := range concerns {
		if !slices.ContainsFunc(health, func(h mailbox.Health) bool { return h.Company == c.Company }) {
			p.Troubles, p.Gateway = append(p.Troubles, concernTrouble(c)), true
		}
	}
	companies := map[kind]int{}
	for _, h := range health {
		row := companyRow{Health: h}
		for _, t := range troublesOf(h, concerns, p.Clock) {
			p.Troubles, row.Kinds = append(p.Troubles, t), append(row.Kinds, t.Kind)
		}
		slices.Sort(row.Kinds)
		row.Kinds = slices.Compact(row.Kinds)
		for _, k := range row.Kinds {
			companies[k]++
		}
		if row.worst().stuck() {
			p.Stuck++
		} else if len(row.Kinds) > 0 {
			p.Troubled++
		}
		p.Companies = append(p.Companies, row)
	}
	for _, k := range []kind{stalled, undelivered, silent, rejected, atLimit} {
		p.Tallies = append(p.Tallies, tally{k.Badge(), companies[k]})
	}
	slices.SortFunc(p.Companies, func(a, b companyRow) int {
		return cmp.Or(cmp.Compare(a.worst(), b.worst()), strings.Compare(string(a.Company), string(b.Company)))
	})
	slices.SortStableFunc(p.Troubles, func(a, b trouble) int { return cmp.Compare(a.Kind, b.Kind) })
	if len(p.Troubles) > troublesShown {
		p.Troubles, p.Unlisted = p.Troubles[:troublesShown], len(p.Troubles)-troublesShown
	}
}
