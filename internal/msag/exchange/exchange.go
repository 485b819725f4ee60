// Package exchange reads and writes the files in which whole MSAGs and deltas travel: NENA's four formats, and CSV.
//
// [Read] tells the [Format] from a file's first bytes and streams each [Record], which is a range and what to do with it.
// A [Checker] first spells it in ASCII capitals and holds it to the rules, as it does the ranges of layers and edits.
// Faults gather in a [Refusal], and one is enough to void the file; warnings gather in [Notes]. A [Map] says which column
// is which where a file has names of its own. [Write] takes only ranges that the format's [Shape] has fitted, so that no
// value is ever cut short.
package exchange

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"aligw/dialect/charset"
	"aligw/dialect/fixed"
	"aligw/internal/filekind"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A Format is a kind of MSAG file.
type Format string

// The formats.
const (
	NENA1  Format = "nena-1"
	NENA21 Format = "nena-2.1"
	NENA31 Format = "nena-3.1"
	NENA4  Format = "nena-4"
	CSV    Format = "csv"
)

// HighestCycle returns the last cycle counter that the format's header can hold.
func (f Format) HighestCycle() int {
	if f == NENA31 || f == NENA4 {
		return 999_999_999
	}
	return 999_999
}

// An Op is what a record asks for.
type Op uint8

// The operations. Split and Join stand where After does, and need not be as many as their Befores.
const (
	NoOp Op = iota
	Insert
	Delete
	Before
	After
	Split
	Join
)

// word is what General Use holds in a fixed-width delta (West, under table 7).
func (op Op) word() string { return [...]string{"", "Insert", "Delete", "Before", "After", "", ""}[op] }

// code is the Function of Change (NENA exhibit 11).
func (op Op) code() string { return [...]string{"", "I", "D", "X", "C", "S", "J"}[op] }

// A Record is a range in a file.
type Record struct {
	Range ranges.Range
	Op    Op
	Line  int
}

// A File is what is known of a file beside its records.
type File struct {
	Format     Format
	Cycle      int // 0 if the header has none
	HeaderLine int
	Notes      Notes
	// Final says that more bytes would not change the verdict: the file ends in a trailer, or has no such thing.
	Final bool
}

// Options supply what a file may lack.
type Options struct {
	Today string // as YYYYMMDD, for a record with no date of its own
	State string // for one with no state
	Map   Map    // for CSV
}

// Read tells a file's format and visits its sound records, each valid only during the call.
// A fault in the file is a *Refusal, which voids the records visited.
func Read(r io.Reader, o Options, visit func(*Record)) (File, error) {
	const enough = 4 << 10
	raw := bufio.NewReaderSize(r, enough)
	first, err := raw.Peek(enough)
	if err != nil && !errors.Is(err, io.EOF) {
		return File{}, err
	}
	if kind, ok := filekind.Of(first); ok {
		return File{Final: true}, Refusef(1, "this is %s. %s An MSAG is loaded from CSV, one of NENA's formats or, "+
			"with `aligw msag load`, a layer of road centrelines", kind.Name, kind.Remedy)
	}
	text := bufio.NewReaderSize(charset.NewReader(raw), table.HeadSize)
	head, err := text.Peek(table.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return File{}, err
	}
	in := &reader{visit: visit, fields: ranges.Definitions()}
	in.checker = Checker{Notes: &in.Notes, Date: o.Today, State: o.State, Unit: "line"}
	start := bytes.TrimLeft(head, " \t\r\n\x1a")
	switch {
	case len(start) == 0:
		return File{}, Refusef(1, "the file is empty")
	case fixed.HasIndicator(start, "UHL") || looksFixed(head):
		err = in.readFixed(text, start)
	case bytes.HasPrefix(start, []byte("HDR|")) || bytes.HasPrefix(start, []byte("MSG|")):
		err = in.readTagged(text)
	case bytes.Contains(start[:min(len(start), enough)], []byte("<kml")):
		return File{Final: true}, Refusef(1, "this is KML; export the layer as a shapefile, a GeoPackage, GeoJSON or CSV")
	case start[0] == '<':
		err = in.readXML(text)
	default:
		err = in.readCSV(text, head, o.Map)
	}
	if err != nil {
		return in.File, err
	}
	return in.File, in.problems.Err()
}

// A reader holds what reading a file takes in every format.
type reader struct {
	File
	visit    func(*Record)
	checker  Checker
	fields   [ranges.FieldCount]ranges.Definition
	problems Refusal

	records int // as the trailer counts them
	ended   bool
}

// place checks that a header, record or trailer comes where it should.
func (in *reader) place(line int, header bool) error {
	switch {
	case in.ended:
		in.problems.Addf(line, "there is more after the trailer")
	case header && in.HeaderLine != 0:
		in.problems.Addf(line, "there is a second header")
	case !header && in.HeaderLine == 0:
		in.problems.Addf(line, "the file does not begin with a header")
	default:
		if header {
			in.HeaderLine = line
		}
		return nil
	}
	return in.problems.Err()
}

func (in *reader) checkCount(line int, where, declared string) {
	switch n, ok := counter(declared); {
	case !ok:
		in.problems.Addf(line, "the %s's record count is %s, which is not a number", where, quote(declared))
	case n != in.records:
		in.problems.Addf(line, "the %s's record count is %d, but the file has %d", where, n, in.records)
	}
}

func (in *reader) setCycle(line int, text string) {
	var ok bool
	if in.Cycle, ok = counter(text); !ok && text != "" {
		in.problems.Addf(line, "the cycle counter is %s, which is not a number", quote(text))
	}
}

func (in *reader) checkEnded(lastLine int) {
	if !in.ended {
		in.problems.AddFirst(Problem{Line: lastLine, Message: "the file ends with no trailer, so it may have been cut off; fetch it again"})
	}
}

func counter(text string) (int, bool) {
	if len(text) > 9 {
		return 0, false
	}
	return fixed.Column{Start: 1, Width: len(text)}.Number([]byte(text))
}

// quote makes a file's text short and printable.
func quote(text string) string { return fmt.Sprintf("%.70q", text) }
