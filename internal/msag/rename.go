package msag

import (
	"context"
	"fmt"
	"slices"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
)

// Rename gives a street another name, and has the stored records at its addresses follow.
// If a file has renamed the ranges already, it does only that.
func Rename(of Selection, to string) Edit {
	to = tidy(to)
	return Edit{of, "rename " + of.String() + " to " + to, func(ctx context.Context, e *editor) error {
		var target ranges.Range
		target[ranges.Community] = e.Community
		target.SetName(ranges.NewWords().Split(to))
		switch {
		case to == "":
			return exchange.Refusef(0, "the new name is blank")
		case target.Key() == e.key():
			return exchange.Refusef(0, "the street has that name already")
		}
		if err := e.fetch(ctx, target); err != nil {
			return err
		}
		e.rev.rename = &msagstore.Rename{From: e.key()}
		there := e.matching(target.Key(), e.Selection)
		if len(e.matching(e.key(), e.Selection)) == 0 && len(there) > 0 {
			e.rev.rename.Ranges, e.rev.rename.Partial = there, len(e.streets[e.key()]) > 0
			return nil
		}
		return e.renameRanges(ctx, target)
	}}
}

func (e *editor) renameRanges(ctx context.Context, target ranges.Range) error {
	e.Every = true
	picked, err := e.pick(ctx)
	if err != nil {
		return err
	}
	if first, last := picked[0].Unpack(), picked[len(picked)-1].Unpack(); first[ranges.State] != last[ranges.State] && first[ranges.State] != "" {
		return exchange.Refusef(0, "there is such a street in %s and in %s; give --state", first[ranges.State], last[ranges.State])
	}
	there := e.matching(target.Key(), Selection{})
	for _, p := range picked {
		r := p.Unpack()
		if r.SetName(target.Name()); len(there) > 0 { // with its words in the fields that they are in already
			first := there[0].Unpack()
			r.SetName(first.Name())
		}
		renamed := e.checked(r)
		e.rev.rename.Ranges = append(e.rev.rename.Ranges, renamed)
		if i := slices.IndexFunc(there, func(other ranges.Packed) bool { return sharesAddresses(r, other.Unpack()) }); i >= 0 {
			e.rev.doubts.Addf(0, "the MSAG already has %s, so two houses may get one address", describe(there[i]))
		}
		if slices.ContainsFunc(there, func(other ranges.Packed) bool { return other.Identity() == renamed.Identity() }) {
			e.do(exchange.Delete, p)
		} else {
			e.do(exchange.Before, p)
			e.do(exchange.After, renamed)
		}
	}
	e.rev.rename.Partial = len(picked) < len(e.streets[e.key()])
	return nil
}

func sharesAddresses(a, b ranges.Range) bool {
	return a[ranges.State] == b[ranges.State] && a.Span().Overlaps(b.Span())
}

// Renames are what [Rename] has done, by each street's old key and oldest first.
type Renames map[StreetKey][]rename

type rename struct {
	version int64
	partial bool
	to      ranges.Name
	ranges  ranges.OnStreet
}

// Renames returns those up to this version.
func (s *Snapshot) Renames(ctx context.Context) (Renames, error) {
	stored, err := s.tables.Renames(ctx, s.version)
	if err != nil {
		return nil, fmt.Errorf("read the MSAG's renamed streets: %w", err)
	}
	if s.next != nil && s.next.rename != nil {
		stored = append(stored, *s.next.rename)
		stored[len(stored)-1].Version = s.Version()
	}
	all := Renames{}
	for _, r := range stored {
		first := r.Ranges[0].Unpack()
		all[StreetKey(r.From)] = append(all[StreetKey(r.From)], rename{r.Version, r.Partial, first.Name(), ranges.OnStreet(streetOf(r.Ranges))})
	}
	return all, nil
}

// Next returns the name that an address got at its first rename after a version, and when. It returns 0 if there was none.
// The address's ESN is the one that the MSAG gave it. Where the street was renamed in part, that tells it from a namesake.
func (all Renames) Next(spellings []StreetKey, a ranges.Address, after int64) (to ranges.Name, version int64) {
	for _, key := range spellings {
		for _, r := range all[key] {
			if r.version <= after || version != 0 && r.version > version {
				continue
			}
			match := ranges.Locate(a, r.ranges)
			if match.Verdict >= ranges.Valid && (!r.partial || ranges.SameCode(match.ESN, a.ESN)) {
				to, version = r.to, r.version
			}
		}
	}
	return to, version
}

// Latest returns the version of a street's latest rename, or 0.
func (all Renames) Latest(spellings []StreetKey) (version int64) {
	for _, key := range spellings {
		for _, r := range all[key] {
			version = max(version, r.version)
		}
	}
	return version
}
