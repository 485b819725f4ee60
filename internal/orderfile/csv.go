package orderfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"aligw/dialect"
	"aligw/dialect/lines"
	"aligw/internal/table"
)

func findHeader(head []byte) table.Header {
	byName := headings()
	return table.FindHeader(head, func(name string) bool { return byName[table.NameKey(name)] != 0 })
}

type csvReader struct {
	*File
	table.Header
	columns []dialect.Field // 0 for one that is passed over
	held    []dialect.Field // by the dialect
	cells   *table.Cells
	blank   dialect.Record
	fits    *dialect.Writer // it writes nowhere, and says what the dialect cannot hold; may be nil
	refusal Refusal
}

func readCSV(file *File, text io.Reader, header table.Header, o Options, visit Visitor) error {
	in := &csvReader{
		File: file, Header: header, held: Fields(file.Dialect), cells: table.NewCells(), blank: blankRecord(o.Sender, o.Today), refusal: Refusal{Name: file.Name},
	}
	if !o.AnyLength {
		in.fits = o.Sender.NewWriter(io.Discard, dialect.Header{Sequence: 1})
	}
	if err := in.readHeader(o); err != nil {
		return err
	}
	numbers := slices.Index(in.columns, dialect.TelephoneNumber)
	stream := &table.EndWatcher{Reader: text}
	scanner := lines.NewScanner(stream, 0)
	var r dialect.Record
	for row := range header.Rows(scanner) {
		switch {
		case row.Title:
			if _, isNumber := ParseNumber(row.Cells[numbers]); isNumber {
				in.refusal.Addf(row.Line, "there is a record above the column names, which are on line %d; move them to the top", header.Line)
			}
		case row.Err != nil:
			in.refusal.Addf(row.Line, "%v", row.Err)
		default:
			if err := in.parse(&r, row); err != nil {
				in.refusal.Addf(row.Line, "%v", err)
			} else if err := visit(file, &r); err != nil {
				return err
			}
		}
	}
	if err := scanner.Err(); errors.Is(err, lines.ErrTooLong) {
		in.refusal.Addf(scanner.Line(), "%v", err)
	} else if err != nil {
		return err
	}
	if stream.MayBeCutOff() {
		file.Warnings = append(file.Warnings, fmt.Sprintf("%s: the last row has no line break after it; make sure that the file was not cut off", file.Place(scanner.Line())))
	}
	return in.refusal.Err()
}

func (in *csvReader) readHeader(o Options) error {
	if regexp.MustCompile(`\d{3}\D{0,2}\d{3}\D?\d{4}`).MatchString(strings.Join(in.Names, "  |  ")) {
		in.refusal.Addf(in.Line, "the row of column names has a telephone number in it; the line breaks may have been lost, as with curl -d in place of --data-binary")
		return in.refusal.Err()
	}
	byName := headings()
	for _, name := range in.Names {
		f := byName[table.NameKey(name)]
		switch first := slices.Index(in.columns, f); {
		case name == "":
		case slices.Contains([]string{"APT", "APARTMENT", "UNIT", "SUITE", "FLOOR", "ROOM", "BUILDING"}, table.NameKey(name)):
			in.Warnings = append(in.Warnings, fmt.Sprintf("%s: the column %.70q was ignored; for a call taker to see it, put it in the column location, as in APT 2", in.Name, name))
		case f == 0:
			in.Warnings = append(in.Warnings, fmt.Sprintf("%s: the column %.70q is no field of a record, and was ignored", in.Name, name))
		case !slices.Contains(in.held, f):
			in.Warnings = append(in.Warnings, fmt.Sprintf("%s: the dialect %s has no %s, so the column %.70q was ignored", in.Name, in.Dialect, f, name))
			f = 0
		case first >= 0:
			in.refusal.Addf(in.Line, "the columns %.70q and %.70q are the same field; remove or rename one", in.Names[first], name)
		default:
			in.Fields = append(in.Fields, f)
		}
		in.columns = append(in.columns, f)
	}
	for _, f := range in.held {
		needed := f == dialect.TelephoneNumber || slices.Contains(o.Required, f) || f == dialect.Company && in.blank.Get(f) == ""
		if needed && !slices.Contains(in.Fields, f) {
			in.refusal.Addf(in.Line, "the column %s is missing", f)
		}
	}
	return in.refusal.Err()
}

