package msag

import (
	"cmp"
	"context"
	"slices"
	"strings"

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
		if err := cmp.Or(e.checkNewName(to, &target), e.fetch(ctx, target)); err != nil {
			return err
		}
		old := e.matching(e.key(), Selection{})
		e.rev.rename = &msagstore.Rename{From: e.key(), Kept: old}
		// An address that the old street still has was not renamed.
		moved := slices.DeleteFunc(e.matching(target.Key(), e.Selection), func(p ranges.Packed) bool { return overlapping(old, p) != "" })
		if len(e.matching(e.key(), e.Selection)) > 0 || len(moved) == 0 {
			return e.renameRanges(ctx, target)
		}
		return e.followEarlierRename(ctx, target.Key(), moved)
	}}
}

func (e *editor) checkNewName(to string, target *ranges.Range) error {
	const narrowestField = 40 // NENA exhibit 1
	switch {
	case to == "" || strings.Trim(to, ranges.NameCharacters) != "":
		return exchange.Refusef(0, "the new name %q is blank, or has a character that carriers' orders may not have", to)
	case target.Key() == e.key():
		return exchange.Refusef(0, "the street has that name already")
	case len(target[ranges.Street]) > narrowestField:
		e.rev.doubts.Addf(0, "the new name has over %d characters, which not every dialect's records can hold", narrowestField)
	}
	return nil
}

func (e *editor) renameRanges(ctx context.Context, target ranges.Range) error {
	e.Every = true
	picked, err := e.pick(ctx)
	if err != nil {
		return err
	}
	first, last := picked[0].Unpack(), picked[len(picked)-1].Unpack()
	if first[ranges.State] != last[ranges.State] && first[ranges.State] != "" {
		return exchange.Refusef(0, "there is such a street in %s and in %s; give --state", first[ranges.State], last[ranges.State])
	}
	there := e.matching(target.Key(), Selection{})
	if same := e.matching(target.Key(), e.Selection); len(same) > 0 {
		e.rev.doubts.Addf(0, "the MSAG already has %s, and this would make one street of the two; to rename only a part, give its --low",
			describe(same[0]))
	}
	// Its words go in the fields in which the host's own files would have them.
	if old := picked[0].Unpack(); len(there) > 0 {
		target = there[0].Unpack()
	} else if old[ranges.Suffix] == "" && ranges.NewWords().Split(old[ranges.Street]).Suffix != "" {
		target.SetName(ranges.Name{Street: target.Name().String()})
	}
	rename := e.rev.rename
	for _, p := range picked {
		r := p.Unpack()
		r.SetName(target.Name())
		renamed := e.checked(r)
		rename.Ranges = append(rename.Ranges, renamed)
		if other := overlapping(there, renamed); other != "" {
			e.rev.doubts.Addf(0, "%s has some of the same house numbers, so two houses may get one address", describe(other))
		}
		if slices.ContainsFunc(there, func(other ranges.Packed) bool { return other.Identity() == renamed.Identity() }) {
			e.do(exchange.Delete, p)
		} else {
			e.do(exchange.Before, p)
			e.do(exchange.After, renamed)
		}
	}
	rename.Kept = slices.DeleteFunc(rename.Kept, func(p ranges.Packed) bool { return slices.Contains(picked, p) })
	return nil
}

// followEarlierRename carries the records along where a file has renamed the ranges already. It doubts the
// rename if the new street had those house numbers before the old one lost them, or got them by another rename.
func (e *editor) followEarlierRename(ctx context.Context, target string, moved []ranges.Packed) error {
	before, err := e.tables.BeforeRemoval(ctx, e.key(), e.rev.current)
	if err != nil {
		return err
	}
	lost, err1 := e.tables.OnStreets(ctx, before, []string{e.key()})
	had, err2 := e.tables.OnStreets(ctx, before, []string{target})
	renames, err3 := e.tables.Renames(ctx, e.rev.current)
	if before.Number == 0 {
		e.rev.doubts.Addf(0, "the MSAG has not lately had %s, so nothing shows that it is the same street", e.Selection)
	}
	for _, r := range renames {
		if r.Version > before.Number && r.Ranges[0].Key() == target {
			had = append(had, r.Ranges...)
		}
	}
	shared := slices.DeleteFunc(slices.Clone(moved), func(p ranges.Packed) bool { return before.Number != 0 && overlapping(lost, p) == "" })
	if len(shared) > 0 {
		moved = shared
	}
	e.rev.rename.Ranges = moved
	for _, p := range moved {
		if other := overlapping(had, p); other != "" {
			e.rev.doubts.Addf(0, "%s has customers of its own, from before or from another rename, so two houses may get one address",
				describe(other))
			break
		}
	}
	return cmp.Or(err1, err2, err3)
}

// guardNewName doubts a rename that gives a street to telephone numbers which had its new name before it did.
func (rev *revision) guardNewName(effect Effect) {
	if rev.rename == nil || rev.diff.Records() == 0 {
		return
	}
	target, cured := rev.rename.Ranges[0].Key(), 0
	for _, s := range effect.Streets {
		if ranges.StreetKey(s.Community, s.Street) == target {
			cured += s.Cured
		}
	}
	if cured > 0 {
		rev.doubts.Addf(0, "%d stranded telephone numbers or orders in error have the new name already, and may mean another street", cured)
	}
}

// overlapping returns one of a street's ranges that has some of the house numbers of another, in the same place, or "".
func overlapping(street []ranges.Packed, p ranges.Packed) ranges.Packed {
	r := p.Unpack()
	for _, other := range street {
		o := other.Unpack()
		sameCounty := o[ranges.County] == r[ranges.County] || o[ranges.County] == "" || r[ranges.County] == ""
		if o.Span().Overlaps(r.Span()) && o[ranges.State] == r[ranges.State] && sameCounty {
			return other
		}
	}
	return ""
}
