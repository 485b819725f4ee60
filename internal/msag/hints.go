package msag

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hbollon/go-edlib"

	"aligw/internal/msag/exchange"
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
	places := map[int]bool{}
	for p := range rev.gone() {
		if i, ok := added[p.Identity()]; ok && !rev.joins(p) {
			places[i] = true
		}
	}
	for p := range rev.come() {
		if i, ok := removed[p.Identity()]; ok {
			places[i] = true
		}
	}
	for _, i := range slices.Sorted(maps.Keys(places)) {
		v := rev.edits[i].Version
		undone = append(undone, v)
		rev.Notes.Add("it undoes edits", func() string {
			return fmt.Sprintf("%s (version %d, by %s on %s)", v.File, v.Number, v.User, v.At.Format(time.DateOnly))
		})
	}
	return undone
}

// joins reports whether a range lives on inside a longer one, as it does once the county has drawn it.
func (rev *revision) joins(p ranges.Packed) bool {
	r := p.Unpack()
	street, _ := rev.draft().street(r.Key())
	return slices.ContainsFunc(street, func(other ranges.Packed) bool {
		o := other.Unpack()
		longer := o[ranges.Low] != r[ranges.Low] || o[ranges.High] != r[ranges.High]
		return longer && o.Span().Reaches(r[ranges.Low]) && o.Span().Reaches(r[ranges.High]) && o[ranges.Parity] == r[ranges.Parity] && o[ranges.ESN] == r[ranges.ESN]
	})
}

// Renamed is a street that a file takes out, and puts in again under another name.
type Renamed struct {
	Street    string `json:"street"`
	To        string `json:"to"`
	Community string `json:"community"`
	Command   string `json:"command"` // that carries its telephone numbers along, before the file or after it
}

// seeminglyRenamed finds each street that goes, and of whose ranges over half come on one other street of its community.
func (rev *revision) seeminglyRenamed() (found []Renamed) {
	const (
		mostRanges = 200_000 // beyond which it is another MSAG altogether
		mostAlike  = 50      // streets with the very same range, among which it tells nothing
	)
	if rev.Format == edited || rev.current.Number == 0 || rev.diff.Records() > mostRanges {
		return nil
	}
	type numbering struct {
		state, community, esn string
		ranges.Span
	}
	numberingOf := func(p ranges.Packed) numbering {
		r := p.Unpack()
		return numbering{r[ranges.State], r[ranges.Community], r[ranges.ESN], r.Span()}
	}
	come, gone := map[numbering][]string{}, map[string][]numbering{}
	for p := range rev.come() {
		come[numberingOf(p)] = append(come[numberingOf(p)], keyOf(p))
	}
	for p := range rev.gone() {
		if left, _ := rev.draft().street(keyOf(p)); left == nil {
			gone[keyOf(p)] = append(gone[keyOf(p)], numberingOf(p))
		}
	}
	for _, from := range slices.Sorted(maps.Keys(gone)) {
		votes := map[string]int{}
		for _, n := range gone[from] {
			for _, to := range come[n][:min(len(come[n]), mostAlike)] {
				votes[to]++
			}
		}
		maps.DeleteFunc(votes, func(_ string, n int) bool { return 2*n <= len(gone[from]) })
		if len(votes) == 0 {
			continue
		}
		to := slices.MinFunc(slices.Sorted(maps.Keys(votes)), func(a, b string) int {
			return cmp.Or(votes[b]-votes[a], edlib.LevenshteinDistance(from, a)-edlib.LevenshteinDistance(from, b))
		})
		found = append(found, newRenamed(from, to))
	}
	return found
}

func newRenamed(fromKey, toKey string) Renamed {
	community, from := ranges.SplitKey(fromKey)
	_, to := ranges.SplitKey(toKey)
	return Renamed{from, to, community, fmt.Sprintf("aligw msag rename --street %s --to %s --community %s",
		exchange.ShellWord(from), exchange.ShellWord(to), exchange.ShellWord(community))}
}
