package msag

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"aligw/internal/msag/msagstore"
	"aligw/internal/msag/suggest"
	"aligw/internal/ranges"
	"aligw/internal/store"
)

// A Snapshot is one version of the MSAG. Later loads do not change it, and it
// stays readable for a week after the next one. It is safe for concurrent use.
type Snapshot struct {
	tables  msagstore.Reader
	version msagstore.Version
	next    *revision // if set, the Snapshot shows this unstored revision of the version

	index suggest.Cache
}

// Current returns the MSAG as it is now.
func Current(ctx context.Context, st *store.Store) (*Snapshot, error) {
	return CurrentOn(ctx, st.Reader)
}

// CurrentOn is Current for a Snapshot that reads through r.
func CurrentOn(ctx context.Context, r store.Reader) (*Snapshot, error) {
	version, err := msagstore.On(r).Current(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the MSAG's version: %w", err)
	}
	return &Snapshot{tables: msagstore.On(r), version: version}, nil
}

// Version counts the loads, routed deltas and edits. It is 0 while no MSAG is loaded.
func (s *Snapshot) Version() int64 {
	if s.next != nil {
		return s.version.Number + 1
	}
	return s.version.Number
}

// ESNs returns each ESN that a range has, once for each state and county, in order. It reads every range.
func (s *Snapshot) ESNs(ctx context.Context) ([]ranges.AreaESN, error) {
	found := map[ranges.AreaESN]bool{}
	err := s.tables.EachRangeAdded(ctx, msagstore.Version{}, s.version, func(_ msagstore.RangeID, p ranges.Packed) {
		r := p.Unpack()
		found[ranges.AreaESN{ESN: r[ranges.ESN], State: r[ranges.State], County: r[ranges.County]}] = true
	})
	return slices.SortedFunc(maps.Keys(found), ranges.AreaESN.Compare), err
}

// Changes reports whether a version that is not yet stored does anything to a street.
func (s *Snapshot) Changes(key StreetKey) bool {
	_, changed := s.next.changedStreets().street(string(key))
	return changed || s.next.rename != nil && s.next.rename.From == string(key)
}

// A StreetName is a street as a record or an MSAG writes it.
type StreetName struct {
	Prefix, Name, Suffix, PostDirectional string
	Community                             string
}

// A StreetKey stands for a street in a community, in any state. It may be stored.
type StreetKey string

// Key is the same whatever the letter case and spacing, and whether the suffix
// and directionals are in fields of their own or inside the name.
func (n StreetName) Key() StreetKey {
	return StreetKey(ranges.StreetKey(n.Community, n.Prefix, n.Name, n.Suffix, n.PostDirectional))
}

// A Street is the ranges under one key. It never changes, and may be cached for as long as its Snapshot is used.
type Street ranges.OnStreet

// Street reads a street's ranges, with one query. An unknown street has none.
func (s *Snapshot) Street(ctx context.Context, key StreetKey) (Street, error) {
	if s.next != nil {
		if all, changed := s.next.changedStreets().street(string(key)); changed {
			return Street(streetOf(all)), nil
		}
	}
	all, err := s.tables.OnStreets(ctx, s.version, []string{string(key)})
	if err != nil {
		return Street{}, fmt.Errorf("look a street up in the MSAG: %w", err)
	}
	return Street(streetOf(all)), nil
}

func streetOf(all []ranges.Packed) (street ranges.OnStreet) {
	for _, p := range all {
		street.Add(p)
	}
	return street
}

// RangesOf returns the ranges of a street, given its whole name, with one query.
func (s *Snapshot) RangesOf(ctx context.Context, street, community string) ([]Range, error) {
	all, err := s.tables.OnStreets(ctx, s.version, []string{Selection{Street: street, Community: community}.tidied().key()})
	slices.Sort(all)
	found := make([]Range, len(all))
	for i, p := range all {
		found[i] = suggest.Show(new(p.Unpack()))
	}
	return found, err
}

// InRegions reports whether a street has a range with an ESN in any of the regions.
func (s *Snapshot) InRegions(ctx context.Context, spellings []StreetKey, esn string, regions []Region) (bool, error) {
	regions = tidyRegions(regions)
	keys := make([]string, len(spellings))
	for i, key := range spellings {
		keys[i] = string(key)
	}
	all, err := s.tables.OnStreets(ctx, s.version, keys)
	return slices.ContainsFunc(all, func(p ranges.Packed) bool {
		return p.Unpack()[ranges.ESN] == esn && placeOf(p.Area()).in(regions)
	}), err
}

// Len returns the number of ranges, by which a cache can weigh the street: each takes about 200 bytes.
func (s Street) Len() int { return ranges.OnStreet(s).Len() }

// A Verdict is what the MSAG says of an address.
type Verdict uint8

// The verdicts. Up to Valid, each is nearer to a match than the one before.
const (
	UnknownStreet = Verdict(ranges.UnknownStreet)
	OutOfRange    = Verdict(ranges.OutOfRange)
	WrongSide     = Verdict(ranges.WrongSide)
	Valid         = Verdict(ranges.Valid)
	Ambiguous     = Verdict(ranges.Ambiguous) // it fits ranges with different ESNs
)

// Find judges a house number, given without its suffix, and returns the ESN of a valid one.
// A range with no numbers takes any or none. A blank state on either side rules out no range.
func (s Street) Find(state, number string) (esn string, verdict Verdict) {
	match := ranges.Locate(ranges.Address{Number: number, State: state}, ranges.OnStreet(s))
	return match.ESN, Verdict(match.Verdict)
}
