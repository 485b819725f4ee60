package ranges

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"
)

// A Change is a range before and after.
type Change struct{ Before, After Packed }

// A Diff turns one set of ranges into another. Each list is in order.
type Diff struct {
	Deleted  []Packed
	Changed  []Change
	Inserted []Packed
}

// Records counts the records that a delta takes to say it.
func (d Diff) Records() int { return len(d.Deleted) + 2*len(d.Changed) + len(d.Inserted) }

// Compare works out what takes the ranges in gone to those in come, reusing both slices. A range in
// both is no change. Two make a change if the links, followed in order, lead from one to the other;
// failing that, if they are on one street and have the same numbers, or at least some in common.
func Compare(gone, come []Packed, links []Change) Diff {
	var d Diff
	slices.Sort(gone)
	slices.Sort(come)
	d.Deleted, d.Inserted = cancel(gone, come)
	if len(d.Deleted) == 0 || len(d.Inserted) == 0 {
		return d
	}
	d.Changed = make([]Change, 0, min(len(d.Deleted), len(d.Inserted)))
	d.pairLinked(links)
	d.Deleted, d.Inserted = unpaired(d.Deleted), unpaired(d.Inserted)
	d.pairByStreet()
	d.Deleted, d.Inserted = unpaired(d.Deleted), unpaired(d.Inserted)
	slices.SortFunc(d.Changed, func(a, b Change) int { return cmp.Compare(a.Before, b.Before) })
	return d
}

// cancel removes what two sorted lists have in common.
func cancel(a, b []Packed) (onlyA, onlyB []Packed) {
	onlyA, onlyB = a[:0], b[:0]
	for len(a) > 0 && len(b) > 0 {
		switch strings.Compare(a[0].Identity(), b[0].Identity()) {
		case -1:
			onlyA, a = append(onlyA, a[0]), a[1:]
		case 1:
			onlyB, b = append(onlyB, b[0]), b[1:]
		default:
			a, b = a[1:], b[1:]
		}
	}
	return append(onlyA, a...), append(onlyB, b...)
}

// pair makes a change of two ranges, and blanks their places.
func (d *Diff) pair(before, after *Packed) {
	d.Changed = append(d.Changed, Change{*before, *after})
	*before, *after = "", ""
}

func unpaired(list []Packed) []Packed {
	return slices.DeleteFunc(list, func(p Packed) bool { return p == "" })
}

func (d *Diff) pairLinked(links []Change) {
	origin := map[string]string{} // of each range that the links lead to
	for _, link := range links {
		before := link.Before.Identity()
		first := cmp.Or(origin[before], before)
		delete(origin, before)
		origin[link.After.Identity()] = first
	}
	if len(origin) == 0 {
		return
	}
	deleted := make(map[string]*Packed, len(d.Deleted))
	for i, p := range d.Deleted {
		deleted[p.Identity()] = &d.Deleted[i]
	}
	for i, p := range d.Inserted {
		if before := deleted[origin[p.Identity()]]; before != nil && *before != "" {
			d.pair(before, &d.Inserted[i])
		}
	}
}

func (d *Diff) pairByStreet() {
	at := func(i int) *Packed {
		if i < len(d.Deleted) {
			return &d.Deleted[i]
		}
		return &d.Inserted[i-len(d.Deleted)]
	}
	var gone, come []placedSpan
	for street := range sharedStreets(len(d.Deleted)+len(d.Inserted), func(i int) Packed { return *at(i) }) {
		gone, come = gone[:0], come[:0]
		for _, i := range street {
			r := at(i).Unpack()
			if s := (placedSpan{r.Span(), at(i)}); i < len(d.Deleted) {
				gone = append(gone, s)
			} else {
				come = append(come, s)
			}
		}
		d.pairOnStreet(gone, come)
	}
}

type placedSpan struct {
	Span
	place *Packed
}

func (d *Diff) pairOnStreet(gone, come []placedSpan) {
	inOrder := func(a, b placedSpan) int { return cmp.Or(a.compare(b.Span), cmp.Compare(*a.place, *b.place)) }
	slices.SortFunc(gone, inOrder)
	slices.SortFunc(come, inOrder)
	d.pairInOrder(gone, come, func(a, b Span) bool { return a == b })
	for _, side := range []string{Odd, Even, Both} {
		elsewhere := func(s placedSpan) bool { return s.Parity != side }
		d.pairInOrder(slices.DeleteFunc(slices.Clone(gone), elsewhere), slices.DeleteFunc(slices.Clone(come), elsewhere), Span.Overlaps)
	}
	d.pairInOrder(gone, come, Span.Overlaps)
}

// pairInOrder walks up the street once, pairing the ranges that are still free.
func (d *Diff) pairInOrder(gone, come []placedSpan, match func(a, b Span) bool) {
	for len(gone) > 0 && len(come) > 0 {
		switch a, b := gone[0], come[0]; {
		case *a.place == "":
			gone = gone[1:]
		case *b.place == "":
			come = come[1:]
		case match(a.Span, b.Span):
			d.pair(a.place, b.place)
		case a.compare(b.Span) < 0:
			gone = gone[1:]
		default:
			come = come[1:]
		}
	}
}

// compare orders spans by their low ends.
func (s Span) compare(t Span) int {
	return cmp.Or(CompareNumbers(s.Low, t.Low), CompareNumbers(s.High, t.High), strings.Compare(s.Parity, t.Parity))
}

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
			places = append(places, m.place)
			if i+1 < n && all[i+1].street == m.street {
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
