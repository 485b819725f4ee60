// Package zonefile reads who serves each emergency service zone, from CSV or from a map layer's table. It reads no shapes.
//
// Each row is a [ranges.Zone]. Its columns are found by their names, by NENA's labels or by the [File]'s map. Rows with
// one ESN, state and county are one zone and must agree. One bad row refuses the whole file.
package zonefile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/gis"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A field is a column of the file.
type field struct {
	name     string
	labels   string // NENA 02-010's for it, which need no map
	kind     table.Kind
	optional bool
	in       func(*ranges.Zone) *string
}

func fields() []field {
	return []field{
		{"esn", "", table.Whole, false, func(z *ranges.Zone) *string { return &z.ESN }},
		{"psap_id", "PSI PSAP", table.Code, false, func(z *ranges.Zone) *string { return &z.PSAP }},
		{"law", "", table.Name, false, func(z *ranges.Zone) *string { return &z.Law }},
		{"fire", "FIR", table.Name, false, func(z *ranges.Zone) *string { return &z.Fire }},
		{"ems", "", table.Name, false, func(z *ranges.Zone) *string { return &z.EMS }},
		{"state", "STA", table.Code, true, func(z *ranges.Zone) *string { return &z.State }},
		{"county", "COI", table.Whole, true, func(z *ranges.Zone) *string { return &z.County }},
	}
}

// Fields returns those that a map may name.
func Fields() (names []string) {
	for _, f := range fields() {
		names = append(names, f.name)
	}
	return names
}

// isIn reports whether a column holds the field.
func (f field) isIn(m exchange.Map, column string) bool {
	names := strings.Fields(f.name + " " + f.labels)
	if mapped, ok := m[f.name]; ok {
		names = []string{mapped}
	}
	return slices.ContainsFunc(names, func(name string) bool { return name != "" && exchange.SameName(name, column) })
}

// A File says where the zones are.
type File struct {
	Path  string
	Layer string // in a file that has several
	Map   exchange.Map
}

