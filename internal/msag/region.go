package msag

import (
	"slices"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/ranges"
)

// tidyRegions spells regions as ranges are spelled.
func tidyRegions(regions []Region) []Region {
	regions = slices.Clone(regions)
	for i, r := range regions {
		regions[i] = Region{State: tidy(r.State), County: tidy(r.County), Community: tidy(r.Community)}
	}
	return regions
}

// tidy spells what a person has typed as a range would have it, if it can.
func tidy(text string) string {
	if folded, ok := exchange.Fold(text); ok {
		text = folded
	}
	return singleSpaced(text)
}

func singleSpaced(text string) string { return strings.Join(strings.Fields(text), " ") }

// A place is an area, taken apart once so that many companies' regions can be tried on it.
type place struct {
	area ranges.Area
	Region
}

func placeOf(area ranges.Area) place {
	state, county, community := area.Split()
	return place{area, Region{State: state, County: county, Community: singleSpaced(community)}}
}

// in reports whether any of the regions takes the place. County 13 is county 0013, since formats differ in its width.
func (p place) in(regions []Region) bool {
	for _, r := range regions {
		if (r.State == "" || r.State == p.State) && (r.County == "" || ranges.SameCode(r.County, p.County)) &&
			(r.Community == "" || r.Community == p.Community) {
			return true
		}
	}
	return false
}

// areaCounts are how many ranges each area has.
type areaCounts map[ranges.Area]*areaCount

type areaCount struct {
	place
	ranges int
	line   int // of one of them
}

func (c areaCounts) add(p ranges.Packed, line int) {
	t := c[p.Area()]
	if t == nil {
		t = &areaCount{place: placeOf(p.Area()), line: line}
		c[t.area] = t
	}
	t.ranges, t.line = t.ranges+1, min(t.line, line)
}

func (c areaCounts) within(regions []Region) int {
	n := 0
	for _, t := range c {
		if t.in(regions) {
			n += t.ranges
		}
	}
	return n
}
