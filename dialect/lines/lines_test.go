package lines_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"aligw/dialect/lines"
)

func TestScanner(t *testing.T) {
	for _, test := range []struct {
		text  string
		block int
		want  string
	}{
		{"a\nb\r\nc\rd\r\r\ne", 0, "1:a 2:b 3:c 4:d 5:e "},
		{"\n\na\r\r  \rb\n\x1a\x1a\r\n", 0, "3:a 6:b "},
		{"a\x1a\nb", 0, "1:a\x1a 2:b "},
		{"aaabbbccc\r\n", 3, "1:aaa 2:bbb 3:ccc "},
		{"aaabbb\nccc   dd", 3, "1:aaa 2:bbb 3:ccc 5:dd "},
		{"aaaa\nbbbbbb\n", 3, "1:aaaa 2:bbbbbb "},
		{"", 3, ""},
	} {
		var got strings.Builder
		scanner := lines.NewScanner(strings.NewReader(test.text), test.block)
		for scanner.Scan() {
			fmt.Fprintf(&got, "%d:%s ", scanner.Line(), scanner.Bytes())
		}
		if got.String() != test.want || scanner.Err() != nil {
			t.Errorf("%q: %q, %v; want %q", test.text, &got, scanner.Err(), test.want)
		}
	}
}

func TestSeparatorsAcrossBuffers(t *testing.T) {
	for _, length := range []int{1, 2, 3, 510, 4095, 4096, 5000, lines.MaxLength} {
		for _, separator := range []string{"\n", "\r", "\r\n", "\r\r\n"} {
			record, want := strings.Repeat("x", length), 200_000/(length+3)
			scanner := lines.NewScanner(strings.NewReader(strings.Repeat(record+separator, want)+"\x1a"), 0)
			got := 0
			for scanner.Scan() && string(scanner.Bytes()) == record && scanner.Line() == got+1 {
				got++
			}
			if got != want || scanner.Line() != want || scanner.Err() != nil {
				t.Errorf("%d bytes and %q: %d of %d records, %v", length, separator, got, want, scanner.Err())
			}
		}
	}
}

func TestARecordPastTheLimitEndsTheScan(t *testing.T) {
	scanner := lines.NewScanner(strings.NewReader("a\n"+strings.Repeat("x", lines.MaxLength+1)+"\nb"), 0)
	if !scanner.Scan() || scanner.Scan() || !errors.Is(scanner.Err(), lines.ErrTooLong) || scanner.Line() != 2 {
		t.Errorf("line %d: %v", scanner.Line(), scanner.Err())
	}
}
