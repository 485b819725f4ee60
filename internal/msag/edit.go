package msag

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
)

const edited Format = msagstore.Edited

// A Selection picks ranges by those of its fields that are set. For an edit it must name a street and its community.
type Selection struct {
	Street, Community, State, County string
	Low, High, Parity, ESN           string
	Every                            bool // an edit may change several
	Exact                            bool // a blank field, too, must be the range's
}

// Only selects a range that a search has found, and any that differ from it in nothing that a search shows.
func Only(r Range) Selection {
	return Selection{r.Street, r.Community, r.State, r.County, r.Low, r.High, r.Parity, r.ESN, true, true}
}

func (s Selection) tidied() Selection {
	for _, field := range []*string{&s.Street, &s.Community, &s.State, &s.County, &s.Low, &s.High, &s.Parity, &s.ESN} {
		*field = tidy(*field)
	}
	if s.Parity == "ODD" || s.Parity == "EVEN" || s.Parity == "BOTH" {
		s.Parity = s.Parity[:1]
	}
	return s
}

func (s Selection) key() string { return ranges.StreetKey(s.Community, s.Street) }

// picks reports whether a range fits the selection. The caller compares the street and the community.
func (s Selection) picks(r *ranges.Range) bool {
	wanted := s.fields()
	for _, f := range [...]ranges.Field{ranges.State, ranges.County, ranges.Low, ranges.High, ranges.Parity, ranges.ESN} {
		if (wanted[f] != "" || s.Exact) && !ranges.SameCode(wanted[f], r[f]) {
			return false
		}
	}
	return true
}

// fields are all but the street and the community, as a range has them.
func (s Selection) fields() ranges.Range {
	return ranges.Range{
		ranges.State: s.State, ranges.County: s.County, ranges.Low: s.Low, ranges.High: s.High, ranges.Parity: s.Parity, ranges.ESN: s.ESN,
	}
}

func (s Selection) String() string {
	s = s.tidied()
	return singleSpaced(strings.Trim(s.Low+"-"+s.High, "-") + " " + s.Street + ", " + s.Community)
}

// Values are what an edit gives some of a range's fields.
type Values map[ranges.Field]string

func (v Values) applyTo(r ranges.Range) ranges.Range {
	for f, value := range v {
		r[f] = value
	}
	return r
}

func (v Values) String() string {
	var list []string
	for _, f := range slices.Sorted(maps.Keys(v)) {
		list = append(list, fmt.Sprint(f, " ", cmp.Or(tidy(v[f]), "blank")))
	}
	return strings.Join(list, ", ")
}

// An Edit is an operator's change to one street: [Add], [Alter], [Delete], [Split] or [Rename].
type Edit struct {
	of   Selection
	name string
	plan func(context.Context, *editor) error
}

// An editor turns an edit into a delta, and applies that as any other.
type editor struct {
	*patch
	Selection
	checker exchange.Checker
	delta   []instruction
}

// Edit makes a version of an edit, and reports as [Guide.Load] does. Of the input it heeds the Order, Force, DryRun and Over.
func (g *Guide) Edit(ctx context.Context, in Input, edit Edit) (Report, error) {
	in.Name = edit.name
	return g.revise(ctx, in, exchange.File{Format: edited}, func(ctx context.Context, rev *revision) error {
		e := &editor{patch: g.newPatch(rev), Selection: edit.of.tidied(), checker: exchange.Checker{Notes: &rev.Notes, Date: g.today()}}
		if e.Street == "" || e.Community == "" {
			return exchange.Refusef(0, "give the street and its community")
		}
		err := e.fetch(ctx, ranges.Range{ranges.Street: e.Street, ranges.Community: e.Community})
		if err == nil {
			err = edit.plan(ctx, e)
		}
		if err := cmp.Or(err, e.problems.Err()); err != nil {
			return err
		}
		if err := cmp.Or(e.noteNewZones(ctx), e.apply(ctx, e.delta), e.problems.Err()); err != nil {
			return err
		}
		rev.guardRegionFields(g.settings.Load().companies, e.finish())
		return nil
	})
}

// noteNewZones warns of an ESN that is new to its community, since a slip in one sends calls to the wrong responders.
func (e *editor) noteNewZones(ctx context.Context) error {
	asked := map[Selection]bool{}
	for _, in := range e.delta {
		r := in.packed.Unpack()
		zone := Selection{Community: r[ranges.Community], ESN: r[ranges.ESN]}
		if asked[zone] || len(e.matching(r.Key(), Selection{ESN: zone.ESN})) > 0 {
			continue
		}
		asked[zone] = true
		found, _, err := e.snapshot().Search(ctx, Query{Selection: zone, Limit: 1})
		if err != nil {
			return err
		}
		if len(found) == 0 {
			e.rev.Notes.Add("no other range in "+zone.Community+" has the ESN "+zone.ESN, nil)
		}
	}
	return nil
}

// refuseNoChange refuses an edit that would change nothing, since that is more likely a slip than meant.
func (rev *revision) refuseNoChange() error {
	if rev.rename == nil {
		return exchange.Refusef(0, "the MSAG is that way already")
	}
	community, street := ranges.SplitKey(rev.rename.From)
	return exchange.Refusef(0,
		"the MSAG has no such range of %s in %s, and no stored record on it has a house number that the new street has", street, community)
}

func (e *editor) snapshot() *Snapshot { return &Snapshot{tables: e.tables, version: e.rev.current} }

func (e *editor) do(op exchange.Op, p ranges.Packed) {
	e.delta = append(e.delta, instruction{packed: p, op: op})
}

