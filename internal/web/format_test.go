package web

import (
	"testing"
	"time"

	"aligw/dialect"
)

func TestFormats(t *testing.T) {
	zone := time.FixedZone("CST", -6*3600)
	clock := Clock{time.Date(2026, 12, 18, 22, 0, 0, 0, zone)}
	for _, c := range [][2]string{
		{Number(0), "0"}, {Number(999), "999"}, {Number(1234567), "1,234,567"}, {Number(-123456), "-123,456"},
		{size(1), "1 byte"}, {size(1536), "1.5 KiB"}, {size(1 << 30), "1 GiB"},
		{Span(-time.Second), "0 seconds"}, {Span(119 * time.Minute), "119 minutes"}, {Span(72 * time.Hour), "3 days"},
		{clock.Text(time.Date(2026, 12, 19, 3, 0, 0, 0, time.UTC)), "Today, 21:00 CST"},
		{clock.Text(time.Date(2026, 12, 18, 3, 0, 0, 0, time.UTC)), "Dec 17, 21:00 CST"},
		{clock.Text(time.Date(2025, 12, 18, 12, 0, 0, 0, zone)), "Dec 18, 2025, 12:00 CST"},
		{safeFileName("..-x\r\n.DAT"), "x__.DAT"}, {safeFileName("a\u202etad.exe"), "a_tad.exe"}, {safeFileName("..."), "file"},
		{escapeFormula("\t-1"), "'\t-1"}, {escapeFormula("A-1"), "A-1"}, {escapeFormula(""), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestQuoteMarksTheColumn(t *testing.T) {
	for _, c := range []struct {
		line        string
		column      int
		found, want string
	}{
		{"ABCDE", 1, "", "[A]BCDE"},
		{"ABCDE", 2, `"BCD"`, "A[BCD]E"},
		{"ABCDE", 2, `"XYZ"`, "A[B]CDE"},
		{"ÉÉCDE", 3, "", "ÉÉ[C]DE"},
		{"AB", 4, "", "AB [ ]"},
		{"AB", 0, "", "[]AB"},
		{"A\u202eB", 2, "", "A[\ufffd]B"},
	} {
		f := QuotedProblem{Problem: dialect.Problem{Column: c.column, Found: c.found}}
		f.quote(c.line)
		if got := f.Before + "[" + f.Mark + "]" + f.After; got != c.want {
			t.Errorf("column %d of %q: got %q, want %q", c.column, c.line, got, c.want)
		}
	}
}
