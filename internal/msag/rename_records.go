package msag

import (
	"context"
	"fmt"
	"time"

	"aligw/internal/ranges"
)

// Renames are what [Rename] has done, by each street's old key and oldest first.
type Renames map[StreetKey][]rename

type rename struct {
	version     int64
	at          time.Time
	to          ranges.Name
	moved, kept ranges.OnStreet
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
	all, words := Renames{}, ranges.NewWords()
	for _, r := range stored {
		first, from := r.Ranges[0].Unpack(), StreetKey(r.From)
		all[from] = append(all[from], rename{r.Version, r.At, words.Split(first.Name().String()), streetOf(r.Ranges), streetOf(r.Kept)})
	}
	return all, nil
}

// A Placed is an address on one of a street's spellings, with what the MSAG has said of it so far.
type Placed struct {
	Spellings []StreetKey
	ranges.Address
	OtherCounty bool // its ESN comes from a range of another county than it names
}

// takes reports whether the rename moved an address. Where a range that keeps the name fits the address
// as well, the county or the ESN must tell them apart.
func (r rename) takes(p Placed) bool {
	esn := p.ESN
	p.ESN = "" // which would outweigh the county
	moved, kept := ranges.Locate(p.Address, r.moved), ranges.Locate(p.Address, r.kept)
	switch {
	case moved.Verdict < ranges.Valid, ranges.Locate(p.Address, r.moved, r.kept).Verdict < ranges.Valid:
		return false
	case kept.Verdict < ranges.Valid:
		return !moved.OtherCounty || p.OtherCounty || ranges.SameCode(moved.ESN, esn)
	case kept.OtherCounty != moved.OtherCounty:
		return kept.OtherCounty
	}
	return ranges.SameCode(moved.ESN, esn) && !ranges.SameCode(kept.ESN, esn)
}

// Next returns the name that an address got at its first rename after a version, and when. It returns 0 if there was none.
func (all Renames) Next(p Placed, after int64) (to ranges.Name, version int64) {
	for _, key := range p.Spellings {
		for _, r := range all[key] {
			if r.version > after && (version == 0 || r.version < version) && r.takes(p) {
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

// UpTo returns the version of the latest rename that was made by a moment, or 0.
func (all Renames) UpTo(moment time.Time) (version int64) {
	for _, renames := range all {
		for _, r := range renames {
			if !r.at.After(moment) {
				version = max(version, r.version)
			}
		}
	}
	return version
}
