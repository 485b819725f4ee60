package dialect_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// generate returns a file of n records like the dialect's sample.
func generate(tb testing.TB, d dialect.Dialect, n int) sample {
	tb.Helper()
	s := clean(tb, d)
	records := slices.Repeat(s.records(tb)[:1], n)
	for i := range records {
		records[i].Set(dialect.TelephoneNumber, fmt.Sprintf("204%07d", 5_000_000+i))
	}
	return s.write(tb, dialect.Header{Sequence: 1, Records: n, Date: finished()}, records)
}

func TestFixedWidthChecksDoNotAllocateForARecord(t *testing.T) {
	for _, d := range fixedWidth() {
		t.Run(string(d), func(t *testing.T) {
			allocations := func(records int) float64 {
				file := generate(t, d, records)
				return testing.AllocsPerRun(3, func() {
					if summary, err := file.Check(file.name, strings.NewReader(file.text), io.Discard); err != nil || summary.Fault != nil {
						t.Fatal(err, summary.Fault)
					}
				})
			}
			// The slack is for pools, which the race detector empties at random.
			if few, many := allocations(200), allocations(2000); many > few+10 {
				t.Errorf("%.0f allocations for 200 records, %.0f for 2,000", few, many)
			}
		})
	}
}

const benchmarkRecords = 20_000

func benchmarkDialects(b *testing.B, run func(sample) error) {
	b.Helper()
	for _, d := range dialect.All() {
		b.Run(string(d), func(b *testing.B) {
			s := generate(b, d, benchmarkRecords)
			b.SetBytes(int64(len(s.text)))
			b.ReportAllocs()
			for b.Loop() {
				testenv.Must(b, run(s))
			}
			b.ReportMetric(float64(b.N*benchmarkRecords)/b.Elapsed().Seconds(), "records/s")
		})
	}
}

// BenchmarkCheck measures the whole check, with the canonical form. Allocations are for a file of 20,000 records.
func BenchmarkCheck(b *testing.B) {
	benchmarkDialects(b, func(s sample) error {
		summary, err := s.Check(s.name, strings.NewReader(s.text), io.Discard)
		if err == nil && (summary.Fault != nil || summary.Records != benchmarkRecords) {
			return fmt.Errorf("%d records, fault %v", summary.Records, summary.Fault)
		}
		return err
	})
}

func BenchmarkRecords(b *testing.B) {
	benchmarkDialects(b, func(s sample) error {
		for _, err := range s.Dialect.Records(strings.NewReader(s.text)) {
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// BenchmarkWriteReplies answers a file in which every tenth record failed.
func BenchmarkWriteReplies(b *testing.B) {
	codes := []dialect.Code{"701"}
	failures := func(yield func(dialect.RecordError) bool) {
		for n := 1; n <= benchmarkRecords && yield(dialect.RecordError{Record: n, Codes: codes}); {
			n += 10
		}
	}
	var replies bytes.Buffer
	benchmarkDialects(b, func(s sample) error {
		replies.Reset()
		outcome := dialect.Outcome{Sequence: 1, Finished: finished(), Canonical: strings.NewReader(s.text), Errors: failures}
		return s.WriteReplies(func(dialect.ReplyKind) io.Writer { return &replies }, outcome)
	})
}
