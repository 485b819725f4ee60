package ledger

import (
	"context"
	"sync"

	"aligw/dialect"
	"aligw/msag"
)

// cachedRanges bounds a guide's cache to about 16 MiB. A street counts as one range more than it has.
const cachedRanges = 80_000

// A guide is one version of the MSAG, with a cache of its streets.
type guide struct {
	*msag.Snapshot

	mu      sync.Mutex
	streets map[msag.StreetKey]msag.Street
	weight  int
}

func (l *Ledger) currentGuide(ctx context.Context) (*guide, error) {
	snapshot, err := l.msag(ctx)
	if err != nil {
		return nil, err
	}
	if snapshot.Version() == 0 {
		return nil, ErrNoMSAG
	}
	g := l.guide.Load()
	if g == nil || g.Version() != snapshot.Version() {
		g = &guide{Snapshot: snapshot, streets: map[msag.StreetKey]msag.Street{}}
		l.guide.Store(g)
	}
	return g, nil
}

// locate returns the ESN of a record's address, or why it has none.
// MTS's suffix may have other spellings in the MSAG; without any, it is looked up as it is.
func (g *guide) locate(ctx context.Context, r *dialect.Record, suffixes map[string][]string) (esn string, c condition, err error) {
	name := msag.StreetName{
		Prefix: r.Get(dialect.PrefixDirectional), Name: r.Get(dialect.StreetName), Suffix: r.Get(dialect.StreetSuffix),
		PostDirectional: r.Get(dialect.PostDirectional), Community: r.Get(dialect.Community),
	}
	spellings := suffixes[name.Suffix]
	if spellings == nil {
		spellings = []string{name.Suffix}
	}
	c = unknownStreet
	for _, name.Suffix = range spellings {
		street, err := g.street(ctx, name.Key())
		if err != nil {
			return "", none, err
		}
		switch esn, verdict := street.Find(r.Get(dialect.State), r.Get(dialect.HouseNumber)); verdict {
		case msag.Valid:
			return esn, none, nil
		case msag.OutOfRange, msag.WrongSide:
			c = outOfRange
		case msag.UnknownStreet:
		}
	}
	return "", c, nil
}

func (g *guide) street(ctx context.Context, key msag.StreetKey) (msag.Street, error) {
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

// remember makes room at random, which unlike dropping the oldest still helps a file that cycles through too many streets.
func (g *guide) remember(key msag.StreetKey, street msag.Street) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, cached := g.streets[key]; cached {
		return
	}
	g.weight += 1 + street.Len()
	for other, s := range g.streets {
		if g.weight <= cachedRanges {
			break
		}
		delete(g.streets, other)
		g.weight -= 1 + s.Len()
	}
	g.streets[key] = street
}
