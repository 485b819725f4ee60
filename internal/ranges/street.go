package ranges

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
)

// sharedStreets yields, in no set order, the places of the ranges of each street that has more than one of the n.
// Hashes spare a million keys' memory. A collision could only give a needless warning, or show
// a delete and an insert as one change, which has the same effect.
func sharedStreets(n int, at func(int) Packed) iter.Seq[[]int] {
	type member struct {
		street uint64
		place  int
	}
	return func(yield func([]int) bool) {
		all, seed := make([]member, n), maphash.MakeSeed()
		for i := range all {
			r := at(i).Unpack()
			all[i] = member{maphash.Comparable(seed, [2]string{r[State], r.Key()}), i}
		}
		slices.SortFunc(all, func(a, b member) int { return cmp.Or(cmp.Compare(a.street, b.street), a.place-b.place) })
		var places []int
		for i, m := range all {
			if places = append(places, m.place); i+1 < n && all[i+1].street == m.street {
				continue
			}
			if len(places) > 1 && !yield(places) {
				return
			}
			places = places[:0]
		}
	}
}

// Conflicts returns, in order, the places of pairs among n ranges that give one address two ESNs.
// A range is the second of one pair at most.
func Conflicts(n int, at func(int) Packed) [][2]int {
	type zoned struct {
		Span
		esn   string
		place int
	}
	var pairs [][2]int
	var all, open []zoned
	for street := range sharedStreets(n, at) {
		all, open = all[:0], open[:0]
		for _, place := range street {
			r := at(place).Unpack()
			all = append(all, zoned{r.Span(), r[ESN], place})
		}
		slices.SortStableFunc(all, func(a, b zoned) int { return a.compare(b.Span) })
		// Of each side and ESN, open holds the range that reaches furthest.
		for _, s := range all {
			open = slices.DeleteFunc(open, func(o zoned) bool { return CompareNumbers(o.High, s.Low) < 0 })
			if i := slices.IndexFunc(open, func(o zoned) bool { return !SameCode(o.esn, s.esn) && o.Overlaps(s.Span) }); i >= 0 {
				pairs = append(pairs, [2]int{open[i].place, s.place})
			}
			switch i := slices.IndexFunc(open, func(o zoned) bool { return o.esn == s.esn && o.Parity == s.Parity }); {
			case i < 0:
				open = append(open, s)
			case CompareNumbers(s.High, open[i].High) > 0:
				open[i] = s
			}
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return a[1] - b[1] })
	return pairs
}
