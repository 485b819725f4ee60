// Package centreline makes an MSAG of a county's road centrelines. Each side of
// each segment is a range, and ranges that touch and agree are joined.
//
// Real layers have flaws. A side that cannot be used is left out, and one that
// can be used in only one way is put right; either is a [Finding] for the county.
package centreline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/gis"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// Options say how a layer is to be read.
type Options struct {
	exchange.Options
	Zones *Zones        // may be nil
	Found func(Finding) // may be nil
}

// A Kind is a sort of flaw.
type Kind string

// The kinds.
const (
	Unusable     Kind = "unusable"
	NoESN        Kind = "no-esn"
	Reversed     Kind = "reversed"
	MixedParity  Kind = "mixed-parity"
	WrongParity  Kind = "wrong-parity"
	OtherZone    Kind = "esn-differs"
	NoZone       Kind = "no-zone"
	SeveralZones Kind = "crosses-zones"
	Overlap      Kind = "overlap"
)

func (k Kind) note() string {
	return map[Kind]string{
		Unusable:     "sides that cannot be used were left out",
		NoESN:        "sides with no ESN were left out",
		Reversed:     "sides whose house numbers run downward were put in order",
		MixedParity:  "sides with one odd end and one even were taken to have both",
		WrongParity:  "sides whose ends disagree with their parity were taken by the parity",
		OtherZone:    "sides keep their own ESN although the zone beside them has another",
		NoZone:       "sides keep their own ESN although no one zone is beside them",
		SeveralZones: "sides that run through several zones got the ESN beside their middle",
		Overlap:      "sides overlap with different ESNs",
	}[k]
}

// LeftOut reports whether a side with the flaw is not in the MSAG.
func (k Kind) LeftOut() bool { return k == Unusable || k == NoESN }

// A Finding is a flaw in one side of a segment.
type Finding struct {
	Feature int    // see gis.Feature
	Segment string // the layer's own name for it, if it has one
	Side    string // left or right
	Street  string
	Kind    Kind
	Detail  string
}

func (f Finding) place() string {
	if f.Segment == "" {
		return fmt.Sprintf("feature %d, %s side", f.Feature, f.Side)
	}
	return fmt.Sprintf("segment %.40s (feature %d), %s side", table.Printable(f.Segment), f.Feature, f.Side)
}

// A Side is a range, and the feature that it begins on.
type Side struct {
	Range   ranges.Packed
	Feature int32
	segment int32 // 2 × its index in reader.segments, plus 1 for a right side
}

type reader struct {
	Options
	notes    *exchange.Notes
	checker  exchange.Checker
	words    ranges.Words
	cells    *table.Cells
	binding  *binding
	feature  *gis.Feature
	sides    []Side
	segments []string
	zoned    struct{ tried, found int }
}

