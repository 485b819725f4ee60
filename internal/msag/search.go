package msag

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"aligw/internal/msag/suggest"
	"aligw/internal/ranges"
)

type (
	// An Address is one as a person writes it, with the street's whole name.
	Address = suggest.Address
	// A Range is one as people and their programs see it.
	Range = suggest.Range
)

// Suggest returns up to five ranges that an address may have meant, best first. With regions, they are within those.
// The first call on a Snapshot reads the name of every street.
func (s *Snapshot) Suggest(ctx context.Context, a Address, regions []Region) ([]Range, error) {
	found, err := s.index.Suggest(ctx, streetSource{s}, TidyAddress(a), areaFilter(regions))
	if err != nil {
		return nil, fmt.Errorf("look for streets in the MSAG: %w", err)
	}
	return found, nil
}

// areaFilter accepts the areas in any of the regions, and all of them if there are no regions.
func areaFilter(regions []Region) func(ranges.Area) bool {
	regions = tidyRegions(regions)
	return func(area ranges.Area) bool { return len(regions) == 0 || placeOf(area).in(regions) }
}

// TidyAddress spells an address as the MSAG would, and drops its house number's suffix.
func TidyAddress(a Address) Address {
	number, _, _ := strings.Cut(tidy(a.HouseNumber), " ")
	return Address{HouseNumber: number, Street: tidy(a.Street), Community: tidy(a.Community), State: tidy(a.State)}
}

type streetSource struct{ *Snapshot }

func (s streetSource) Read(ctx context.Context, index *suggest.Index) error {
	areas, err := s.tables.Areas(ctx)
	if err != nil {
		return err
	}
	for _, area := range areas {
		index.AddArea(area)
	}
	for key, err := range s.tables.Streets(ctx) {
		if err != nil {
			return err
		}
		index.AddStreet(key)
	}
	renames, err := s.tables.Renames(ctx, s.version)
	for _, r := range renames {
		index.AddRename(r.From, r.Ranges[0].Key())
	}
	return err
}

func (s streetSource) Ranges(ctx context.Context, keys []string) ([]ranges.Packed, error) {
	return s.tables.OnStreets(ctx, s.version, keys)
}

// A Query finds ranges. Its Street may be any part of a name.
type Query struct {
	Words string // each is somewhere in the street's name or the community's
	Selection
	HouseNumber string
	Regions     []Region // none is everywhere
	Limit       int      // 0 is all
}

// Search returns ranges by community, street and house number, and whether there are more.
func (s *Snapshot) Search(ctx context.Context, q Query) (found []Range, more bool, err error) {
	const streetsAtOnce = 200
	q.Selection, q.HouseNumber, found = q.tidied(), tidy(q.HouseNumber), []Range{}
	shown := areaFilter(q.Regions)
	var keys []string
	read := func() error {
		all, err := s.tables.OnStreets(ctx, s.version, keys)
		type match struct {
			key    string
			packed ranges.Packed
		}
		var matches []match
		for _, p := range all {
			if r := p.Unpack(); q.picks(&r) && (q.HouseNumber == "" || r.Span().Covers(q.HouseNumber)) && shown(p.Area()) {
				matches = append(matches, match{r.Key(), p})
			}
		}
		slices.SortFunc(matches, func(a, b match) int {
			return cmp.Or(strings.Compare(a.key, b.key), cmp.Compare(a.packed, b.packed))
		})
		for _, m := range matches {
			found = append(found, suggest.Show(new(m.packed.Unpack())))
		}
		keys, more = keys[:0], q.Limit > 0 && len(found) > q.Limit
		return err
	}
	for key, err := range s.tables.Streets(ctx, append(strings.Fields(tidy(q.Words)), q.Street, q.Community)...) {
		if community, street := ranges.SplitKey(key); (q.Community == "" || q.Community == community) && strings.Contains(street, q.Street) {
			keys = append(keys, key)
		}
		if err == nil && len(keys) == streetsAtOnce {
			err = read()
		}
		if err != nil {
			return nil, false, err
		}
		if more {
			break
		}
	}
	if len(keys) > 0 {
		err = read()
	}
	if more {
		found = found[:q.Limit]
	}
	return found, more, err
}
