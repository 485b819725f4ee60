package gis

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"
)

// An Area is the rings of a feature, with whatever names it. A point is in it if it is in an odd
// number of them, which allows for holes and islands.
type Area struct {
	Name  string
	Rings []orb.LineString
}

// An Overlay tells which areas lie beside a line.
type Overlay struct {
	root  cell
	scale orb.Point
}

// A cell has the areas cut down to its bound, or four smaller cells. So a point is tried against a few edges, and not a county's.
type cell struct {
	bound    orb.Bound
	areas    []Area
	quarters []cell
}

// NewOverlay takes areas that are in a coordinate system.
func NewOverlay(areas []Area, crs CRS) *Overlay {
	var rings orb.MultiLineString
	for _, a := range areas {
		rings = append(rings, a.Rings...)
	}
	o := &Overlay{root: cell{bound: rings.Bound(), areas: areas}, scale: crs.scale(rings.Bound())}
	// Where many corners coincide, dividing never ends. The budget is in points that are copied.
	const copiesOfEach = 40
	budget := copiesOfEach * o.root.points()
	for level := []*cell{&o.root}; len(level) > 0 && budget > 0; level = level[1:] {
		if c := level[0]; c.divide() {
			for i := range c.quarters {
				level, budget = append(level, &c.quarters[i]), budget-c.quarters[i].points()
			}
		}
	}
	return o
}

func (c *cell) points() (n int) {
	for _, a := range c.areas {
		for _, ring := range a.Rings {
			n += len(ring)
		}
	}
	return n
}

// divide reports whether the cell had enough corners inside it to be worth it.
func (c *cell) divide() bool {
	const fewCorners = 32
	inside, corners := c.bound.Pad(-(c.bound.Right()-c.bound.Left())/1e6), 0
	for _, a := range c.areas {
		for _, ring := range a.Rings {
			for _, p := range ring {
				if inside.Contains(p) {
					corners++
				}
			}
		}
	}
	if corners <= fewCorners {
		return false
	}
	middle := c.bound.Center()
	for _, corner := range c.bound.ToRing()[:4] {
		quarter := cell{bound: middle.Bound().Extend(corner)}
		// With a margin, since cutting leaves edges along the cut, and a point on an edge counts as inside.
		margin := quarter.bound.Pad((quarter.bound.Right() - quarter.bound.Left()) / 1e3)
		for _, a := range c.areas {
			part := Area{Name: a.Name}
			for _, ring := range a.Rings {
				if !ring.Bound().Intersects(margin) {
					continue
				}
				if cut := clip.Ring(margin, orb.Ring(ring.Clone())); len(cut) > 0 {
					part.Rings = append(part.Rings, orb.LineString(cut))
				}
			}
			if part.Rings != nil {
				quarter.areas = append(quarter.areas, part)
			}
		}
		c.quarters = append(c.quarters, quarter)
	}
	c.areas = nil
	return true
}

// at returns the different names of the areas that have a point.
func (c *cell) at(p orb.Point) (names []string) {
	for i := range c.quarters {
		if c.quarters[i].bound.Contains(p) {
			return c.quarters[i].at(p)
		}
	}
	for _, a := range c.areas {
		inside := false
		for _, ring := range a.Rings {
			inside = inside != (len(ring) > 0 && planar.RingContains(orb.Ring(ring), p))
		}
		if inside && !slices.Contains(names, a.Name) {
			names = append(names, a.Name)
		}
	}
	return names
}

// Beside returns the names of the areas some metres to the left of a line, or if that is negative to its right.
// The place is a fraction of the way along it. It reports false for a line that has no length.
func (o *Overlay) Beside(parts []orb.LineString, fraction, metres float64) (names []string, ok bool) {
	step := func(a, b orb.Point) (dx, dy, length float64) {
		dx, dy = (b[0]-a[0])*o.scale[0], (b[1]-a[1])*o.scale[1]
		return dx, dy, math.Sqrt(dx*dx + dy*dy)
	}
	left := 0.0
	for _, line := range parts {
		for i := 1; i < len(line); i++ {
			_, _, length := step(line[i-1], line[i])
			left += length * fraction
		}
	}
	for _, line := range parts {
		for i := 1; i < len(line); i++ {
			dx, dy, length := step(line[i-1], line[i])
			if length > 0 && left <= length {
				along, across := left/length, metres/length
				return o.root.at(orb.Point{line[i-1][0] + (along*dx-across*dy)/o.scale[0], line[i-1][1] + (along*dy+across*dx)/o.scale[1]}), true
			}
			left -= length
		}
	}
	return nil, false
}
