package ledger

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// cachedRanges bounds a streetGuide's cache to about 16 MiB. A street counts as one range more than it has.
const cachedRanges = 80_000

// A streetGuide is one version of the MSAG, with a cache of its streets.
type streetGuide struct {
	*msag.Snapshot
	renames msag.Renames

	mu                sync.Mutex
	streets           map[msag.StreetKey]msag.Street
	weight, maxWeight int
}

func (l *Ledger) currentGuide(ctx context.Context) (*streetGuide, error) {
	snapshot, err := l.msag(ctx)
	if err != nil {
		return nil, err
	}
	if snapshot.Version() == 0 {
		return nil, ErrNoMSAG
	}
	if g := l.guide.Load(); g != nil && g.Version() == snapshot.Version() {
		return g, nil
	}
	g, err := newGuide(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	l.guide.Store(g)
	return g, nil
}

// guideIfLoaded is currentGuide for callers that can do without an MSAG: it returns nil if there is none.
func (l *Ledger) guideIfLoaded(ctx context.Context) (*streetGuide, error) {
	g, err := l.currentGuide(ctx)
	if errors.Is(err, ErrNoMSAG) {
		return nil, nil
	}
	return g, err
}

// MSAG returns the version that orders are checked against, whose index of streets is shared. It returns msag.ErrNoMSAG if there is none.
func (l *Ledger) MSAG(ctx context.Context) (*msag.Snapshot, error) {
	g, err := l.guideIfLoaded(ctx)
	if g == nil {
		return nil, cmp.Or(err, msag.ErrNoMSAG)
	}
	return g.Snapshot, nil
}

func newGuide(ctx context.Context, snapshot *msag.Snapshot) (*streetGuide, error) {
	renames, err := snapshot.Renames(ctx)
	return &streetGuide{Snapshot: snapshot, renames: renames, streets: map[msag.StreetKey]msag.Street{}, maxWeight: cachedRanges}, err
}

// A place is what the MSAG says of a record's address.
type place struct {
	esn         string
	area        ranges.AreaESN // in which its zone is to be found
	otherCounty bool
	problem     condition // why there is no ESN
	overlap     *overlap  // with ambiguousAddress
}

func streetOf(r *dialect.Record) msag.StreetName {
	return msag.StreetName{
		Prefix: r.Get(dialect.PrefixDirectional), Name: r.Get(dialect.StreetName), Suffix: r.Get(dialect.StreetSuffix),
		PostDirectional: r.Get(dialect.PostDirectional), Community: r.Get(dialect.Community),
	}
}

// searchFor returns the streets on which a record's address may be, and its place on them. A dialect with no spellings has one street.
func searchFor(r *dialect.Record, spellings *spellings) ([]msag.StreetKey, ranges.Address) {
	name := streetOf(r)
	address := ranges.Address{
		Number: r.Get(dialect.HouseNumber), State: r.Get(dialect.State), County: r.Get(dialect.County), ESN: r.Get(dialect.ESN),
	}
	if spellings == nil {
		return []msag.StreetKey{name.Key()}, address
	}
	address.Number = cmp.Or(address.Number, "0") // MTS table 6
	return spellings.of(name), address
}

// locate looks a record's address up.
func (g *streetGuide) locate(ctx context.Context, r *dialect.Record, spellings *spellings) (place, error) {
	keys, address := searchFor(r, spellings)
	streets := make([]ranges.OnStreet, 0, 4)
	for _, key := range keys {
		street, err := g.street(ctx, key)
		if err != nil {
			return place{}, err
		}
		streets = append(streets, ranges.OnStreet(street))
	}
	switch match := ranges.Locate(address, streets...); match.Verdict {
	case ranges.Valid:
		return place{esn: match.ESN, area: match.AreaESN(address), otherCounty: match.OtherCounty}, nil
	case ranges.Ambiguous:
		return place{problem: ambiguousAddress, overlap: newOverlap(streetOf(r).Key(), match.Rivals)}, nil
	case ranges.OutOfRange, ranges.WrongSide:
		return place{problem: outOfRange}, nil
	default:
		return place{problem: unknownStreet}, nil
	}
}

// wasRenamed reports whether a record's address has ever been given another street name.
func (g *streetGuide) wasRenamed(r *dialect.Record, spellings *spellings) bool {
	if len(g.renames) == 0 {
		return false
	}
	keys, address := searchFor(r, spellings)
	_, version := g.renames.Next(msag.Placed{Spellings: keys, Address: address, OtherCounty: true}, 0)
	return version != 0
}

func (g *streetGuide) street(ctx context.Context, key msag.StreetKey) (msag.Street, error) {
	g.mu.Lock()
	street, cached := g.streets[key]
	g.mu.Unlock()
	if cached {
		return street, nil
	}
	street, err := g.Street(ctx, key)
	if err == nil {
		g.remember(key, street)
	}
	return street, err
}

// remember caches a street. It evicts at random: evicting the oldest would give no hits to a file that cycles through too many streets.
func (g *streetGuide) remember(key msag.StreetKey, street msag.Street) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, cached := g.streets[key]; cached {
		return
	}
	g.weight += 1 + street.Len()
	for other, s := range g.streets {
		if g.weight <= g.maxWeight {
			break
		}
		delete(g.streets, other)
		g.weight -= 1 + s.Len()
	}
	g.streets[key] = street
}

func streetFields() []dialect.Field {
	return []dialect.Field{dialect.PrefixDirectional, dialect.StreetName, dialect.StreetSuffix, dialect.PostDirectional}
}

// WholeStreet returns the name of a record's street, with its directions and suffix.
func WholeStreet(r *dialect.Record) string { return wordsOf(r, streetFields()...) }

// AddressOf writes a record's address on one line.
func AddressOf(r *dialect.Record) string {
	street := wordsOf(r, append([]dialect.Field{dialect.HouseNumber, dialect.HouseSuffix}, streetFields()...)...)
	return strings.Trim(street+", "+wordsOf(r, dialect.Community, dialect.State), ", ")
}

func wordsOf(r *dialect.Record, fields ...dialect.Field) string {
	var all []string
	for _, f := range fields {
		all = append(all, strings.Fields(r.Get(f))...)
	}
	return strings.Join(all, " ")
}

func setStreet(r *dialect.Record, to ranges.Name) {
	r.Set(dialect.PrefixDirectional, to.Prefix)
	r.Set(dialect.StreetName, to.Street)
	r.Set(dialect.StreetSuffix, to.Suffix)
	r.Set(dialect.PostDirectional, to.PostDirectional)
}
