package suggest

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"strings"

	"github.com/hbollon/go-edlib"

	"aligw/internal/ranges"
)

// An Index is the names of an MSAG's streets and communities. It takes about 100 bytes for each street.
type Index struct {
	words       ranges.Words
	seed        maphash.Seed
	communities map[string]*community
	streets     []street         // those of a community are together
	namesakes   map[uint64]int32 // by the hash of a bare name: the last street that has it, from 1
	renamed     map[string][]string
}

type community struct {
	name       string
	pairs      letterPairs
	areas      []ranges.Area
	first, end int // in streets
}

type street struct {
	key      string
	pairs    letterPairs // of its whole name
	namesake int32       // the one before with the same bare name, from 1
}

func newIndex() *Index {
	return &Index{
		words: ranges.NewWords(), seed: maphash.MakeSeed(),
		communities: map[string]*community{}, namesakes: map[uint64]int32{}, renamed: map[string][]string{},
	}
}

func (x *Index) community(name string) *community {
	if x.communities[name] == nil {
		x.communities[name] = &community{name: name, pairs: pairsOf(name)}
	}
	return x.communities[name]
}

// AddArea adds a community's state and county.
func (x *Index) AddArea(area ranges.Area) {
	_, _, name := area.Split()
	c := x.community(strings.Join(strings.Fields(name), " "))
	c.areas = append(c.areas, area)
}

// AddStreet adds a street by its key. Keys must come in order.
func (x *Index) AddStreet(key string) {
	place, whole := ranges.SplitKey(key)
	c, bare := x.community(place), maphash.String(x.seed, x.parse(whole).bare)
	if c.end == 0 {
		c.first = len(x.streets)
	}
	x.streets = append(x.streets, street{key, pairsOf(whole), x.namesakes[bare]})
	c.end, x.namesakes[bare] = len(x.streets), int32(len(x.streets))
}

// AddRename notes that a street has got another key.
func (x *Index) AddRename(from, to string) { x.renamed[from] = append(x.renamed[from], to) }

// A cost is how far a street is from an address.
type cost struct{ name, place int }

func (c cost) total() int { return c.name + c.place }

// candidates returns the streets that an address may have meant, by key.
func (x *Index) candidates(a Address, shown func(ranges.Area) bool) map[string]cost {
	found, asked := map[string]cost{}, x.parse(a.Street)
	near := x.communitiesLike(a.Community, shown)
	for c, place := range near {
		for _, s := range mostAlike(x.streets[c.first:c.end], pairsOf(a.Street), func(s street) letterPairs { return s.pairs }) {
			_, whole := ranges.SplitKey(s.key)
			if name := asked.costOf(x.parse(whole)); name <= asked.highestCost() {
				found[s.key] = cost{name, place}
			}
		}
	}
	places := map[string]int{}
	for i := x.namesakes[maphash.String(x.seed, asked.bare)]; i > 0; i = x.streets[i-1].namesake {
		key := x.streets[i-1].key
		name, whole := ranges.SplitKey(key)
		if _, seen := places[name]; !seen {
			places[name] = x.communities[name].costFrom(a, near, shown)
		}
		if _, compared := found[key]; !compared && places[name] >= 0 {
			found[key] = cost{asked.costByParts(x.parse(whole)), places[name]}
		}
	}
	for former, n := []string{ranges.StreetKey(a.Community, a.Street)}, 0; n < min(len(former), mostStreets); n++ {
		for _, key := range x.renamed[former[n]] {
			found[key], former = cost{}, append(former, key)
		}
	}
	return found
}

// communitiesLike returns the community of a name, or else those of which it may be a misspelling, each with its cost.
func (x *Index) communitiesLike(name string, shown func(ranges.Area) bool) map[*community]int {
	if c := x.communities[name]; c != nil && c.end > 0 {
		return map[*community]int{c: 0}
	}
	var all []*community
	for _, c := range x.communities {
		if slices.ContainsFunc(c.areas, shown) {
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b *community) int { return strings.Compare(a.name, b.name) })
	near := map[*community]int{}
	for _, c := range mostAlike(all, pairsOf(name), func(c *community) letterPairs { return c.pairs }) {
		typos := edlib.OSADamerauLevenshteinDistance(name, c.name)
		if x.abbreviate(name) == x.abbreviate(c.name) { // MT for MOUNT
			near[c] = costSpelling
		} else if typos <= min(len(name)/4, 2) {
			near[c] = typos * costCommunity
		}
	}
	return near
}

// costFrom returns the cost of the community in place of an address's own, or -1 if it is not to be offered.
func (c *community) costFrom(a Address, near map[*community]int, shown func(ranges.Area) bool) int {
	if cost, ok := near[c]; ok {
		return cost
	}
	cost := -1
	for _, area := range c.areas {
		state, county, _ := area.Split()
		if a.State != "" && state != "" && state != a.State || !shown(area) {
			continue
		}
		cost = costElsewhere
		for own := range near {
			if slices.ContainsFunc(own.areas, func(area ranges.Area) bool {
				ownState, ownCounty, _ := area.Split()
				return ownState == state && ownCounty == county
			}) {
				return costNeighbour
			}
		}
	}
	return cost
}

// letterPairs is a set of the pairs of neighbouring characters in a name. Names that differ little share most of theirs.
type letterPairs [2]uint64

func pairsOf(name string) (set letterPairs) {
	before := byte(' ')
	for _, c := range []byte(name + " ") {
		bit := (uint32(before)<<8 | uint32(c)) * 2654435761 >> 25 // Knuth's multiplicative hash, to 7 bits
		set[bit/64] |= 1 << (bit % 64)
		before = c
	}
	return set
}

// mostAlike returns the few items whose pairs differ least, since comparing all names letter by letter would take too long.
func mostAlike[T any](items []T, to letterPairs, pairs func(T) letterPairs) (few []T) {
	const most = 24
	apart := func(item T) int {
		p := pairs(item)
		return bits.OnesCount64(p[0]^to[0]) + bits.OnesCount64(p[1]^to[1])
	}
	var counts [129]int
	for _, item := range items {
		counts[apart(item)]++
	}
	limit, room := 0, most
	for ; limit < len(counts) && counts[limit] <= room; limit++ {
		room -= counts[limit]
	}
	for _, item := range items {
		if n := apart(item); n < limit {
			few = append(few, item)
		} else if n == limit && room > 0 {
			few, room = append(few, item), room-1
		}
	}
	return few
}
