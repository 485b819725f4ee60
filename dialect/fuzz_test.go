package dialect_test

import (
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"aligw/dialect"
)

func FuzzMTS(f *testing.F)    { fuzzReader(f, dialect.MTS) }
func FuzzBell(f *testing.F)   { fuzzReader(f, dialect.Bell) }
func FuzzWest(f *testing.F)   { fuzzReader(f, dialect.West) }
func FuzzNENA1(f *testing.F)  { fuzzReader(f, dialect.NENA1) }
func FuzzNENA21(f *testing.F) { fuzzReader(f, dialect.NENA21) }
func FuzzNENA31(f *testing.F) { fuzzReader(f, dialect.NENA31) }
func FuzzNENA4(f *testing.F)  { fuzzReader(f, dialect.NENA4) }

// fuzzReader holds that a file is either refused with safe problems, or has a canonical form that is stable, readable and answerable.
func fuzzReader(f *testing.F, d dialect.Dialect) {
	f.Helper()
	s := clean(f, d)
	all := forms(f, s)
	for _, name := range []string{"CRLF ended", "CR Ctrl-Z", "blocks bare", "LF ended UTF-16LE", "LF bare 1047 NL"} {
		f.Add(all[name])
	}
	f.Add(s.stripped().text)
	f.Fuzz(func(t *testing.T, text string) {
		file := s.with(text)
		summary, canonical := file.check(t)
		dialect.Guess(s.name, []byte(text))
		if _, _, err := s.Peek(s.name, strings.NewReader(text), int64(len(text))); err != nil {
			t.Fatal(err)
		}
		if summary.Fault != nil {
			wantSafeProblems(t, *summary.Fault)
			return
		}
		if strings.ContainsFunc(canonical, func(r rune) bool { return r > '~' || r < ' ' && r != '\r' && r != '\n' }) {
			t.Fatalf("the canonical form is not printable ASCII: %q", canonical)
		}
		wantText(t, s.with(canonical).canonical(t), canonical)
		if got := len(file.records(t)); got != summary.Records {
			t.Fatalf("read %d records of %d", got, summary.Records)
		}
		var failures []dialect.RecordError
		for n := range summary.Records {
			failures = append(failures, failure(n+1, "797"))
		}
		file.replies(t, failures...)
	})
}

// repeating reads as a text many times over, and notes the most memory in use on the way.
type repeating struct {
	text     string
	at, size int
	peak     uint64
}

func (r *repeating) Read(p []byte) (int, error) {
	if r.at >= r.size {
		return 0, io.EOF
	}
	n := copy(p, r.text[r.at%len(r.text):])
	if step := 4 << 20; r.at/step != (r.at+n)/step {
		r.peak = max(r.peak, liveBytes())
	}
	r.at += n
	return n, nil
}

func liveBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestMemoryDoesNotGrowWithAFile(t *testing.T) {
	for _, d := range []dialect.Dialect{dialect.MTS, dialect.NENA31, dialect.NENA4} {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			lines := s.lines()
			first := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "ALDER") })
			// Every second record is bad, so that problems are gathered too.
			body := &repeating{text: lines[first] + "\n" + strings.Replace(lines[first], "ALDER", "ALD\tR", 1) + "\n", size: 9 << 20}
			before := liveBytes()
			summary, err := s.Check(s.name, io.MultiReader(strings.NewReader(s.joined(lines[:first]...).text), body), io.Discard)
			if err != nil || summary.Records < 15_000 || body.peak > before+2<<20 {
				t.Errorf("%d records, %d bytes in use after %d; error = %v", summary.Records, body.peak, before, err)
			}
		})
	}
}