func (in *csvReader) parse(r *dialect.Record, row table.Row) error {
	*r = in.blank
	r.Number, r.Line = row.Line, row.Line
	for i, cell := range row.Cells {
		f := in.columns[i]
		if cell != "" && in.Names[i] == "" {
			return fmt.Errorf("column %d has the value %.70q, but no name", i+1, cell)
		}
		if cell == "" || f == 0 {
			continue
		}
		value, err := in.value(f, cell)
		if err != nil {
			return fmt.Errorf("%s is %.70q, %w", f, cell, err)
		}
		r.Set(f, value)
	}
	if r.Get(dialect.TelephoneNumber) == "" {
		return errors.New("telephone_number is blank")
	}
	if r.Get(dialect.MainNumber) == "" {
		r.Set(dialect.MainNumber, r.Get(dialect.TelephoneNumber))
	}
	if zip, extension, both := strings.Cut(r.Get(dialect.PostalCode), "-"); both && r.Get(dialect.PostalExtension) == "" && slices.Contains(in.held, dialect.PostalExtension) {
		r.Set(dialect.PostalCode, zip)
		r.Set(dialect.PostalExtension, extension)
	}
	if in.fits == nil {
		return nil
	}
	return errors.Unwrap(in.fits.Write(r)) // without the writer's own count of records
}

func (in *csvReader) value(f dialect.Field, cell string) (string, error) {
	value, sound := in.cells.Read(kindOf(f), cell)
	if isTelephoneNumber(f) {
		if number, ok := ParseNumber(value); ok {
			return number, nil
		} else if sound {
			return "", errors.New("which is not a telephone number of ten digits")
		}
	}
	if !sound {
		return "", errors.New(table.Rewritten)
	}
	if (f == dialect.Longitude || f == dialect.Latitude) && strings.Trim(strings.TrimLeft(value, "+-"), "0123456789.") != "" {
		return "", errors.New("which is not a number with a decimal point, such as -105.1234")
	}
	if layout := DateLayout(in.Dialect, f); layout != "" {
		return date(value, layout)
	}
	switch in.Dialect {
	case dialect.NENA1, dialect.NENA21, dialect.NENA31, dialect.NENA4: // which allow lower case, but for the function code
		if f != dialect.FunctionCode {
			return value, nil
		}
	default:
	}
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII { // it stays, to be refused
			return r
		}
		return unicode.ToUpper(r)
	}, value), nil
}

// date writes a date as its dialect does. Digits are taken to be in that form already, less the zero that a spreadsheet drops.
func date(value, layout string) (string, error) {
	digits := strings.Trim(value, "0123456789") == ""
	switch {
	case digits && layout != time.DateOnly && len(value) == len(layout)-1:
		return "0" + value, nil
	case digits && layout != time.DateOnly && len(value) == len(layout), strings.Trim(value, "0-") == "":
		return value, nil
	}
	day, ok := table.Date(value)
	if !ok {
		return "", errors.New("which is no date, or could be either of two; write it as 2026-12-18")
	}
	return day.Format(layout), nil
}

// A CSVWriter writes records as Read takes them back.
type CSVWriter struct {
	table  *table.Writer
	fields []dialect.Field
	row    []string
}

// NewCSVWriter begins a table with a column for each field.
func NewCSVWriter(to io.Writer, fields []dialect.Field) *CSVWriter {
	names, kinds := make([]string, len(fields)), make([]table.Kind, len(fields))
	for i, f := range fields {
		names[i], kinds[i] = f.String(), kindOf(f)
	}
	w := &CSVWriter{table: table.NewWriter(to, names...), fields: fields, row: names}
	w.table.Kinds = kinds
	return w
}

// Write adds a record. A failure shows in Close.
func (w *CSVWriter) Write(r *dialect.Record) error {
	for i, f := range w.fields {
		w.row[i] = r.Get(f)
	}
	w.table.Row(w.row...)
	return nil
}

// Close ends the table. It does not close the underlying writer.
func (w *CSVWriter) Close() error { return w.table.Flush() }
