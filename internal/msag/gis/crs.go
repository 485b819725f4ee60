package gis

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
)

// A CRS is a coordinate system, as far as a file tells of it. The zero CRS is unknown.
type CRS struct {
	name   string
	code   int     // EPSG's, or 0
	values string  // the numbers of its definition, which programs agree on where they do not on names
	metres float64 // in one unit of a projected system; 0 if it is not known to be one
}

const wgs84 = 4326

// parseCRS reads the well-known text of ESRI's .prj files and of GeoPackages.
func parseCRS(wkt string) (c CRS) {
	start := regexp.MustCompile(`^\s*(PROJCS|GEOGCS)\["([^"]*)"`).FindStringSubmatch(wkt)
	if start == nil {
		return c
	}
	var values []string
	term := regexp.MustCompile(`(SPHEROID|PARAMETER|UNIT)\["[^"]*",\s*([-+.\deE]+)(?:,\s*([-+.\deE]+))?`)
	for _, match := range term.FindAllStringSubmatch(wkt, -1) {
		first, _ := strconv.ParseFloat(match[2], 64)
		switch match[1] {
		case "UNIT":
			c.metres = first // the last is the projection's
		case "SPHEROID":
			flattening, _ := strconv.ParseFloat(match[3], 64)
			values = append(values, fmt.Sprintf("%.0f/%.6f", first, flattening))
		case "PARAMETER":
			if first != 0 && first != 1 { // which some leave out
				values = append(values, fmt.Sprintf("%.7g", first))
			}
		}
	}
	if start[1] == "GEOGCS" {
		c.metres = 0
	}
	c.name, c.values = start[2], fmt.Sprintf("%v %.7g", slices.Compact(slices.Sorted(slices.Values(values))), c.metres)
	return c
}

// namedCRS reads GeoJSON's name for one, such as urn:ogc:def:crs:EPSG::2274. With none, it is longitude and latitude.
func namedCRS(name string) CRS {
	code, _ := strconv.Atoi(name[strings.LastIndexAny(name, ":/")+1:])
	if name == "" || strings.HasSuffix(name, "CRS84") || code == wgs84 {
		c := parseCRS(`GEOGCS["WGS 84",SPHEROID["",6378137,298.257223563]]`)
		c.code = wgs84
		return c
	}
	c := CRS{name: name, code: code}
	// UTM on another datum is only metres away, so that no other check would notice it.
	spheroid := map[int]string{267: "6378206.4,294.978698213898", 269: "6378137,298.257222101", 326: "6378137,298.257223563"}[code/100]
	if zone := code % 100; spheroid != "" && zone >= 1 && zone <= 22 {
		utm := parseCRS(fmt.Sprintf(`PROJCS["",SPHEROID["",%s],PARAMETER["",500000],PARAMETER["",0.9996],PARAMETER["",%d],UNIT["",1]]`,
			spheroid, 6*zone-183))
		c.values, c.metres = utm.values, utm.metres
	}
	return c
}

func (c CRS) String() string { return fmt.Sprintf("%.80q", cmp.Or(c.name, "unknown")) }

// Differs reports whether two systems are known to be different ones, and whether that could be told at all.
func (c CRS) Differs(other CRS) (differs, known bool) {
	switch {
	case c.values != "" && other.values != "":
		return c.values != other.values && (c.code == 0 || c.code != other.code), true
	case c.code != 0 && other.code != 0:
		return c.code != other.code, true
	}
	return false, false
}

func couldBeDegrees(b orb.Bound) bool {
	return math.Abs(b.Min[0]) <= 360 && math.Abs(b.Max[0]) <= 360 && math.Abs(b.Min[1]) <= 90 && math.Abs(b.Max[1]) <= 90
}

// scale returns the metres in one unit along each axis, for a layer with that extent.
func (c CRS) scale(extent orb.Bound) orb.Point {
	const inADegree, betweenFootAndMetre = 111_200, 0.55
	if c.metres == 0 && couldBeDegrees(extent) {
		return orb.Point{inADegree * max(math.Cos(extent.Center()[1]*math.Pi/180), 0.01), inADegree}
	}
	unit := cmp.Or(c.metres, betweenFootAndMetre)
	return orb.Point{unit, unit}
}
