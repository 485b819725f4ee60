package msag

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"aligw/internal/ranges"
)

// undone returns the edits of which a whole MSAG lacks a range that they put in, or has one that they took out.
func (rev *revision) undone() (undone []Version) {
	if len(rev.edits) == 0 {
		return nil
	}
	// The latest edit of a range answers for it.
	added, removed := map[string]int{}, map[string]int{}
	for i, e := range rev.edits {
		for _, p := range e.Added {
			added[p.Identity()] = i
		}
		for _, p := range e.Removed {
			removed[p.Identity()] = i
		}
	}
	places, back := map[int]bool{}, map[string]bool{}
	for p := range rev.gone() {
		if i, ok := added[p.Identity()]; ok && !rev.joins(p) {
			places[i] = true
		}
	}
	for p := range rev.come() {
		if i, ok := removed[p.Identity()]; ok {
			places[i], back[p.Identity()] = true, true
		}
	}
	// An edit that made what an undone one changed goes with it, unless that comes back.
	for i, e := range slices.Backward(rev.edits) {
		for _, p := range e.Removed {
			if earlier, ok := added[p.Identity()]; ok && places[i] && !back[p.Identity()] {
				places[earlier] = true
			}
		}
	}
	for _, i := range slices.Sorted(maps.Keys(places)) {
		v := rev.edits[i].Version
		undone = append(undone, v)
		rev.Notes.Add(fmt.Sprintf("it undoes the edit of version %d, made on %s: %s", v.Number, v.At.Format(time.DateOnly), v.File), nil)
	}
	return undone
}

// joins reports whether a range lives on inside a longer one, or with its words in other fields, as it does once the county has drawn it.
func (rev *revision) joins(p ranges.Packed) bool {
	r := p.Unpack()
	street, _ := rev.draft().street(r.Key())
	return slices.ContainsFunc(street, func(other ranges.Packed) bool {
		o := other.Unpack()
		redrawn := o[ranges.Low] != r[ranges.Low] || o[ranges.High] != r[ranges.High] || o.Name() != r.Name()
		return redrawn && o.Span().Reaches(r[ranges.Low]) && o.Span().Reaches(r[ranges.High]) && o[ranges.Parity] == r[ranges.Parity] && o[ranges.ESN] == r[ranges.ESN]
	})
}
