package held

import (
	"cmp"
	"crypto/rand"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/table"
)

type locationResponse struct {
	XMLName  xml.Name `xml:"urn:ietf:params:xml:ns:geopriv:held locationResponse"`
	Presence struct {
		Entity string  `xml:"entity,attr"`
		Tuples []tuple `xml:"tuple"`
	} `xml:"urn:ietf:params:xml:ns:pidf presence"`
}

// A tuple has one location, since each has a method and a time of its own (RFC 5491, section 3).
type tuple struct {
	ID     string `xml:"id,attr"`
	Status struct {
		Geopriv geopriv `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 geopriv"`
	} `xml:"status"`
	Contact   string      `xml:"contact,omitempty"`
	Notes     []inEnglish `xml:"note"`
	Timestamp string      `xml:"timestamp"`
}

type geopriv struct {
	Location location `xml:"location-info"`
	Rules    struct{} `xml:"usage-rules"` // the defaults: no passing on, and kept for a day (RFC 4119, section 2.2.2)
	Method   string   `xml:"method,omitempty"`
}

type location struct {
	Address    *civicAddress `xml:"urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr civicAddress"`
	Point      *shape        `xml:"http://www.opengis.net/gml Point"`
	Circle     *shape        `xml:"http://www.opengis.net/pidflo/1.0 Circle"`
	Confidence string        `xml:"urn:ietf:params:xml:ns:geopriv:conf confidence,omitempty"` // RFC 7459
}

// A civicAddress has its elements in the order of RFC 5139's schema.
type civicAddress struct {
	Country string `xml:"country,omitempty"`
	A1      string `xml:",omitempty"`
	A3      string `xml:",omitempty"`
	PRD     string `xml:",omitempty"`
	RD      string `xml:",omitempty"`
	STS     string `xml:",omitempty"`
	POD     string `xml:",omitempty"`
	HNO     string `xml:",omitempty"`
	HNS     string `xml:",omitempty"`
	LMK     string `xml:",omitempty"`
	LOC     string `xml:",omitempty"`
	NAM     string `xml:",omitempty"`
	PC      string `xml:",omitempty"`
	PCN     string `xml:",omitempty"`
}

// A shape is a point or a circle (RFC 5491, section 5.2).
type shape struct {
	System   string  `xml:"srsName,attr"`
	Position string  `xml:"http://www.opengis.net/gml pos"`
	Radius   *length `xml:"radius"`
}

type length struct {
	Unit  string `xml:"uom,attr"`
	Value string `xml:",chardata"`
}

const (
	wgs84  = "urn:ogc:def:crs:EPSG::4326"
	metres = "urn:ogc:def:uom:EPSG::9001"
)

// locate gives all that is known, with what was asked for first. An exact request gets only that (RFC 5985, section 6.2).
func locate(q request, a ali.Answer, now time.Time) (*locationResponse, *failure) {
	known := map[locationType][]tuple{civic: {addressOf(a, now)}, geodetic: pointsOf(a, now)}
	order := q.types
	switch _, live := a.Point(); {
	case q.exact:
	case live: // the address is only a cell site's
		order = append(order, geodetic, civic)
	default:
		order = append(order, civic, geodetic)
	}
	var response locationResponse
	response.Presence.Entity = "pres:" + strings.ToLower(rand.Text()) + "@lis.invalid" // a pseudonym (RFC 5985, section 6.6)
	for i, wanted := range order {
		if q.exact && known[wanted] == nil {
			return nil, fail(cannotProvideLiType, fmt.Sprintf("there is no location of the type %s for this telephone number", wanted))
		}
		if !slices.Contains(order[:i], wanted) {
			response.Presence.Tuples = append(response.Presence.Tuples, known[wanted]...)
		}
	}
	return &response, nil
}

func newTuple(id string, a ali.Answer, where location, method string, at time.Time) tuple {
	t := tuple{ID: id, Timestamp: at.UTC().Format(time.RFC3339)}
	t.Status.Geopriv = geopriv{Location: where, Method: method}
	if len(a.Callback) == 10 && strings.Trim(a.Callback, "0123456789") == "" {
		t.Contact = "tel:+1" + a.Callback
	}
	for _, note := range append(slices.Clone(a.Remarks), a.Field(dialect.Comments)) {
		if note != "" {
			t.Notes = append(t.Notes, inEnglish{"en", table.Printable(note)})
		}
	}
	return t
}

// recordMethod says, by IANA's method tokens, how a record's location came about.
func recordMethod(a ali.Answer) string {
	if a.Wireless {
		return "Cell"
	}
	return "Wiremap"
}

func addressOf(a ali.Answer, now time.Time) tuple {
	field := func(f dialect.Field) string { return table.Printable(a.Field(f)) }
	state := strings.ToUpper(field(dialect.State))
	return newTuple("address", a, location{Address: &civicAddress{
		Country: countryOf(state), A1: state, A3: field(dialect.Community),
		PRD: field(dialect.PrefixDirectional), RD: field(dialect.StreetName),
		STS: field(dialect.StreetSuffix), POD: field(dialect.PostDirectional),
		HNO: field(dialect.HouseNumber), HNS: field(dialect.HouseSuffix), LMK: field(dialect.Landmark), LOC: field(dialect.Location),
		NAM: field(dialect.CustomerName), PC: field(dialect.PostalCode), PCN: field(dialect.PostalCommunity),
	}}, recordMethod(a), now)
}

func countryOf(state string) string {
	switch {
	case state == "":
		return ""
	case slices.Contains(strings.Fields("AB BC MB NB NL NF NS NT NU ON PE QC PQ SK YT"), state):
		return "CA"
	}
	return "US"
}

// pointsOf returns the point and, if the carrier has said how uncertain that is, the circle around
// it. NAD 83 differs from WGS 84 by a metre or two.
func pointsOf(a ali.Answer, now time.Time) []tuple {
	point, live := a.Point()
	if point == nil {
		return nil
	}
	centre := shape{System: wgs84, Position: fmt.Sprintf("%.6f %.6f", point.Latitude, point.Longitude)}
	if !live {
		return []tuple{newTuple("point", a, location{Point: &centre}, recordMethod(a), now)}
	}
	p := a.Position
	method := map[string]string{"6": "Cell", "17": "GPS", "18": "A-GPS"}[p.Technology]
	tuples := []tuple{newTuple("point", a, location{Point: &centre}, method, p.Taken)}
	if p.Uncertainty == "" || p.Uncertainty == "0" {
		return tuples
	}
	circle, confidence := centre, cmp.Or(p.Confidence, "unknown")
	circle.Radius = &length{metres, p.Uncertainty}
	if confidence == "0" || confidence == "100" { // its schema has neither
		confidence = "unknown"
	}
	return append(tuples, newTuple("circle", a, location{Circle: &circle, Confidence: confidence}, method, p.Taken))
}
