package handoff

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"aligw/dialect"
	"aligw/internal/testenv"
)

const sampleReport = `{"record": 9, "codes": ["800"], "applied": true}
{"record": 3, "codes": ["797", "009"], "field": "street_name", "existing": "I"}
{"done": 15}
`

func TestReportAsToolsSaveIt(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sampleReport)
	testenv.Must(t, err)
	want := []dialect.RecordError{
		{Record: 3, Codes: []dialect.Code{"797", "009"}, Field: dialect.StreetName, Existing: "I"},
		{Record: 9, Codes: []dialect.Code{"800"}, Applied: true},
	}
	for name, text := range map[string]string{
		"plain":           sampleReport,
		"no last newline": strings.TrimSpace(sampleReport),
		"CRLF and a mark": "\uFEFF" + strings.ReplaceAll(sampleReport, "\n", "\r\n"),
		"blank lines":     strings.ReplaceAll(sampleReport, "\n", " \n\n") + "\x1a",
		"UTF-16":          utf16,
	} {
		report, err := readReport(strings.NewReader(text), 15)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(want, slices.Collect(report.Errors())); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestFaultyReports(t *testing.T) {
	const done, first = "\n" + `{"done": 3}`, `{"record": 1, "codes": ["701"]}` + "\n"
	for _, c := range []struct{ text, want string }{
		{"", `no "done" line`},
		{first, `no "done" line`},
		{`{"done": 2}`, "counts 2 records as done, but the file has 3"},
		{`{"done": null}` + "\n", `either "record" or "done"`},
		{`{"done": "3"}`, `"done" cannot hold a JSON string`},
		{`{"done": 3, "codes": ["701"]}`, `"done" alone`},
		{`{"done": 3} {"done": 3}` + "\n", "one JSON object on a line"},
		{`{"done": 0, "done": 3}`, `"done" twice`},
		{`{"record": 1, "codes": ["701"], "Record": 2}` + done, `"Record" twice`},
		{`{"record": 4, "codes": ["701"]}` + done, "record 4, but the file has only 3"},
		{`{"record": 0, "codes": ["701"]}` + done, "records count from 1"},
		{`{"record": 4294967297, "codes": ["701"]}` + done, "no record 4294967297"},
		{first + first + done, "record 1 twice"},
		{strings.Repeat(first, 100), "line 4 of the report: the report lists record 1 twice"},
		{done + "\n" + first, `line 3 of the report: "{\"record`},
		{done + "\nbye", `"bye" comes after "done"`},
		{strings.ReplaceAll(first+done, "\n", "\r"), "end each line with LF or CRLF"},
		{"Connected." + done, "line 1 of the report: expected a JSON object"},
		{`{"record": 1}` + done, "no codes"},
		{`{"record": 1, "codes": [701]}` + done, "cannot hold a JSON number"},
		{`{"record": 1, "codes": ["9"]}` + done, "three digits"},
		{`{"record": 1, "codes": ["7\n1"]}` + done, "three digits"},
		{`{"record": 1, "codes": ["701"], "field": "street"}` + done, `unknown field "street"`},
		{`{"record": 1, "codes": ["701"], "apply": true}` + done, `"apply"`},
		{`{"record": 1, "codes": ["701"], "existing": "\n"}` + done, "one capital letter"},
		{strings.Repeat("x", 100_000), "line 1 of the report is longer"},
	} {
		_, err := readReport(strings.NewReader(c.text), 3)
		wantError(t, err, c.want)
	}
}

// A spool reads reports that are still being written.
func TestEveryBeginningOfAReportIsUnfinished(t *testing.T) {
	text := "\uFEFF" + strings.TrimSpace(sampleReport)
	for length := range len(text) {
		if _, err := readReport(strings.NewReader(text[:length]), 15); !errors.Is(err, errNotDone) {
			t.Errorf("%q: %v", text[:length], err)
		}
	}
}

func TestMisuseOfAReportShows(t *testing.T) {
	var report Report
	report.Done(3)
	report.Add(dialect.RecordError{Record: 1, Codes: []dialect.Code{"701"}})
	wantError(t, report.Check(3), `after "done"`)
}

func TestAMillionFailedRecordsCostLittle(t *testing.T) {
	const records = 1_000_000
	var report Report
	for n := range records {
		report.Add(dialect.RecordError{Record: n + 1, Codes: []dialect.Code{"701"}})
	}
	report.Done(records)
	testenv.Must(t, report.Check(records))
	if size := cap(report.entries)*int(unsafe.Sizeof(entry{})) + cap(report.packed); size > 20<<20 {
		t.Errorf("the report takes %d bytes", size)
	}
}

func FuzzReadReport(f *testing.F) {
	f.Add([]byte(sampleReport))
	f.Fuzz(func(t *testing.T, text []byte) {
		report, err := readReport(bytes.NewReader(text), 15)
		if err != nil {
			return
		}
		previous := 0
		for e := range report.Errors() {
			if e.Record <= previous || e.Record > 15 || len(e.Codes) == 0 {
				t.Fatalf("%+v follows record %d", e, previous)
			}
			previous = e.Record
		}
	})
}

func BenchmarkReadReportOfAMillion(b *testing.B) {
	const records = 1_000_000
	var text []byte
	for n := range records {
		text = fmt.Appendf(text, `{"record": %d, "codes": ["701"], "field": "street_name"}`+"\n", 1+n*7919%records)
	}
	text = fmt.Appendf(text, `{"done": %d}`, records)
	for b.Loop() {
		_, err := readReport(bytes.NewReader(text), records)
		testenv.Must(b, err)
	}
}
