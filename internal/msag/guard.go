package msag

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"aligw/internal/ranges"
)

// tooMany reports whether a loss is over a tenth.
func tooMany(lost, of int) bool { return lost*10 > of }

// guardDeletions doubts a load that takes many ranges away, from all or from one company.
func (rev *revision) guardDeletions(companies []Company, held areaCounts) {
	if n := len(rev.diff.Deleted); tooMany(n, rev.current.Ranges) {
		rev.doubts.Addf(0, "it would delete %d of the %d ranges, which is over a tenth", n, rev.current.Ranges)
	}
	deleted, moved := areaCounts{}, map[[2]place]int{}
	for _, p := range rev.diff.Deleted {
		deleted.add(p, 0)
	}
	for _, c := range rev.diff.Changed {
		if from, to := c.Before.Area(), c.After.Area(); from != to {
			moved[[2]place{placeOf(from), placeOf(to)}]++
		}
	}
	for _, c := range companies {
		lost := deleted.within(c.Regions)
		for move, n := range moved {
			if move[0].in(c.Regions) && !move[1].in(c.Regions) {
				lost += n
			}
		}
		if has := held.within(c.Regions); tooMany(lost, has) {
			rev.doubts.Addf(0, "it would take away %d of %s's %d ranges, which is over a tenth", lost, c.ID, has)
		}
	}
}

// guardStranded doubts a version that leaves too many telephone numbers outside the MSAG.
func (rev *revision) guardStranded(stranded int, most *int) {
	if most != nil && stranded > *most {
		rev.doubts.Addf(0, "it would leave %d stored telephone numbers outside the MSAG, and msag.max_stranded allows %d", stranded, *most)
	}
}

// guardRegionFields doubts a whole MSAG in which no range has a field that some company's regions
// depend on, and warns of ranges that miss a company for the lack of it.
func (rev *revision) guardRegionFields(companies []Company, offered areaCounts) {
	for _, field := range []struct {
		name ranges.Field
		of   func(Region) string
	}{
		{ranges.State, func(r Region) string { return r.State }},
		{ranges.County, func(r Region) string { return r.County }},
	} {
		user := slices.IndexFunc(companies, func(c Company) bool {
			return slices.ContainsFunc(c.Regions, func(r Region) bool { return field.of(r) != "" })
		})
		all, blank, line := 0, 0, 0
		for _, t := range offered {
			all += t.ranges
			if field.of(t.Region) == "" {
				blank, line = blank+t.ranges, min(cmp.Or(line, t.line), t.line)
			}
		}
		switch {
		case user < 0 || blank == 0:
		case blank == all && !rev.routed && rev.Format != edited:
			rev.doubts.Addf(rev.HeaderLine, "no range has a %s, on which %s's msag_regions depend", field.name, companies[user].ID)
		default:
			note := fmt.Sprintf("ranges with no %s are in no region that names one: %d", field.name, blank)
			if line > 0 {
				note += fmt.Sprintf(", the first on line %d", line)
			}
			rev.Notes.Add(note, nil)
		}
	}
}

// guardZeros doubts a table whose codes are known ones less their leading zeros, as a column of numbers leaves them.
func (rev *revision) guardZeros(companies []Company, held, offered areaCounts, all extract) {
	type loss struct {
		line     int
		now, was string
	}
	first := map[ranges.Field]loss{}
	check := func(f ranges.Field, now, was string, line func() int) {
		if len(now) < len(was) && ranges.SameCode(now, was) {
			if l := (loss{line(), now, was}); first[f].line == 0 || l.line < first[f].line {
				first[f] = l
			}
		}
	}
	for _, c := range rev.diff.Changed {
		before, after := c.Before.Unpack(), c.After.Unpack()
		for _, f := range []ranges.Field{ranges.County, ranges.ESN, ranges.PSAP, ranges.Exchange, ranges.TAR} {
			check(f, after[f], before[f], func() int {
				i, _ := all.find(c.After, 0)
				return int(all[i].line)
			})
		}
	}
	// A first load has nothing to be compared with but the regions.
	spelled := map[string]bool{}
	for _, t := range held {
		spelled[t.County] = true
	}
	for _, c := range companies {
		for _, t := range offered {
			for _, region := range c.Regions {
				if !spelled[t.County] && t.in([]Region{region}) {
					check(ranges.County, t.County, region.County, func() int { return t.line })
				}
			}
		}
	}
	for _, f := range slices.Sorted(maps.Keys(first)) {
		l := first[f]
		rev.doubts.Addf(l.line, "%s is %s where %s is known, so a spreadsheet or a column of numbers may have dropped leading zeros; "+
			"make that column text and save the file again", f, l.now, l.was)
	}
}

// noteUnwritable warns now of the new ranges that some company's delta will not be able to hold.
func (rev *revision) noteUnwritable(companies []Company) {
	regions := map[Format][]Region{}
	for _, c := range companies {
		regions[c.format()] = append(regions[c.format()], c.Regions...)
	}
	for _, format := range slices.Sorted(maps.Keys(regions)) {
		shape, taken := format.DeltaShape(), map[ranges.Area]bool{}
		for i := range rev.additions() {
			p := rev.added(i)
			in, known := taken[p.Area()]
			if !known {
				in = placeOf(p.Area()).in(regions[format])
				taken[p.Area()] = in
			}
			if in {
				shape.Fit(p, &rev.Notes)
			}
		}
	}
}

// undone returns the edits that a whole MSAG undoes, by lacking a range that they put in or having one that they took out.
func (rev *revision) undone() (undone []Version) {
	if len(rev.edits) == 0 {
		return nil
	}
	// Of several edits of one range, the latest counts.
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
	// If an undone edit replaced an earlier edit's range, and the file does not bring that back, the earlier one is undone too.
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
	street, _ := rev.changedStreets().street(r.Key())
	return slices.ContainsFunc(street, func(other ranges.Packed) bool {
		o := other.Unpack()
		redrawn := o[ranges.Low] != r[ranges.Low] || o[ranges.High] != r[ranges.High] || o.Name() != r.Name()
		within := o.Span().Reaches(r[ranges.Low]) && o.Span().Reaches(r[ranges.High])
		return redrawn && within && o[ranges.Parity] == r[ranges.Parity] && o[ranges.ESN] == r[ranges.ESN]
	})
}
