package console

import (
	"net/url"

	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/internal/web"
)

type msagPage struct {
	msag.Status
	Clock web.Clock

	Query    msag.Query
	Searched bool
	Found    []rangeRow
	More     bool
}

func (c *console) showMSAG(req *web.Request) (err error) {
	const loadsShown, rangesShown, longestSearch = 20, 100, 255
	q := msag.Query{Words: req.Filter("q"), HouseNumber: req.Filter("house"), Selection: msag.Selection{ESN: req.Filter("esn")}}
	if len(q.Words) > longestSearch {
		return web.BadRequest("Search for a few words of a street’s name or a community’s.")
	}
	page := msagPage{Clock: c.clock(), Query: q, Searched: q.Words+q.HouseNumber+q.ESN != ""}
	if !page.Searched {
		if page.Status, err = msag.ReadStatus(req.Context(), c.Store, loadsShown); err != nil {
			return err
		}
		return c.msag.Render(req, page)
	}
	current, err := msag.Current(req.Context(), c.Store)
	if err != nil {
		return err
	}
	q.Limit = rangesShown
	found, more, err := current.Search(req.Context(), q)
	if err != nil {
		return err
	}
	for _, r := range found {
		page.Found = append(page.Found, rangeRow{Range: r})
	}
	page.More = more
	return c.msag.Render(req, page)
}

// A rangeRow is a range as a row of a list.
type rangeRow struct {
	msag.Range
	Picked bool // the page is about it
}

// Houses says which house numbers it has.
func (r rangeRow) Houses() string {
	if r.Low == "" {
		return "Any house number"
	}
	return r.Low + " to " + r.High
}

// Side says which side of the street it is on.
func (r rangeRow) Side() string {
	for _, side := range sides() {
		if side.Value == r.Parity {
			return side.Label
		}
	}
	return ""
}

func sides() []choice {
	return []choice{{ranges.Both, "Both sides"}, {ranges.Odd, "Odd"}, {ranges.Even, "Even"}}
}

// Edits leads to all that can be done with it.
func (r rangeRow) Edits() []link {
	query := "?" + rangeQuery(r.Range).Encode()
	street := url.Values{"street": {r.Street}, "community": {r.Community}, "state": {r.State}, "county": {r.County}}
	return []link{
		{"Change", "/msag/change" + query}, {"Split", "/msag/split" + query}, {"Rename", "/msag/rename" + query},
		{"Delete", "/msag/delete" + query}, {"Add", "/msag/add?" + street.Encode()},
	}
}

func rangeQuery(r msag.Range) url.Values {
	return url.Values{
		"street": {r.Street}, "community": {r.Community}, "state": {r.State}, "county": {r.County},
		"low": {r.Low}, "high": {r.High}, "parity": {r.Parity}, "esn": {r.ESN},
	}
}

// rangeIn is the reverse of rangeQuery.
func rangeIn(get func(name string) string) msag.Range {
	return msag.Range{
		Street: get("street"), Community: get("community"), State: get("state"), County: get("county"),
		Low: get("low"), High: get("high"), Parity: get("parity"), ESN: get("esn"),
	}
}
