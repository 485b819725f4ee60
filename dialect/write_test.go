package dialect_test

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func anyRecord(s sample) *rapid.Generator[dialect.Record] {
	characters := map[dialect.Dialect]string{
		dialect.MTS: " -Z", dialect.MTST911: " -Z", dialect.Bell: ` -\]`, dialect.West: " -`{-~", dialect.NENA31: " -{}~",
	}[s.Dialect]
	if characters == "" {
		characters = " -~"
	}
	widths := s.Dialect.Widths()
	values := map[dialect.Field]*rapid.Generator[string]{}
	for f, width := range widths {
		values[f] = rapid.StringMatching(fmt.Sprintf("[%s]{0,%d}|[%[1]s]{%[2]d}", characters, width))
	}
	values[dialect.FunctionCode] = rapid.StringMatching("[CDI]")
	values[dialect.TelephoneNumber] = rapid.StringMatching("[0-9]{10}")
	values[dialect.MainNumber] = values[dialect.TelephoneNumber]
	values[dialect.HouseNumber] = rapid.StringMatching("0?|[1-9][0-9A-Z]{0,5}")
	values[dialect.Company] = rapid.Just(string(s.ID))
	return rapid.Custom(func(t *rapid.T) (r dialect.Record) {
		for _, f := range slices.Sorted(maps.Keys(values)) {
			r.Set(f, values[f].Draw(t, f.String()))
		}
		return r
	})
}

func (s sample) write(tb testing.TB, h dialect.Header, records []dialect.Record) sample {
	tb.Helper()
	var file strings.Builder
	w := s.NewWriter(&file, h)
	for i := range records {
		testenv.Must(tb, w.Write(&records[i]))
	}
	testenv.Must(tb, w.Close())
	return s.with(file.String()).named(s.UploadName(h.Sequence))
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			s.Name = "Télécom | Boréal <&>"
			files := rapid.SliceOfN(anyRecord(s), 1, 4)
			sequences := rapid.IntRange(1, s.Dialect.Rules().Highest)
			for seed := range 40 {
				records, sequence := files.Example(seed), sequences.Example(seed)
				written := s.write(t, dialect.Header{Sequence: sequence, Records: len(records) * (seed % 2), Date: finished()}, records)
				if summary, canonical := written.check(t); summary.Fault != nil || summary.Sequence != sequence || summary.Records != len(records) || canonical != written.text {
					t.Fatalf("seed %d: summary = %+v, fault = %+v", seed, summary, summary.Fault)
				}
				for i, got := range written.records(t) {
					if diff := cmp.Diff(fields(&records[i]), fields(&got)); diff != "" {
						t.Fatalf("seed %d: %s", seed, diff)
					}
				}
			}
		})
	}
}

// The samples were written from the sources' tables, without this package.
func TestWriterReproducesTheSamples(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			s.Name = "EXAMPLE TELEPHONE"
			records := s.records(t)
			written := s.write(t, dialect.Header{Sequence: 1, Records: len(records), Date: time.Date(2026, 12, 18, 9, 30, 0, 0, time.UTC)}, records)
			if s.Dialect == dialect.Bell { // we know of no contact, and have one time for both ends
				s = s.put(1, 4, strings.Repeat(" ", 27)).put(4, 44, "0")
			}
			wantText(t, written.text, s.canonical(t))
		})
	}
}

func TestWriterRefusesWhatWouldBeCutOrRejected(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			good := s.records(t)[0]
			var file strings.Builder
			w := s.NewWriter(&file, dialect.Header{Sequence: 1, Date: finished()})
			values := []string{strings.Repeat("PRIVATE", 11), "PRIVATÉ", "PRIVATE\nI"}
			if s.Dialect == dialect.NENA31 {
				values = append(values, "PRIVATE|LOC")
			}
			for _, value := range values {
				bad := good
				bad.Set(dialect.StreetName, value)
				if err := w.Write(&bad); err == nil || !strings.Contains(err.Error(), "street_name") || strings.Contains(err.Error(), "PRIVAT") {
					t.Errorf("%q: error = %v", value, err)
				}
			}
			if w.Write(&good) != nil || w.Close() != nil || w.Write(&good) == nil || len(s.with(file.String()).records(t)) != 1 {
				t.Error("the writer did not go on after a refusal, or did after Close")
			}
		})
	}
}

func TestWriterRefusesAFileThatWouldBeRejected(t *testing.T) {
	for name, test := range map[string]struct {
		dialect dialect.Dialect
		header  dialect.Header
	}{
		"number zero":        {dialect.West, dialect.Header{}},
		"past the highest":   {dialect.West, dialect.Header{Sequence: 1_000_000}},
		"no records":         {dialect.MTS, dialect.Header{Sequence: 1}},
		"fewer than told":    {dialect.NENA31, dialect.Header{Sequence: 1, Records: 1}},
		"no test files here": {dialect.West, dialect.Header{Sequence: 1, Test: true}},
	} {
		if clean(t, test.dialect).NewWriter(io.Discard, test.header).Close() == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