// checked holds a new range to the rules of a file's, and dates it today.
func (e *editor) checked(r ranges.Range) ranges.Packed {
	rec := exchange.Record{Range: r}
	rec.Range[ranges.Date] = ""
	if e.checker.Check(&rec, &e.problems) {
		if s := rec.Range.Span(); !s.Covers(s.Low) && !s.Covers(s.High) {
			e.rev.Notes.Add("neither end is on the range's side of the street", rec.Range.String)
		}
	}
	return rec.Range.Pack()
}

// matching returns, in order, the ranges that a selection picks on a street that has been fetched.
func (e *editor) matching(key string, s Selection) (picked []ranges.Packed) {
	for _, m := range e.streets[key] {
		if r := m.packed.Unpack(); s.picks(&r) {
			picked = append(picked, m.packed)
		}
	}
	slices.Sort(picked)
	return picked
}

// pick returns the ranges that the edit is about, and never guesses which of several is meant.
func (e *editor) pick(ctx context.Context) ([]ranges.Packed, error) {
	picked, all := e.matching(e.key(), e.Selection), e.matching(e.key(), Selection{})
	var problems Refusal
	switch {
	case len(picked) == 1, len(picked) > 1 && e.Every:
		return picked, nil
	case len(picked) > 1:
		problems.Addf(0, "%d ranges fit; say which with --low, --high and --parity, or take all with --every:", len(picked))
		all = picked
	case len(all) > 0:
		problems.Addf(0, "no range of %s, %s fits; it has:", e.Street, e.Community)
	default:
		problems.Addf(0, "the MSAG has no street %s in %s", e.Street, e.Community)
		near, err := e.snapshot().Suggest(ctx, Address{Street: e.Street, Community: e.Community, State: e.State}, nil)
		if err != nil {
			return nil, err
		}
		if len(near) > 0 {
			problems.Addf(0, "the nearest is %s", near[0])
		}
	}
	for _, p := range all {
		problems.Addf(0, "%s", strings.TrimSuffix(describe(p)+", county "+p.Unpack()[ranges.County], ", county "))
	}
	return nil, &problems
}

// Add adds the range that a selection spells out. What it leaves blank of the state and the county is that of the community.
func Add(of Selection, others Values) Edit {
	return Edit{of, "add " + of.String(), func(ctx context.Context, e *editor) error {
		r := e.fields()
		r[ranges.Community] = e.Community
		r = others.applyTo(r)
		r.SetName(ranges.NewWords().Split(e.Street))
		if len(e.streets[e.key()]) > 0 {
			first := e.streets[e.key()][0].packed.Unpack()
			r.SetName(first.Name())
		}
		if r[ranges.ESN] == "" {
			return exchange.Refusef(0, "give the range's ESN")
		}
		err := e.placeInCommunity(ctx, &r)
		e.do(exchange.Insert, e.checked(r))
		return err
	}}
}

func (e *editor) placeInCommunity(ctx context.Context, r *ranges.Range) error {
	areas, err := e.tables.AreasIn(ctx, e.rev.current, e.Community)
	if err != nil {
		return err
	}
	var fitting []Region
	for _, area := range areas {
		if p := placeOf(area); p.in([]Region{{State: e.State, County: e.County}}) {
			fitting = append(fitting, p.Region)
		}
	}
	switch {
	case len(fitting) == 1:
		r[ranges.State], r[ranges.County] = fitting[0].State, fitting[0].County
	case len(fitting) > 1 && e.County == "":
		return exchange.Refusef(0, "%s is in more than one county or state; give --county and --state", e.Community)
	case e.State == "":
		return exchange.Refusef(0, "the MSAG has no %s to take the state from; check its spelling, or give --state", e.Community)
	case len(areas) == 0:
		e.rev.Notes.Add("the community "+e.Community+" is new to the MSAG", nil)
	}
	return nil
}

// Alter gives ranges other values.
func Alter(of Selection, values Values) Edit {
	return Edit{of, "change " + of.String() + " to " + values.String(), func(ctx context.Context, e *editor) error {
		picked, err := e.pick(ctx)
		for _, p := range picked {
			e.do(exchange.Before, p)
			e.do(exchange.After, e.checked(values.applyTo(p.Unpack())))
		}
		return err
	}}
}

// Delete takes ranges out.
func Delete(of Selection) Edit {
	return Edit{of, "delete " + of.String(), func(ctx context.Context, e *editor) error {
		picked, err := e.pick(ctx)
		for _, p := range picked {
			e.do(exchange.Delete, p)
		}
		return err
	}}
}

// Split cuts each range that runs across a house number in two. The upper part begins there, and gets the values.
func Split(of Selection, at string, upper Values) Edit {
	at = tidy(at)
	name := strings.TrimSuffix("split "+of.String()+" at "+at+", then "+upper.String(), ", then ")
	return Edit{of, name, func(ctx context.Context, e *editor) error {
		if !exchange.IsHouseNumber(at) || ranges.Step(at, -1) == "" {
			return exchange.Refusef(0, "%q is not a house number with one before it", at)
		}
		e.Every = true // both sides of the street
		picked, err := e.pick(ctx)
		for _, p := range picked {
			below, above := p.Unpack(), upper.applyTo(p.Unpack())
			span := below.Span()
			below[ranges.High], above[ranges.Low] = span.OnItsSide(ranges.Step(at, -1), -1), span.OnItsSide(at, 1)
			if span.Low != "" && span.Reaches(below[ranges.High]) && span.Reaches(above[ranges.Low]) {
				e.do(exchange.Before, p)
				e.do(exchange.Split, e.checked(below))
				e.do(exchange.Split, e.checked(above))
			}
		}
		if err == nil && e.delta == nil {
			return exchange.Refusef(0, "no range of %s has house numbers both below %s and from there on", e.Selection, at)
		}
		return err
	}}
}
