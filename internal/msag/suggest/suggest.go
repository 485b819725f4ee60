// Package suggest finds the ranges that a wrong address may have meant. They are offered, and never applied.
//
// An [Index] holds every street's name. Each way in which a street differs from
// the address has a cost: another spelling little, a typing mistake or another
// community more. The ranges of the cheapest few streets are then read, and
// those that lack the house number cost more again.
package suggest

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"aligw/internal/ranges"
)

// An Address is in capitals, with single spaces. Any part may be blank.
type Address struct{ HouseNumber, Street, Community, State string }

// A Range is one as people and their programs see it.
type Range struct {
	Street    string `json:"street"` // the whole name
	Community string `json:"community"`
	State     string `json:"state"`
	County    string `json:"county,omitzero"`
	Low       string `json:"low"`
	High      string `json:"high"`
	Parity    string `json:"parity"`
	ESN       string `json:"esn"`
}

// Show returns what is shown of a range.
func Show(r *ranges.Range) Range {
	community, street := ranges.SplitKey(r.Key())
	return Range{street, community, r[ranges.State], r[ranges.County], r[ranges.Low], r[ranges.High], r[ranges.Parity], r[ranges.ESN]}
}

func (r Range) String() string {
	return (&ranges.Range{
		ranges.Street: r.Street, ranges.Community: r.Community, ranges.State: r.State,
		ranges.Low: r.Low, ranges.High: r.High, ranges.Parity: r.Parity, ranges.ESN: r.ESN,
	}).String()
}

// The costs. A typing mistake is the measure of the others.
const (
	costTypo      = 10
	costSpelling  = 2  // AVENUE for AVE, 3 for 3RD
	costMisplaced = 3  // N MAIN ST for MAIN ST N
	costMissing   = 5  // a suffix or a direction that only one has
	costOther     = 12 // another suffix or direction
	costKnown     = 5  // more for another name, where the address's own street exists

	costNeighbour = 9  // a community in the same county
	costElsewhere = 14 // any other in the state
	costCommunity = 6  // for each typing mistake in its name
	costState     = 8

	costOwnNumber   = 10 // the address's own street lacks the house number
	costOtherNumber = 6  // another does
	costFurther     = 3  // each range that is further from it
)

const (
	mostSuggestions = 5
	mostStreets     = 16 // whose ranges are read
	longestName     = 100
)

// A Source is one version of the MSAG.
type Source interface {
	// Read fills an index. It may add areas and streets that the version does not have.
	Read(context.Context, *Index) error
	Ranges(ctx context.Context, streetKeys []string) ([]ranges.Packed, error)
}

// A Cache keeps the index of one source, from its first use. The zero Cache is ready, and safe for concurrent use.
type Cache struct {
	mu    sync.Mutex
	index *Index
}

func (c *Cache) read(ctx context.Context, source Source) (*Index, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.index == nil {
		index := newIndex()
		if err := source.Read(ctx, index); err != nil {
			return nil, err
		}
		c.index = index
	}
	return c.index, nil
}

// Suggest returns up to five ranges in the areas that may be shown, best first.
func (c *Cache) Suggest(ctx context.Context, source Source, a Address, shown func(ranges.Area) bool) ([]Range, error) {
	index, err := c.read(ctx, source)
	if err != nil {
		return nil, err
	}
	if a.Street == "" || len(a.Street) > longestName || len(a.Community) > longestName {
		return []Range{}, nil
	}
	streets := index.candidates(a, shown)
	if len(streets) == 0 {
		return []Range{}, nil
	}
	keys := slices.SortedFunc(maps.Keys(streets), func(x, y string) int {
		return cmp.Or(streets[x].total()-streets[y].total(), strings.Compare(x, y))
	})
	all, err := source.Ranges(ctx, keys[:min(len(keys), mostStreets)])
	return rank(a, streets, slices.DeleteFunc(all, func(p ranges.Packed) bool { return !shown(p.Area()) })), err
}

// An offer is a range with its cost.
type offer struct {
	Range
	key      string
	distance int // from the house number; 0 if it has it
	cost     int
}

func rank(a Address, streets map[string]cost, all []ranges.Packed) []Range {
	own, known := ranges.StreetKey(a.Community, a.Street), false
	offers := make([]offer, len(all))
	for i, p := range all {
		r := p.Unpack()
		offers[i] = offer{Range: Show(&r), key: r.Key(), distance: distance(a.HouseNumber, r.Span())}
		known = known || offers[i].key == own
	}
	order := func(x, y offer) int {
		return cmp.Or(x.cost-y.cost, cmp.Compare(x.distance, y.distance),
			strings.Compare(x.key, y.key), ranges.CompareNumbers(x.Low, y.Low), strings.Compare(x.ESN, y.ESN))
	}
	slices.SortFunc(offers, order)
	found, earlier, covered := offers[:0], map[string]int{}, map[string]bool{}
	for _, o := range offers {
		street := streets[o.key]
		o.cost = street.total()
		if known && street.name >= costTypo {
			o.cost += costKnown
		}
		if a.State != "" && o.State != "" && o.State != a.State {
			o.cost += costState
		}
		switch {
		case o.distance == 0:
			covered[o.key] = true
		case covered[o.key]:
			continue
		case o.key == own:
			o.cost += costOwnNumber + costFurther*earlier[o.key]
		default:
			o.cost += costOtherNumber + costOtherNumber*earlier[o.key]
		}
		earlier[o.key]++
		found = append(found, o)
	}
	slices.SortFunc(found, order)
	best := []Range{}
	for _, o := range found {
		if len(best) < mostSuggestions && !slices.Contains(best, o.Range) {
			best = append(best, o.Range)
		}
	}
	return best
}

// distance says how far a house number is from a range. One on its own side of the street comes before one as near on the other.
func distance(number string, s ranges.Span) int {
	value := func(text string) int {
		n, _ := strconv.Atoi(strings.Map(keepDigit, text)) // 0 if it has none
		return min(n, math.MaxInt32)
	}
	switch {
	case s.Covers(number):
		return 0
	case !ranges.SameSeries(s.Low, number):
		return math.MaxInt
	}
	apart := 2*max(value(s.Low)-value(number), value(number)-value(s.High), 1) - 1
	if s.Parity != ranges.Both && s.Parity != ranges.ParityOf(number) {
		apart += 3
	}
	return apart
}

func keepDigit(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}
