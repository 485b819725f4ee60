package exchange

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect/lines"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A csvHeader is the row that names the columns, with what each holds.
type csvHeader struct {
	table.Header
	columns []column
}

func findHeader(head []byte, m Map) csvHeader {
	byName := columnNames()
	for _, fallback := range fallbackNames() {
		byName[fallback.key] = fallback.column
	}
	header := table.FindHeader(head, func(name string) bool {
		_, known := byName[table.NameKey(name)]
		return known || m.Names(name)
	})
	return csvHeader{header, columnsOf(header.Names, m)}
}

func (in *reader) checkHeader(h *csvHeader, m Map) error {
	m.CheckAgainst(h.Names, h.Line, &in.problems)
	for i, c := range h.columns {
		switch first := slices.Index(h.columns, c); {
		case c == ignored && h.Names[i] != "":
			in.Notes.Add("columns that are no MSAG field were ignored", func() string { return quote(h.Names[i]) })
		case c != ignored && first != i:
			in.problems.Addf(h.Line, "the columns %s and %s are the same field; remove or rename one", quote(h.Names[first]), quote(h.Names[i]))
		}
	}
	for _, required := range []struct {
		field ranges.Field
		name  string
	}{{ranges.Street, "STREET"}, {ranges.Low, "LOW"}, {ranges.High, "HIGH"}, {ranges.Community, "COMM"}, {ranges.ESN, "ESN"}} {
		if !slices.Contains(h.columns, column(required.field)) {
			in.problems.Addf(h.Line, "the column for %s is missing; name it %s", required.field, required.name)
		}
	}
	if in.problems.Err() != nil {
		lacking := slices.DeleteFunc(MapFields(), func(field string) bool {
			c, plain := mappedColumns()[field]
			return !plain || strings.HasPrefix(field, "left_") || slices.Contains(h.columns, c)
		})
		Advise(&in.problems, m, lacking, h.Names)
	}
	if !slices.Contains(h.columns, column(ranges.Parity)) {
		in.Notes.Add("there is no column for Odd/Even (O_E), so every range is on both sides of its street", nil)
	}
	return in.problems.Err()
}

func (in *reader) readCSV(r io.Reader, head []byte, m Map) error {
	in.Format = CSV
	h := findHeader(head, m)
	if h.Known < 2 {
		in.problems.Addf(1, "this is no MSAG: it has neither a NENA header (UHL, HDR or VER40NENA) "+
			"nor a row of column names such as STREET,LOW,HIGH,COMM,ST,O_E,ESN")
		if h.Header = table.GuessHeader(head); h.Known >= 3 {
			m.CheckAgainst(h.Names, h.Line, &in.problems)
			const fields = "prefix_directional street_name street_suffix post_directional low high parity esn community county state"
			Advise(&in.problems, m, strings.Fields(fields), h.Names)
		}
		return &in.problems
	}
	in.HeaderLine, in.Final = h.Line, true
	if err := in.checkHeader(&h, m); err != nil {
		return err
	}
	rules := table.NewCells()
	scanner := lines.NewScanner(r, 0)
	var rec Record
	for row := range h.Rows(scanner) {
		rec = Record{Line: row.Line}
		switch {
		case row.Title:
			in.checkTitle(&h, row)
		case row.Err != nil:
			in.problems.Addf(row.Line, "%v", row.Err)
		case in.parseRow(&rec, &h, row.Cells, rules):
			in.accept(&rec)
		}
	}
	return in.endOfLines(scanner)
}

// checkTitle keeps a range that was sorted above the header from passing for a title.
func (in *reader) checkTitle(h *csvHeader, row table.Row) {
	number := func(f ranges.Field) bool { return IsHouseNumber(row.Cells[slices.Index(h.columns, column(f))]) }
	if number(ranges.Low) && number(ranges.High) {
		in.problems.Addf(row.Line, "there is a range above the column names, which are on line %d; move them to the top", h.Line)
	}
}

func (in *reader) parseRow(rec *Record, h *csvHeader, cells []string, rules *table.Cells) bool {
	r, kind := &rec.Range, ""
	for i, cell := range cells {
		switch c := h.columns[i]; {
		case c == ignored || cell == "":
		case c == prefixType:
			kind = cell + " "
		case c == operation:
			if !strings.EqualFold(cell, Insert.code()) {
				in.problems.Addf(rec.Line, "%s is %s, but CSV is taken only as a whole MSAG", quote(h.Names[i]), quote(cell))
				return false
			}
		default:
			f := ranges.Field(c)
			var sound bool
			if r[f], sound = rules.Read(KindOf(f), cell); !sound {
				in.problems.Addf(rec.Line, "%s is %s, %s", f, quote(cell), table.Rewritten)
				return false
			}
		}
	}
	if r[ranges.Street] != "" {
		r[ranges.Street] = kind + r[ranges.Street]
	}
	if found := r[ranges.Date]; found != "" {
		if date, ok := table.Date(found); ok {
			r[ranges.Date] = date.Format(DateLayout)
		} else {
			r[ranges.Date] = ""
			in.Notes.Add("dates that are ambiguous or unreadable were replaced by today's; write them as 2026-12-18",
				func() string { return fmt.Sprint("line ", rec.Line) })
		}
	}
	return true
}

// KindOf says how a spreadsheet can damage a field.
func KindOf(f ranges.Field) table.Kind {
	switch f {
	case ranges.Date, ranges.GeneralUse1, ranges.GeneralUse2:
		return table.Text
	case ranges.Low, ranges.High:
		return table.Whole
	case ranges.ESN, ranges.County, ranges.PSAP, ranges.Exchange, ranges.TAR:
		return table.Code
	default:
		return table.Name
	}
}

// A csvEncoder writes RFC 4180, with NENA's names for the columns.
type csvEncoder struct{ cells *table.Cells }

func csvOrder() [ranges.FieldCount]ranges.Field {
	return [...]ranges.Field{
		ranges.Prefix, ranges.Street, ranges.Suffix, ranges.PostDirectional, ranges.Low, ranges.High, ranges.Community,
		ranges.State, ranges.Parity, ranges.ESN, ranges.Date, ranges.PSAP, ranges.County, ranges.Exchange, ranges.TAR,
		ranges.PostalCommunity, ranges.ControlOffice, ranges.GeneralUse1, ranges.GeneralUse2,
	}
}

func (csvEncoder) header(b []byte, _ Header) ([]byte, error) {
	for _, f := range csvOrder() {
		b = append(append(b, f.String()...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (e csvEncoder) record(b []byte, _ Op, r ranges.Range) ([]byte, error) {
	r[ranges.Date] = isoDate(r[ranges.Date])
	for _, f := range csvOrder() {
		b = append(append(b, e.cells.Write(KindOf(f), r[f])...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (csvEncoder) trailer(b []byte, _ Header) ([]byte, error) { return b, nil }
