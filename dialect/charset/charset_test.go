package charset_test

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"aligw/dialect/charset"
)

func TestNewReader(t *testing.T) {
	const header = "\xe4\xc8\xd3\x40\x40\xf1\xf2\xf1\xf8\xf2\xf6\x40\x40\x40\x40\x40" // in EBCDIC
	for _, test := range []struct{ name, text, want string }{
		{"empty", "", ""},
		{"ASCII", "UHL", "UHL"},
		{"Latin-1 is left alone", "\xc9\xc9 RUE", "\xc9\xc9 RUE"},
		{"a mark", "\xef\xbb\xbfUHL\xc9", "UHL\xc9"},
		{"UTF-16", "\xff\xfeU\x00\xc9\x00", "UÉ"},
		{"UTF-16 cut inside a character", "\xfe\xff\x00U\x00", "U\ufffd"},
		{"UTF-16 and a Ctrl-Z of one byte", "\xff\xfeU\x00\x1a", "U"},
		{"EBCDIC and an ASCII Ctrl-Z", header + "\x1a", "UHL  121826     \x1a"},
		{"code page 037", header + "\xba\xbb\xb0\x25", "UHL  121826     []^\n"},
		{"code page 1047", header + "\xad\xbd\x5f\x15", "UHL  121826     []^\n"},
		{"one page for the whole file", header + "\xba\xad", "UHL  121826     [Ý"},
		{"an EBCDIC accent", header + "\x71", "UHL  121826     É"},
	} {
		got, err := io.ReadAll(charset.NewReader(iotest.OneByteReader(strings.NewReader(test.text))))
		if string(got) != test.want || err != nil {
			t.Errorf("%s: %q, %v; want %q", test.name, got, err, test.want)
		}
	}
}
