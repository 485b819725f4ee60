package msag

import (
	"context"
	"maps"
	"slices"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
)

// A patch is the streets that a delta or an edit touches, as its records so far leave them.
type patch struct {
	tables   msagstore.Reader
	rev      *revision
	streets  map[string][]member
	removed  []member
	links    []ranges.Change
	problems Refusal
}

// A member is a range on a street: stored, with an id, or new, with a line.
type member struct {
	packed ranges.Packed
	id     msagstore.RangeID
	line   int
}

func (g *Guide) newPatch(rev *revision) *patch {
	return &patch{tables: g.tables, rev: rev, streets: map[string][]member{}}
}

func (p *patch) apply(ctx context.Context, delta []instruction) error {
	for _, in := range delta {
		if err := p.fetch(ctx, in.packed.Unpack()); err != nil {
			return err
		}
	}
	for len(delta) > 0 {
		in, n := delta[0], 1
		switch in.op {
		case exchange.Insert:
			p.insert(in)
		case exchange.Delete:
			p.remove(in)
		case exchange.Before:
			n = p.change(delta)
		case exchange.NoOp:
			p.problems.Addf(in.line, "the record does not say what to do: General Use must be Insert, Delete, Before or After, or FOC be given; "+
				"for a whole MSAG use `aligw msag load`")
		default:
			p.problems.Addf(in.line, "the changed range does not follow its original (Before, or FOC X)")
		}
		delta = delta[n:]
	}
	return nil
}

func (p *patch) fetch(ctx context.Context, r ranges.Range) error {
	key := r.Key()
	if _, ok := p.streets[key]; ok {
		return nil
	}
	rows, err := p.tables.Street(ctx, p.rev.current, key)
	members := make([]member, len(rows))
	for i, row := range rows {
		members[i] = member{packed: row.Fields, id: row.ID}
	}
	p.streets[key] = members
	return err
}

// change applies a run of originals and the run of results after it, and returns how many records that is.
func (p *patch) change(delta []instruction) int {
	originals := leadingRun(delta)
	results := leadingRun(delta[len(originals):])
	if len(results) == 0 || results[0].op < exchange.After {
		p.problems.Addf(originals[len(originals)-1].line, "the original range is not followed by what it becomes (After, or FOC C, S or J)")
		return len(originals)
	}
	paired := results[0].op == exchange.After
	if paired && len(results) != len(originals) {
		p.problems.Addf(results[0].line, "%d changed ranges follow %d originals; they must be as many", len(results), len(originals))
		return len(originals) + len(results)
	}
	was := make([]ranges.Packed, len(originals))
	for i, in := range originals {
		was[i] = p.remove(in)
	}
	if slices.Contains(was, "") {
		return len(originals) + len(results)
	}
	for i, in := range results {
		if !paired {
			i = 0
		}
		in.packed = inherit(in.packed, originals[i].packed, was[i])
		p.insert(in)
		if paired {
			p.links = append(p.links, ranges.Change{Before: was[i], After: in.packed})
		}
	}
	return len(originals) + len(results)
}

func leadingRun(delta []instruction) []instruction {
	n := 0
	for n < len(delta) && delta[n].op == delta[0].op {
		n++
	}
	return delta[:n]
}

// inherit keeps the stored values that a change gives neither before nor after. A delta with no
// counties must not take a range out of its region.
func inherit(after, before, stored ranges.Packed) ranges.Packed {
	r, said, was := after.Unpack(), before.Unpack(), stored.Unpack()
	for f := range ranges.Date {
		if r[f] == "" && said[f] == "" && optional(f) {
			r[f] = was[f]
		}
	}
	return r.Pack()
}

// optional reports whether a delta's record may leave a field out and still name a range.
func optional(f ranges.Field) bool { return !f.Essential() || f == ranges.State }

func (p *patch) insert(in instruction) {
	r := in.packed.Unpack()
	key := r.Key()
	for _, m := range p.streets[key] {
		if _, same := matchRecord(r, m.packed.Unpack()); same {
			p.problems.Addf(in.line, "the MSAG already has %s", &r)
			return
		}
	}
	p.streets[key] = append(p.streets[key], member{packed: in.packed, line: in.line})
}

// remove takes out the range that a record names, and returns it, or "" if there is none.
func (p *patch) remove(in instruction) ranges.Packed {
	r := in.packed.Unpack()
	street := p.streets[r.Key()]
	best, fewest, near := -1, 0, ""
	for i, m := range street {
		stored := m.packed.Unpack()
		switch n, same := matchRecord(r, stored); {
		case same && (best < 0 || n < fewest):
			best, fewest = i, n
		case !same && stored.Span().Overlaps(r.Span()):
			near = "; it has " + stored.String() + " (" + differences(stored, r) + ")"
		}
	}
	if best < 0 {
		p.problems.Addf(in.line, "the MSAG does not have %s%s", &r, near)
		return ""
	}
	m := street[best]
	p.streets[r.Key()] = slices.Delete(street, best, best+1)
	if m.id != 0 {
		p.removed = append(p.removed, m)
	}
	return m.packed
}

// matchRecord reports whether a record names a range of the same street, and in how many fields they are written differently.
func matchRecord(record, stored ranges.Range) (n int, same bool) {
	for f := range ranges.Date {
		a, b := record[f], stored[f]
		if a == b {
			continue
		}
		inKey := ranges.Community <= f && f <= ranges.PostDirectional
		omitted := (a == "" || b == "") && optional(f)
		n++
		if !inKey && !omitted && !ranges.SameCode(a, b) {
			return 0, false
		}
	}
	return n, true
}

// finish fills the revision in, and returns the count of its new ranges.
func (p *patch) finish() areaCounts {
	offered := areaCounts{}
	var gone, come []ranges.Packed
	fresh := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(p.streets)) {
		street := p.streets[key]
		for _, m := range street {
			if m.id != 0 {
				p.rev.untouched = append(p.rev.untouched, m.packed)
				continue
			}
			offered.add(m.packed, m.line)
			come, fresh[m.packed.Identity()] = append(come, m.packed), true
		}
		for _, pair := range ranges.Conflicts(len(street), func(i int) ranges.Packed { return street[i].packed }) {
			if a, b := street[pair[0]], street[pair[1]]; a.id == 0 || b.id == 0 {
				p.rev.Notes.Add(overlapNote, func() string { return describePair(a.packed, b.packed) })
			}
		}
	}
	for _, m := range p.removed {
		// One that was taken out and put back stays as it is.
		gone = append(gone, m.packed)
		if !fresh[m.packed.Identity()] {
			p.rev.removed = append(p.rev.removed, m.id)
		} else {
			p.rev.untouched = append(p.rev.untouched, m.packed)
		}
	}
	p.rev.diff = ranges.Compare(gone, come, p.links)
	p.rev.links = p.rev.diff.Changed
	return offered
}
