package exchange

import (
	"fmt"
	"io"
	"iter"
	"strings"

	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A Header is what a file says of itself.
type Header struct {
	Date    string // YYYYMMDD
	Cycle   int
	Records int
}

// An encoder appends the parts of a file in one format.
type encoder interface {
	header(b []byte, h Header) ([]byte, error)
	record(b []byte, op Op, r ranges.Range) ([]byte, error)
	trailer(b []byte, h Header) ([]byte, error)
}

// Write writes a file of ranges that have been through the format's Shape.
func Write(w io.Writer, format Format, h Header, records iter.Seq2[Op, ranges.Packed]) error {
	var e encoder
	switch format {
	case NENA1, NENA21:
		e = newFixedEncoder(format)
	case NENA31:
		e = &lineEncoder{labels: labels{ranges.Definitions()}}
	case NENA4:
		e = &xmlEncoder{labels: labels{ranges.Definitions()}}
	case CSV:
		e = csvEncoder{table.NewCells()}
	default:
		return fmt.Errorf("unknown MSAG format %q", format)
	}
	const flushAt = 32 << 10
	b, err := e.header(nil, h)
	if err != nil {
		return err
	}
	for op, packed := range records {
		if b, err = e.record(b, op, packed.Unpack()); err != nil {
			return err
		}
		if len(b) >= flushAt {
			if _, err := w.Write(b); err != nil {
				return err
			}
			b = b[:0]
		}
	}
	if b, err = e.trailer(b, h); err != nil {
		return err
	}
	_, err = w.Write(b)
	return err
}

// A Shape is how much of a range a kind of file can hold.
type Shape struct {
	format Format
	widths [ranges.FieldCount]int // 0 for a field that it does not have
}

// Shape returns the shape of the format's whole MSAGs.
func (f Format) Shape() *Shape {
	s := &Shape{format: f}
	if f == NENA1 || f == NENA21 {
		for field, column := range layoutOf(f).fields {
			s.widths[field] = column.Width
		}
		return s
	}
	for field, definition := range ranges.Definitions() {
		s.widths[field] = definition.Width
		if f == CSV {
			s.widths[field] = ranges.Field(field).Longest()
		}
	}
	return s
}

// DeltaShape returns the shape of the format's deltas.
func (f Format) DeltaShape() *Shape {
	s := f.Shape()
	if f == NENA1 || f == NENA21 {
		s.widths[ranges.GeneralUse1] = 0 // it holds the operation
	}
	return s
}

// holds reports whether the file can show a value.
func (s *Shape) holds(f ranges.Field, value string) bool {
	return len(value) <= s.widths[f] && (s.format != NENA31 || !strings.Contains(value, "|"))
}

// Fit returns the range as the file shows it. No value is cut: one that does not fit is left blank,
// or if it is essential the range is left out, and ok is false. Either goes in the notes.
func (s *Shape) Fit(packed ranges.Packed, notes *Notes) (fitted ranges.Packed, ok bool) {
	r := packed.Unpack()
	shown := s.spread(r)
	for f := range ranges.Date {
		if s.holds(f, shown[f]) {
			continue
		}
		shown[f] = ""
		switch {
		case s.widths[f] == 0:
		case f.Essential():
			s.note(notes, "ranges left out", f, r)
			return "", false
		default:
			s.note(notes, "values left blank", f, r)
		}
	}
	if shown == r {
		return packed, true
	}
	return shown.Pack(), true
}

// spread moves a direction or suffix that is too long for its field into the street's name, where it means the same.
func (s *Shape) spread(r ranges.Range) ranges.Range {
	fits := func(f ranges.Field) bool { return len(r[f]) <= s.widths[f] }
	if !fits(ranges.Prefix) {
		r[ranges.Prefix], r[ranges.Street] = "", r[ranges.Prefix]+" "+r[ranges.Street]
	}
	if r[ranges.Suffix] != "" && (!fits(ranges.Suffix) || !fits(ranges.PostDirectional)) {
		r[ranges.Suffix], r[ranges.Street] = "", r[ranges.Street]+" "+r[ranges.Suffix]
	}
	if !fits(ranges.PostDirectional) {
		r[ranges.PostDirectional], r[ranges.Street] = "", r[ranges.Street]+" "+r[ranges.PostDirectional]
	}
	return r
}

func (s *Shape) note(notes *Notes, outcome string, f ranges.Field, r ranges.Range) {
	notes.Add(outcome+", since "+string(s.format)+" cannot hold their "+f.String(), func() string {
		if f.Essential() {
			return r.String()
		}
		return quote(r[f]) + " of " + r.String()
	})
}