// Read returns a file's zones in order, and warnings. What is wrong with the file is an [*exchange.Refusal].
func Read(ctx context.Context, from File) (zones []ranges.Zone, warnings []string, err error) {
	file, err := os.Open(from.Path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	r := reader{File: from, end: table.EndWatcher{Reader: file}, cells: table.NewCells(), places: map[ranges.AreaESN]place{}}
	err = r.read(ctx)
	if fault, ok := errors.AsType[gis.Fault](err); ok {
		err = exchange.Refusef(0, "%s", fault)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, p := range r.places {
		zones = append(zones, p.Zone)
	}
	slices.SortFunc(zones, func(a, b ranges.Zone) int { return a.Compare(b.AreaESN) })
	return zones, r.notes.List(), nil
}

type reader struct {
	File
	end      table.EndWatcher
	layer    *gis.Layer
	cells    *table.Cells
	places   map[ranges.AreaESN]place
	problems exchange.Refusal
	notes    exchange.Notes
}

// A place is where a zone first stood.
type place struct {
	ranges.Zone
	where string
}

func (r *reader) read(ctx context.Context) (err error) {
	r.layer, err = gis.Open(ctx, gis.Source{
		Path: r.Path, Content: bufio.NewReaderSize(&r.end, table.HeadSize), Layer: r.Layer, Shape: gis.Areas, Flag: "--layer",
		Known: func(heading string) bool {
			return slices.ContainsFunc(fields(), func(f field) bool { return f.isIn(r.Map, heading) })
		},
	})
	if err != nil {
		return err
	}
	defer r.layer.Close()
	if err := r.layer.Each(ctx, false, r.add); err != nil {
		return err
	}
	if err := cmp.Or(r.checkColumns(), r.problems.Err()); err != nil { // only now does GeoJSON have all its columns
		return err
	}
	if len(r.places) == 0 {
		return exchange.Refusef(0, "it has no zones")
	}
	if r.layer.Format == gis.CSV {
		r.notes.AddIfCutOff(&r.end)
	}
	return nil
}

func (r *reader) checkColumns() error {
	var problems exchange.Refusal
	var lacking, absent []string
	r.Map.CheckAgainst(r.layer.Columns, 0, &problems)
	for _, f := range fields() {
		columns := slices.DeleteFunc(slices.Clone(r.layer.Columns), func(c string) bool { return !f.isIn(r.Map, c) })
		column, mapped := r.Map[f.name]
		switch leftOut := mapped && column == "" && f.kind == table.Name; {
		case len(columns) > 1:
			problems.Addf(0, "the columns %s could each be %s; say which with --map", table.Printable(strings.Join(columns, " and ")), f.name)
		case len(columns) == 0 && !f.optional && !leftOut:
			lacking = append(lacking, f.name)
		case len(columns) == 0 && !mapped:
			absent = append(absent, f.name)
		}
	}
	if unused := exchange.Propose(absent, r.layer.Columns); len(unused) > 0 {
		r.notes.Add("columns that look like a zone's area were not used, so the zones hold anywhere; to use them, add to --map: "+
			table.Printable(unused.String()), nil)
	}
	if lacking != nil {
		problems.Addf(0, "there is no column for %s", strings.Join(lacking, ", "))
	}
	if problems.Err() != nil {
		exchange.Advise(&problems, r.Map, lacking, r.layer.Columns)
	}
	return problems.Err()
}

// add takes a row. A zone that is drawn as several polygons has several, which must agree.
func (r *reader) add(feature *gis.Feature) error {
	where := fmt.Sprint("feature ", feature.Number)
	if r.layer.Format == gis.CSV {
		where = fmt.Sprint("line ", feature.Number)
	}
	var z ranges.Zone
	for _, f := range fields() {
		i := slices.IndexFunc(r.layer.Columns, func(c string) bool { return f.isIn(r.Map, c) })
		if i < 0 {
			continue
		}
		text, legacy := exchange.Decode(feature.Values[i])
		if legacy {
			r.notes.Add("names that are not UTF-8 were read as Windows-1252, so check their accents",
				func() string { return fmt.Sprintf("%s, %q", where, text) })
		}
		if strings.ContainsRune(text, utf8.RuneError) {
			r.problems.Addf(0, "%s: %s has a character that cannot be read; save the file as UTF-8", where, f.name)
			return nil
		}
		value, sound := r.cells.Read(f.kind, table.OneLine(text))
		*f.in(&z) = strings.Clone(value)
		if !sound {
			r.problems.Addf(0, "%s: %s is %.40q, %s", where, f.name, value, table.Rewritten)
			return nil
		}
	}
	z.ESN, z.PSAP, z.State, z.County = strings.ToUpper(z.ESN), strings.ToUpper(z.PSAP), strings.ToUpper(z.State), strings.ToUpper(z.County)
	if problem := check(z); problem != "" {
		r.problems.Addf(0, "%s: %s", where, problem)
		return nil
	}
	first, again := r.places[z.Key()]
	first.AreaESN = z.AreaESN // which may be spelled otherwise
	if again && first.Zone != z {
		r.problems.Addf(0, "%s: the ESN %s has another PSAP or other responders than on %s; "+
			"if they are two systems' zones, give each its state and county", where, z.AreaESN, first.where)
	}
	if !again {
		r.places[z.Key()] = place{z, where}
		r.noteResponders(z)
	}
	return nil
}

// check holds a zone to the sizes of NENA 02-010 exhibit 23.
func check(z ranges.Zone) (problem string) {
	isCode := func(text string, longest int) bool {
		return text != "" && len(text) <= longest && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
	}
	switch {
	case !isCode(z.ESN, ranges.ESN.Longest()):
		return fmt.Sprintf("esn is %.40q, and must be 1 to %d letters or digits", z.ESN, ranges.ESN.Longest())
	case !isCode(z.PSAP, 4):
		return fmt.Sprintf("psap_id is %.40q, and must be 1 to 4 letters or digits", z.PSAP)
	case z.State != "" && !exchange.IsState(z.State):
		return fmt.Sprintf("state is %.40q, and must be two letters or blank", z.State)
	case max(len(z.Law), len(z.Fire), len(z.EMS), len(z.County)) > 100:
		return "a name is longer than 100 characters"
	}
	return ""
}

func (r *reader) noteResponders(z ranges.Zone) {
	const fitsScreen = 25
	responders := []string{z.Law, z.Fire, z.EMS}
	if slices.Contains(responders, "") {
		r.notes.Add("zones that lack a law, fire or ems responder", z.String)
	}
	if slices.ContainsFunc(responders, func(name string) bool { return len([]rune(name)) > fitsScreen }) {
		r.notes.Add(fmt.Sprintf("zones with a responder's name of over %d characters, whose rest the call taker gets as a note",
			fitsScreen), z.String)
	}
}
