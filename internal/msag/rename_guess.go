package msag

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/hbollon/go-edlib"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/suggest"
	"aligw/internal/ranges"
)

// Renamed is a street, or one range of it, that a file takes out and puts in again under another name.
type Renamed struct {
	Street    string `json:"street"`
	To        string `json:"to"`
	Community string `json:"community"`
	Command   string `json:"command"` // that carries its telephone numbers along
	Range     *Range `json:"-"`       // nil for the whole street
}

// A numbering is what a range keeps when its street is renamed.
type numbering struct {
	state, community, esn string
	ranges.Span
}

func numberingOf(p ranges.Packed) numbering {
	r := p.Unpack()
	return numbering{r[ranges.State], r[ranges.Community], r[ranges.ESN], r.Span()}
}

// seeminglyRenamed finds each street that loses house numbers, and of whose lost ranges over
// half come on one other street of its community.
// They are in the order in which to rename them: a street that gives its name to another goes first.
func (rev *revision) seeminglyRenamed() (found []Renamed) {
	const mostRanges = 200_000 // beyond which it is another MSAG altogether
	if rev.Format == edited || rev.current.Number == 0 || rev.diff.Records() > mostRanges {
		return nil
	}
	come, gone := map[numbering][]string{}, map[string][]ranges.Packed{}
	for p := range rev.come() {
		come[numberingOf(p)] = append(come[numberingOf(p)], p.Key())
	}
	for p := range rev.gone() {
		gone[p.Key()] = append(gone[p.Key()], p)
	}
	for _, e := range rev.edits { // a file that takes an edit's street away is more likely out of date
		for _, p := range e.Added {
			delete(gone, p.Key())
		}
	}
	for _, from := range rev.shortenedStreets() {
		found = append(found, rev.guessRenames(from, gone, come)...)
	}
	return found
}

// guessRenames returns the renames of a street, after those of each street whose name it takes. It deletes them all from gone.
func (rev *revision) guessRenames(from string, gone map[string][]ranges.Packed, come map[numbering][]string) (found []Renamed) {
	lost := gone[from]
	delete(gone, from)
	for whole := true; ; whole = false {
		to := likeliestName(from, lost, come)
		if to == "" {
			return found
		}
		var moved, rest []ranges.Packed
		for _, p := range lost {
			if slices.Contains(come[numberingOf(p)], to) {
				moved = append(moved, p)
			} else {
				rest = append(rest, p)
			}
		}
		// A street that keeps some ranges, or joins one that does, is renamed range by range.
		whole = whole && rest == nil && !rev.keepsRanges(from, come) && !rev.keepsRanges(to, come)
		found, lost = slices.Concat(found, rev.guessRenames(to, gone, come), renamings(from, to, moved, whole)), rest
	}
}

func (rev *revision) keepsRanges(key string, come map[numbering][]string) bool {
	left, _ := rev.changedStreets().street(key)
	return slices.ContainsFunc(left, func(p ranges.Packed) bool { return !slices.Contains(come[numberingOf(p)], key) })
}

// shortenedStreets returns the keys of those that lose a range with nothing in its place.
func (rev *revision) shortenedStreets() (keys []string) {
	for _, p := range rev.diff.Deleted {
		keys = append(keys, p.Key())
	}
	for _, c := range rev.diff.Changed {
		if key := c.Before.Key(); key != c.After.Key() {
			keys = append(keys, key)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(keys)))
}

func likeliestName(from string, lost []ranges.Packed, come map[numbering][]string) string {
	const mostAlike = 50 // a range that more streets have says little about any of them
	votes := map[string]int{}
	for _, p := range lost {
		streets := come[numberingOf(p)]
		for _, to := range streets[:min(len(streets), mostAlike)] {
			votes[to]++
		}
	}
	maps.DeleteFunc(votes, func(to string, n int) bool { return to == from || 2*n <= len(lost) })
	if len(votes) == 0 {
		return ""
	}
	return slices.MinFunc(slices.Sorted(maps.Keys(votes)), func(a, b string) int {
		return cmp.Or(votes[b]-votes[a], edlib.LevenshteinDistance(from, a)-edlib.LevenshteinDistance(from, b))
	})
}

func renamings(fromKey, toKey string, moved []ranges.Packed, whole bool) (all []Renamed) {
	community, from := ranges.SplitKey(fromKey)
	_, to := ranges.SplitKey(toKey)
	command := func(only *Range, flags ...string) Renamed {
		words := []string{"aligw msag rename"}
		for flag := range slices.Chunk(append([]string{"street", from, "to", to, "community", community}, flags...), 2) {
			if flag[1] != "" {
				words = append(words, "--"+flag[0], exchange.ShellWord(flag[1]))
			}
		}
		return Renamed{from, to, community, strings.Join(words, " "), only}
	}
	if whole {
		return []Renamed{command(nil)}
	}
	for _, p := range moved {
		r := p.Unpack()
		all = append(all, command(new(suggest.Show(&r)),
			"state", r[ranges.State], "county", r[ranges.County], "low", r[ranges.Low], "high", r[ranges.High], "parity", r[ranges.Parity]))
	}
	return all
}