// Read returns a layer's ranges in order. A layer that cannot be used at all is an *exchange.Refusal or a gis.Fault.
func Read(ctx context.Context, layer *gis.Layer, o Options, notes *exchange.Notes) ([]Side, error) {
	r := &reader{
		Options: o, notes: notes, words: ranges.NewWords(), cells: table.NewCells(), binding: bind(layer.Columns, o.Map),
		checker: exchange.Checker{Notes: notes, Date: o.Today, State: o.State, Unit: "feature"},
	}
	checkColumns := func() error { return r.binding.check(o, notes) }
	if layer.Format != gis.GeoJSON {
		if err := checkColumns(); err != nil {
			return nil, err
		}
	}
	if o.Zones != nil && layer.NoShapes != "" {
		return nil, exchange.Refusef(0, "--zones needs the centrelines' geometry, but %s", layer.NoShapes)
	}
	err := layer.Each(ctx, o.Zones != nil, func(f *gis.Feature) error {
		if len(layer.Columns) != len(r.binding.columns) {
			r.binding = bind(layer.Columns, o.Map)
		}
		r.feature = f
		r.segments = append(r.segments, strings.Clone(r.value(segmentID)))
		r.readSide(0)
		r.readSide(1)
		return nil
	})
	if err == nil && layer.Format == gis.GeoJSON {
		err = checkColumns()
	}
	if err == nil && o.Zones != nil {
		err = r.checkCRS(layer.CRS)
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(r.sides, func(a, b Side) int { return cmp.Or(cmp.Compare(a.Range, b.Range), cmp.Compare(a.segment, b.segment)) })
	r.findOverlaps()
	joined := join(r.sides)
	slices.SortFunc(joined, func(a, b Side) int { return cmp.Compare(a.Range, b.Range) }) // a longer range may have passed its neighbour
	return joined, nil
}

func (r *reader) value(f field) string {
	// ArcGIS shows an empty value as <Null>, and a copy of its table has that text.
	if i := r.binding.places[f]; i >= 0 && !strings.EqualFold(r.feature.Values[i], "<Null>") {
		return r.feature.Values[i]
	}
	return ""
}

func (r *reader) report(f Finding) {
	r.notes.Add(f.Kind.note(), func() string { return f.place() + ": " + table.Printable(f.Detail) })
	if r.Found != nil {
		r.Found(f)
	}
}

func sideName(right int32) string { return [...]string{"left", "right"}[right] }

// found reports a flaw in a side of the feature that is being read.
func (r *reader) found(right int32, kind Kind, format string, args ...any) {
	r.report(Finding{r.feature.Number, r.value(segmentID), sideName(right), r.street().String(), kind, fmt.Sprintf(format, args...)})
}

// street prefers the legacy fields, which are meant to be the MSAG's.
func (r *reader) street() ranges.Name {
	if name := r.value(legacyName); name != "" {
		return ranges.Name{Prefix: r.value(legacyPrefix), Street: name, Suffix: r.value(legacySuffix), PostDirectional: r.value(legacyPost)}
	}
	short := func(f field, abbreviations map[string]string) string {
		if r.binding.spelled[f] {
			return cmp.Or(abbreviations[strings.ToUpper(r.value(f))], r.value(f))
		}
		return r.value(f)
	}
	n := ranges.Name{
		Prefix: short(prefixDirectional, r.words.Directions), Street: r.value(streetName),
		Suffix: short(streetSuffix, r.words.Suffixes), PostDirectional: short(postDirectional, r.words.Directions),
	}
	if before := r.value(prefixType) + " " + r.value(typeSeparator); n.Street != "" && before != " " {
		n.Street = ranges.Name{Prefix: before, Street: n.Street}.String()
	}
	// A range has no field outside its directions, so a modifier takes the words between into the name.
	if modifier := r.value(preModifier); n.Street != "" && modifier != "" {
		n.Prefix, n.Street = "", ranges.Name{Prefix: modifier + " " + n.Prefix, Street: n.Street}.String()
	}
	if modifier := r.value(postModifier); n.Street != "" && modifier != "" {
		rest := ranges.Name{Street: n.Street, Suffix: n.Suffix, PostDirectional: n.PostDirectional + " " + modifier}
		n = ranges.Name{Prefix: n.Prefix, Street: rest.String()}
	}
	return n
}

// isNone reports whether an end is one of the ways to say that a side has no addresses.
func isNone(end string) bool {
	n, err := strconv.Atoi(end)
	return end == "" || err == nil && n <= 0
}

func (r *reader) readSide(right int32) {
	rec := exchange.Record{Line: r.feature.Number}
	side := &rec.Range
	side.SetName(r.street())
	for _, pair := range [...]struct {
		from field
		to   ranges.Field
	}{
		{from, ranges.Low}, {to, ranges.High}, {parity, ranges.Parity}, {esn, ranges.ESN},
		{community, ranges.Community}, {county, ranges.County}, {state, ranges.State},
	} {
		side[pair.to] = r.value(pair.from + field(right)*perSide)
	}
	for _, f := range [...]ranges.Field{ranges.Low, ranges.High, ranges.ESN, ranges.Street} {
		var sound bool
		if side[f], sound = r.cells.Read(exchange.KindOf(f), side[f]); !sound {
			r.found(right, Unusable, "%s is %.40q, %s", f, side[f], table.Rewritten)
			return
		}
	}
	if isNone(side[ranges.Low]) && isNone(side[ranges.High]) {
		return
	}
	if r.readEnds(right, side, r.value(numberPrefix+field(right)*perSide)) && r.findESN(right, side) && r.check(right, &rec) {
		r.sides = append(r.sides, Side{side.Pack(), int32(rec.Line), 2*int32(len(r.segments)-1) + right})
	}
}

func (r *reader) check(right int32, rec *exchange.Record) bool {
	var problems exchange.Refusal
	sound := r.checker.Check(rec, &problems)
	if !sound {
		r.found(right, Unusable, "%s", problems.Problems[0].Message)
	}
	return sound
}

// readEnds puts a side's ends in order, and settles its parity.
func (r *reader) readEnds(right int32, side *ranges.Range, prefix string) (usable bool) {
	ends := side[ranges.Low] + " to " + side[ranges.High]
	low, high := strings.ToUpper(prefix+side[ranges.Low]), strings.ToUpper(prefix+side[ranges.High])
	// Many counties begin a street at 0, but none ends one there: that is a missing value.
	missing := side[ranges.Low] == "" || isNone(side[ranges.High])
	if missing || !exchange.IsHouseNumber(low) || !exchange.IsHouseNumber(high) || !ranges.SameSeries(low, high) {
		r.found(right, Unusable, "its house numbers are %.40q to %.40q", side[ranges.Low], side[ranges.High])
		return false
	}
	if ranges.CompareNumbers(low, high) > 0 {
		low, high = high, low
		r.found(right, Reversed, "%s", ends)
	}
	side[ranges.Low], side[ranges.High] = low, high
	switch given := strings.ToUpper(side[ranges.Parity]); given {
	case "":
		if side[ranges.Parity] = ranges.ParityOf(low); ranges.ParityOf(high) != side[ranges.Parity] {
			side[ranges.Parity] = ranges.Both
			r.found(right, MixedParity, "%s", ends)
		}
	case "Z", "ZERO": // NENA-STA-006's for 0 to 0
		r.found(right, Unusable, "its parity says that it has no addresses, but its house numbers are %s", ends)
		return false
	case ranges.Odd, ranges.Even, "ODD", "EVEN":
		if low == high && ranges.ParityOf(low) != given[:1] {
			r.found(right, Unusable, "its parity is %s, and its only house number %s", given, low)
			return false
		}
		if ranges.ParityOf(low) != given[:1] || ranges.ParityOf(high) != given[:1] {
			r.found(right, WrongParity, "%s, parity %s", ends, given)
		}
	}
	return true
}

func (r *reader) findOverlaps() {
	finding := func(s Side) Finding {
		side := s.Range.Unpack()
		return Finding{
			Feature: int(s.Feature), Segment: r.segments[s.segment/2], Side: sideName(s.segment % 2), Street: side.Name().String(), Kind: Overlap,
		}
	}
	for _, pair := range ranges.Conflicts(len(r.sides), func(i int) ranges.Packed { return r.sides[i].Range }) {
		first, second := r.sides[pair[0]], r.sides[pair[1]]
		a, b, f := first.Range.Unpack(), second.Range.Unpack(), finding(second)
		f.Detail = fmt.Sprintf("%s overlaps %s: %s", &b, finding(first).place(), &a)
		r.report(f)
	}
}

// join makes one range of those that agree in all but their numbers, and leave out none between them.
// The sides are in order, so those of a street are together and rise.
func join(sides []Side) []Side {
	type run struct {
		place int
		ranges.Range
	}
	joined := sides[:0]
	var open []run
	for _, s := range sides {
		next := s.Range.Unpack()
		if len(open) > 0 && !slices.Equal(open[0].Range[:ranges.Low], next[:ranges.Low]) {
			open = open[:0]
		}
		i := slices.IndexFunc(open, func(o run) bool { return slices.Equal(o.Range[ranges.Parity:], next[ranges.Parity:]) })
		switch {
		case i < 0:
			open = append(open, run{len(joined), next})
		case !open[i].Span().Touches(next.Span()):
			open[i] = run{len(joined), next}
		default:
			if ranges.CompareNumbers(next[ranges.High], open[i].Range[ranges.High]) > 0 {
				open[i].Range[ranges.High] = next[ranges.High]
				joined[open[i].place].Range = open[i].Pack()
			}
			continue
		}
		joined = append(joined, s)
	}
	return joined
}
