package ali

import (
	"cmp"
	"strconv"
	"strings"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/internal/ledger"
)

// A Class is a class of service by exhibit 23's codes, whatever the dialect of its record.
type Class string

const (
	phase0       Class = "8"
	phase1       Class = "G" // the cell sector is known
	phase2       Class = "H" // and the caller's own position
	notAvailable Class = "B"
)

// classRemark begins the remark that gives a class for which the exhibit has no code.
const classRemark = "CLASS: "

// Name returns exhibit 23's words for a class, or "" if it has none.
func (c Class) Name() string {
	return map[Class]string{
		"1": "Residence", "2": "Business", "3": "Residence PBX", "4": "Business PBX", "5": "Centrex", "6": "Coin 1 Way out", "7": "Coin 2 Way",
		phase0: "Wireless Phase 0", "9": "Residence OPX", "0": "Business OPX",
		"A": "Customer owned Coin Telephone", notAvailable: "Not Available",
		phase1: "Wireless Phase I", phase2: "Wireless Phase II",
	}[c]
}

func (c Class) wireless() bool { return c == phase0 || c == phase1 || c == phase2 }

func (c Class) wireline() bool { return !c.wireless() && c != notAvailable }

// isRouting reports whether a record, which may be nil, is that of a routing number for wireless calls.
func isRouting(r *ledger.Listing) bool { return r.InService() && classOf(r).wireless() }

func classOf(r *ledger.Listing) Class {
	class, _ := translate(r.Dialect, strings.ToUpper(r.Fields.Get(dialect.ClassOfService)))
	return class
}

// translate returns the nearest class to a dialect's code, and reports whether it says all that the code does.
func translate(d dialect.Dialect, code string) (_ Class, exact bool) {
	switch {
	case d == dialect.Bell: // its records are all cell sectors
		return phase1, true
	case d != dialect.MTS && Class(code).Name() != "":
		return Class(code), true
	case d != dialect.MTS:
		return notAvailable, code == ""
	}
	// MTS table 4. It does not say whether a pay phone can be called back, and trying costs nothing.
	same := map[string]Class{"1": "1", "2": "2", "3": "4", "4": "3", "5": "5", "8": phase0, "E": "9", "F": "0", "G": phase1, "H": phase2}
	near := map[string]Class{"0": "5", "9": "5", "6": "7", "7": "7"}
	return cmp.Or(same[code], near[code], notAvailable), same[code] != ""
}

// classify gives the class that the answer bears out: phase II promises the caller's own position.
func (a *Answer) classify() {
	r := a.Record
	code := strings.ToUpper(r.Fields.Get(dialect.ClassOfService))
	class, exact := translate(r.Dialect, code)
	if !exact || a.Position != nil && !class.wireless() {
		meaning := cmp.Or(ledger.Meaning(r.Dialect, dialect.ClassOfService, code),
			r.Fields.Get(dialect.ClassDescription), "the carrier's code "+code)
		a.Remarks = append(a.Remarks, classRemark+strings.ToUpper(meaning))
	}
	a.Deaf = a.Deaf || r.Dialect == dialect.MTS && code == "B"
	const cellSector = "6" // exhibit 14, LTY
	switch p := a.Position; {
	case p != nil && p.Point != nil && p.Technology != cellSector:
		a.Class = phase2
	case p != nil, class == phase2:
		a.Class = phase1
	default:
		a.Class = class
	}
}

// Point returns the live position's point or else the record's own, and nil if there is neither.
// The older formats do not say what their coordinates are, so a record's count only if they are plainly signed degrees.
func (a *Answer) Point() (point *alistore.Point, live bool) {
	if a.Position != nil && a.Position.Point != nil {
		return a.Position.Point, true
	}
	latitude, longitude := a.Record.Fields.Get(dialect.Latitude), a.Record.Fields.Get(dialect.Longitude)
	if !strings.Contains(latitude, ".") || !strings.Contains(longitude, ".") || !strings.ContainsAny(longitude, "+-") {
		return nil, false
	}
	north, err1 := strconv.ParseFloat(latitude, 64)
	east, err2 := strconv.ParseFloat(longitude, 64)
	if own := (alistore.Point{Latitude: north, Longitude: east}); err1 == nil && err2 == nil && own.Valid() {
		return &own, false
	}
	return nil, false
}

// Field returns a field of the record, as an answer gives it: whole, and without the fixed values that say nothing.
func (a *Answer) Field(f dialect.Field) string {
	r := a.Record
	value := r.Fields.Get(f)
	switch {
	case r.Dialect == dialect.Bell && (f == dialect.PostalCode || f == dialect.PostalCommunity): // Bell 5.8.2
		return ""
	case f == dialect.State:
		return cmp.Or(value, a.state)
	case f == dialect.PostalCode && value != "" && r.Fields.Get(dialect.PostalExtension) != "":
		return value + "-" + r.Fields.Get(dialect.PostalExtension)
	}
	return value
}
