package dialect

import (
	"strings"
	"testing"
)

func TestNoTwoColumnsOverlap(t *testing.T) {
	for _, d := range All() {
		l := d.layout()
		if l == nil {
			if n := len(d.recordTags()); n > 64 {
				t.Errorf("%s has %d tags, and repeats are tracked in 64 bits", d, n)
			}
			continue
		}
		for _, columns := range []table{l.header, l.record, l.trailer} {
			end := 0
			for _, c := range columns {
				if c.Start <= end || c.End() > l.length {
					t.Errorf("%s: %s is at %d to %d", d, c.name, c.Start, c.End())
				}
				end = c.End()
			}
		}
	}
}

func TestTheFastAlphabetTestAgreesWithTheSlowOne(t *testing.T) {
	for _, d := range All() {
		a := d.alphabet()
		for b := range 256 {
			for at := range 19 {
				text := []byte(strings.Repeat(" Z", 10)[:19])
				text[at] = byte(b)
				if a.allows(text) != a.has(rune(b)) {
					t.Fatalf("%s: byte %#x at %d", d, b, at)
				}
			}
		}
	}
}
