package centreline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/gis"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// besideRoad is how far from a centreline a side's zone is looked for, in metres: past the road, whose middle is often the boundary.
const besideRoad = 9

// Zones are the emergency service zones, by ESN.
type Zones struct {
	overlay *gis.Overlay
	crs     gis.CRS
}

// ReadZones reads a layer of polygons, with their ESNs in a column: "" for ESN (NENA 02-010 exhibit 22.5B).
func ReadZones(ctx context.Context, layer *gis.Layer, column string, notes *exchange.Notes) (*Zones, error) {
	if layer.NoShapes != "" {
		return nil, gis.Fault("zones are polygons, but " + layer.NoShapes)
	}
	place := func() int {
		return slices.IndexFunc(layer.Columns, func(c string) bool { return exchange.SameName(c, cmp.Or(column, "ESN")) })
	}
	var areas []gis.Area
	err := layer.Each(ctx, true, func(f *gis.Feature) error {
		if i := place(); i >= 0 && f.Values[i] != "" && f.Shape == gis.Areas && len(f.Parts) > 0 {
			areas = append(areas, gis.Area{Name: strings.Clone(f.Values[i]), Rings: f.Parts})
		} else {
			notes.Add("zones with no ESN or no polygon were passed over", func() string { return fmt.Sprint("feature ", f.Number) })
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case place() < 0:
		return nil, gis.Fault("there is no column " + cmp.Or(column, "ESN") + "; name one of these with --zones-esn: " +
			table.Printable(strings.Join(layer.Columns, ", ")))
	case areas == nil:
		return nil, gis.Fault("it has no polygon with an ESN")
	}
	return &Zones{gis.NewOverlay(areas, layer.CRS), layer.CRS}, nil
}

// findESN gives a side that has no ESN that of its zone, and reports whether it now has one.
func (r *reader) findESN(right int32, side *ranges.Range) bool {
	own := side[ranges.ESN]
	if isNone(own) { // a column of numbers has 0 for none
		own = ""
	}
	if r.Zones == nil {
		if own == "" {
			r.found(right, NoESN, "its ESN is blank or 0")
		}
		return own != ""
	}
	zone, others, why := r.zoneBeside(right)
	switch {
	case zone == "" && own == "":
		r.found(right, NoESN, "%s", why)
	case zone == "":
		r.found(right, NoZone, "it has the ESN %s, and %s", own, why)
	case own != "" && !ranges.SameCode(own, zone):
		r.found(right, OtherZone, "it has the ESN %s, and the zone %s", own, zone)
	case own == "" && others != nil:
		r.found(right, SeveralZones, "it got the ESN %s, but is also beside %s; split the segment", zone, strings.Join(others, " and "))
	}
	side[ranges.ESN] = cmp.Or(own, zone)
	return side[ranges.ESN] != ""
}

// zoneBeside returns the zone beside the middle of a side and the others that are along it, or why there is none.
func (r *reader) zoneBeside(right int32) (zone string, others []string, why string) {
	r.zoned.tried++
	for i, fraction := range [...]float64{0.5, 0.2, 0.8} {
		zones, ok := r.Zones.overlay.Beside(r.feature.Parts, fraction, besideRoad*float64(1-2*right))
		switch {
		case !ok || r.feature.Shape != gis.Lines:
			return "", nil, "it has no line that can be read"
		case i > 0:
			others = append(others, zones...)
		case len(zones) == 0:
			return "", nil, "no zone is beside its middle"
		case len(zones) > 1:
			r.zoned.found++
			return "", nil, "the zones " + strings.Join(zones, " and ") + " overlap beside it"
		default:
			zone = zones[0]
		}
	}
	r.zoned.found++
	if others = slices.Compact(slices.DeleteFunc(others, func(other string) bool { return other == zone })); len(others) == 0 {
		return zone, nil, ""
	}
	return zone, others, ""
}

// checkCRS refuses layers that do not lie on each other. Nothing is reprojected, since a
// small error would move a house into the next zone.
func (r *reader) checkCRS(roads gis.CRS) error {
	const remedy = "export both in one, as with ogr2ogr -t_srs"
	differs, known := roads.Differs(r.Zones.crs)
	switch {
	case differs:
		return exchange.Refusef(0, "the layers are in different coordinate systems, the centrelines in %s and the zones in %s; %s",
			roads, r.Zones.crs, remedy)
	case r.zoned.tried > 0 && r.zoned.found == 0:
		return exchange.Refusef(0, "no side is in any zone, so the layers may be in different coordinate systems (%s and %s); %s",
			roads, r.Zones.crs, remedy)
	case !known:
		r.notes.Add(fmt.Sprintf("make sure that the layers are in one coordinate system: "+
			"%s and %s cannot be compared, and were taken to be the same", roads, r.Zones.crs), nil)
	}
	return nil
}
