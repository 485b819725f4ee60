package orderfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"

	"aligw/dialect"
	"aligw/internal/table"
)

// A filler makes a record of the values that someone has given, and of what the dialect fixes.
type filler struct {
	options       Options
	dialectFields []dialect.Field
	blank         dialect.Record
	cells         *table.Cells    // nil unless the values come from a table
	dryRun        *dialect.Writer // its errors say what the dialect cannot hold; nil with AnyLength
}

func newFiller(o Options) *filler {
	f := &filler{options: o, dialectFields: Fields(o.Sender.Dialect), blank: blankRecord(o.Sender, o.Today)}
	if o.Orders {
		f.blank.Set(dialect.FunctionCode, "")
		for _, field := range f.dialectFields {
			if layout := DateLayout(o.Sender.Dialect, field); layout != "" {
				f.blank.Set(field, o.Today.Format(layout))
			}
		}
	}
	if !o.AnyLength {
		f.dryRun = o.Sender.NewWriter(io.Discard, dialect.Header{Sequence: 1})
	}
	return f
}

// fill makes an order of a value for each field. A zero field is passed over.
func (f *filler) fill(o *Order, row int, fields []dialect.Field, values []string) {
	*o = Order{Record: f.blank}
	r := &o.Record
	r.Number, r.Line = row, row
	for i, given := range values {
		field := fields[i]
		if given == "" || field == 0 {
			continue
		}
		value, err := f.value(field, given)
		if err != nil {
			o.addProblem(field, "%s is %.70q, %v", field, given, err)
			value = given
		} else if f.options.Orders && field != dialect.FunctionCode && value != given && value == upper(given) {
			o.Raised = append(o.Raised, field)
		}
		r.Set(field, value)
	}
	if r.Get(dialect.FunctionCode) == "" {
		o.addProblem(dialect.FunctionCode, "function_code is blank; say what the order does, such as Insert, Change or Disconnect")
	}
	if r.Get(dialect.TelephoneNumber) == "" {
		o.addProblem(dialect.TelephoneNumber, "telephone_number is blank")
	}
	f.complete(r)
	if f.dryRun != nil && o.Problems == nil {
		f.checkFit(o)
	}
}

// complete fills in the blanks that follow from the record's other values.
func (f *filler) complete(r *dialect.Record) {
	setIfBlank := func(field dialect.Field, value string) {
		if r.Get(field) == "" {
			r.Set(field, value)
		}
	}
	setIfBlank(dialect.MainNumber, r.Get(dialect.TelephoneNumber))
	zip, extension, both := strings.Cut(r.Get(dialect.PostalCode), "-")
	if both && r.Get(dialect.PostalExtension) == "" && slices.Contains(f.dialectFields, dialect.PostalExtension) {
		r.Set(dialect.PostalCode, zip)
		r.Set(dialect.PostalExtension, extension)
	}
	if f.options.Sender.Dialect != dialect.Bell {
		return
	}
	if names, suffixes := CellularNames(r.Get(dialect.State)); len(names) == 1 {
		setIfBlank(dialect.StreetName, names[0])
		setIfBlank(dialect.PostalCommunity, names[0])
		setIfBlank(dialect.StreetSuffix, suffixes[0])
	}
}

// checkFit finds every value that the dialect cannot hold, by trying each alone.
func (f *filler) checkFit(o *Order) {
	whole := errors.Unwrap(f.dryRun.Write(&o.Record)) // without the writer's own count of records
	if whole == nil {
		return
	}
	for field, value := range o.Record.All() {
		alone := minimalRecord(f.options.Sender)
		alone.Set(field, value)
		switch err := errors.Unwrap(f.dryRun.Write(&alone)); {
		case err == nil:
		case len(value) > 1 && (field == dialect.ClassOfService || field == dialect.TypeOfService):
			o.addProblem(field, "%s is %.70q; give your dialect's one-character code for it", field, value)
		default:
			o.addProblem(field, "%v", err)
		}
	}
	if o.Problems == nil {
		o.addProblem(0, "%v", whole)
	}
}

func (f *filler) value(field dialect.Field, value string) (string, error) {
	d, sound := f.options.Sender.Dialect, true
	if f.cells != nil {
		value, sound = f.cells.Read(kindOf(field), value)
	}
	if isTelephoneNumber(field) {
		if number, ok := ParseNumber(value); ok {
			return number, nil
		} else if sound {
			return "", errors.New("which is not a telephone number of ten digits")
		}
	}
	switch layout := DateLayout(d, field); {
	case !sound:
		return "", errors.New(table.Rewritten)
	case field == dialect.FunctionCode:
		return functionCode(d, upper(value))
	case (field == dialect.Longitude || field == dialect.Latitude) && strings.Trim(strings.TrimLeft(value, "+-"), "0123456789.") != "":
		return "", errors.New("which is not a number with a decimal point, such as -105.1234")
	case layout != "":
		return date(value, layout)
	case !f.options.Orders && (d == dialect.NENA1 || d == dialect.NENA21 || d == dialect.NENA31 || d == dialect.NENA4):
		return value, nil // they allow lower case, and an extract is taken as it is
	}
	return upper(value), nil
}

// upper changes only ASCII letters: any other stays, so that it is reported and not turned into one.
func upper(value string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return unicode.ToUpper(r)
	}, value)
}

func (o *Order) addProblem(field dialect.Field, format string, args ...any) {
	o.Problems = append(o.Problems, dialect.Problem{Line: o.Record.Line, Field: field.String(), Message: fmt.Sprintf(format, args...)})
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
