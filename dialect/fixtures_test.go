package dialect_test

import (
	"bytes"
	"path"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// sample is a carrier's file. Its text is a string, so that a test's edits make a copy.
type sample struct {
	dialect.Sender
	name, text string
}

func load(tb testing.TB, d dialect.Dialect, id dialect.CompanyID, file string) sample {
	tb.Helper()
	sender := dialect.Sender{Dialect: d, ID: id, Name: "Example Telephone", Code: "EW"}
	return sample{sender, path.Base(file), string(testenv.Sample(tb, file))}
}

// clean returns a good file of the dialect, with number 1.
func clean(tb testing.TB, d dialect.Dialect) sample {
	tb.Helper()
	source := map[dialect.Dialect]struct {
		id   dialect.CompanyID
		file string
	}{
		dialect.MTS:     {"EXTEL", "mts/EXTEL000001.DAT"},
		dialect.MTST911: {"EXWSP", "mts-t911/EXWSP000001.DAT"},
		dialect.Bell:    {"EXWL", "bell/EW00001I"},
		dialect.West:    {"EXCOM", "west/SOI121826.dat"},
		dialect.NENA1:   {"EXONE", "nena/v1.dat"},
		dialect.NENA21:  {"EXCOM", "west/SOI121826.dat"},
		dialect.NENA31:  {"EXTAG", "nena/v31.txt"},
		dialect.NENA4:   {"EXXML", "nena/v4.xml"},
	}[d]
	return load(tb, d, source.id, source.file)
}

func fixedWidth() []dialect.Dialect { return dialect.All()[:6] }

func (s sample) lines() []string {
	return strings.FieldsFunc(s.text, func(r rune) bool { return r == '\r' || r == '\n' })
}

func (s sample) with(text string) sample {
	s.text = text
	return s
}

func (s sample) named(name string) sample {
	s.name = name
	return s
}

func (s sample) joined(lines ...string) sample { return s.with(strings.Join(lines, "\r\n") + "\r\n") }

// splice replaces width bytes at a line and column, both from 1.
func (s sample) splice(line, column, width int, text string) sample {
	lines := s.lines()
	lines[line-1] = lines[line-1][:column-1] + text + lines[line-1][column-1+width:]
	return s.joined(lines...)
}

func (s sample) put(line, column int, text string) sample {
	return s.splice(line, column, len(text), text)
}

func (s sample) without(line int) sample {
	lines := s.lines()
	return s.joined(append(lines[:line-1], lines[line:]...)...)
}

// replace changes the first old, which must be there.
func (s sample) replace(old, text string) sample {
	if !strings.Contains(s.text, old) {
		panic("the sample has no " + old)
	}
	return s.with(strings.Replace(s.text, old, text, 1))
}

func (s sample) stripped() sample {
	lines := s.lines()
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return s.joined(lines...)
}

func (s sample) check(tb testing.TB) (dialect.Summary, string) {
	tb.Helper()
	var canonical bytes.Buffer
	summary, err := s.Check(s.name, strings.NewReader(s.text), &canonical)
	testenv.Must(tb, err)
	return summary, canonical.String()
}

// canonical returns the canonical form of a file that must be accepted.
func (s sample) canonical(tb testing.TB) string {
	tb.Helper()
	summary, canonical := s.check(tb)
	if summary.Fault != nil {
		tb.Fatalf("rejected as %s: %v", summary.Fault.Reason, summary.Fault.Problems)
	}
	return canonical
}

// fault returns the fault of a file that must be rejected for that reason.
func (s sample) fault(tb testing.TB, reason dialect.Reason) dialect.Fault {
	tb.Helper()
	summary, _ := s.check(tb)
	if summary.Fault == nil || summary.Fault.Reason != reason {
		tb.Fatalf("fault = %+v, want %s", summary.Fault, reason)
	}
	return *summary.Fault
}

func (s sample) records(tb testing.TB) (records []dialect.Record) {
	tb.Helper()
	for record, err := range s.Dialect.Records(strings.NewReader(s.canonical(tb))) {
		testenv.Must(tb, err)
		records = append(records, *record)
	}
	return records
}

// fields returns a record's values by name.
func fields(r *dialect.Record) map[string]string {
	values := map[string]string{}
	for f, value := range r.All() {
		values[f.String()] = value
	}
	return values
}

// finished is the time in the example of MTS 6.4, five hours west of UTC.
func finished() time.Time {
	return time.Date(2009, 10, 28, 10, 43, 1, 0, time.FixedZone("CDT", -5*60*60))
}
