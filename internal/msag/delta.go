package msag

import (
	"context"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
)

// A delta is what takes one company's copy to the current version.
type delta struct {
	ranges.Diff
	leftOut []ranges.Packed // new ranges that its format cannot hold
	notes   exchange.Notes
}

// A versionReader reads the current version for many companies, and shares among them what they have in common.
type versionReader struct {
	tables  msagstore.Reader
	current Version
	places  []place
	since   map[int64]*history
}

// A history is the net changes from an earlier version to the current one.
type history struct {
	from       Version
	gone, come map[ranges.Area][]ranges.Packed
	links      []ranges.Change
}

func (g *Guide) readCurrent(ctx context.Context) (*versionReader, error) {
	current, err := g.tables.Current(ctx)
	if err != nil {
		return nil, err
	}
	if current.Number == 0 {
		return nil, ErrNoMSAG
	}
	areas, err := g.tables.Areas(ctx)
	s := &versionReader{tables: g.tables, current: current, since: map[int64]*history{}}
	for _, area := range areas {
		s.places = append(s.places, placeOf(area))
	}
	return s, err
}

func (s *versionReader) history(ctx context.Context, version int64) (*history, error) {
	if h := s.since[version]; h != nil {
		return h, nil
	}
	from, err := s.tables.Version(ctx, version)
	if err != nil {
		return nil, err
	}
	h := &history{from: from, gone: map[ranges.Area][]ranges.Packed{}, come: map[ranges.Area][]ranges.Packed{}}
	if version == 0 { // a first delta reads its areas whole
		return h, nil
	}
	removed, err := s.tables.RangesRemoved(ctx, from, s.current)
	if err != nil {
		return nil, err
	}
	for _, p := range removed {
		h.gone[p.Area()] = append(h.gone[p.Area()], p)
	}
	err = s.tables.EachRangeAdded(ctx, from, s.current, func(_ msagstore.RangeID, p ranges.Packed) {
		h.come[p.Area()] = append(h.come[p.Area()], p)
	})
	if err != nil {
		return nil, err
	}
	if h.links, err = s.tables.Links(ctx, from, s.current); err != nil {
		return nil, err
	}
	clear(s.since) // nearly all companies are at one version, and a history can be large
	s.since[version] = h
	return h, nil
}

// deltaFor compares what a company's last delta left it with what it should have now.
func (s *versionReader) deltaFor(ctx context.Context, c Company, last Feed) (*delta, error) {
	h, err := s.history(ctx, last.Version)
	if err != nil {
		return nil, err
	}
	var gone, come []ranges.Packed
	for _, p := range s.places {
		had, has := p.in(last.Regions), p.in(c.Regions)
		if had && has && Format(last.Format) == c.format() {
			gone, come = append(gone, h.gone[p.area]...), append(come, h.come[p.area]...)
			continue
		}
		if had {
			all, err := s.tables.Area(ctx, h.from, p.area)
			if err != nil {
				return nil, err
			}
			gone = append(gone, all...)
		}
		if has {
			all, err := s.tables.Area(ctx, s.current, p.area)
			if err != nil {
				return nil, err
			}
			come = append(come, all...)
		}
	}

	d, shape := &delta{}, c.format().DeltaShape()
	// What was left out of the copy need not be deleted from it. What only its old format could hold, cannot be.
	var unreported exchange.Notes
	gone, _ = fit(Format(last.Format).DeltaShape(), gone, &unreported)
	gone, _ = fit(shape, gone, &d.notes)
	come, d.leftOut = fit(shape, come, &d.notes)
	var links []ranges.Change
	for _, link := range h.links {
		before, wasShown := shape.Fit(link.Before, &unreported)
		after, isShown := shape.Fit(link.After, &unreported)
		if wasShown && isShown {
			links = append(links, ranges.Change{Before: before, After: after})
		}
	}
	d.Diff = ranges.Compare(gone, come, links)
	if last.Cycle == 0 && len(come)+len(d.leftOut) == 0 {
		d.notes.Add("no range is in its msag_regions", nil)
	}
	return d, nil
}

// fit rewrites a list as a shape shows it.
func fit(shape *exchange.Shape, list []ranges.Packed, notes *exchange.Notes) (shown, leftOut []ranges.Packed) {
	shown = list[:0]
	for _, p := range list {
		if fitted, ok := shape.Fit(p, notes); ok {
			shown = append(shown, fitted)
		} else {
			leftOut = append(leftOut, p)
		}
	}
	return shown, leftOut
}
