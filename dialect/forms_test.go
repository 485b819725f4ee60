package dialect_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func TestSamplesAreAccepted(t *testing.T) {
	for _, test := range []struct {
		file              string
		dialect           dialect.Dialect
		id                dialect.CompanyID
		sequence, records int
		sameAs            string
	}{
		{"mts/EXTEL000001.DAT", dialect.MTS, "EXTEL", 1, 3, ""},
		{"mts/EXTEL000002.DAT", dialect.MTS, "EXTEL", 2, 9, ""},
		{"mts-t911/EXWSP000001.DAT", dialect.MTST911, "EXWSP", 1, 3, ""},
		{"bell/EW00001I", dialect.Bell, "EXWL", 1, 2, ""},
		{"bell/EW00002I", dialect.Bell, "EXWL", 2, 3, ""},
		{"west/SOI121826.dat", dialect.West, "EXCOM", 1, 3, ""},
		{"west/SOI121926.dat", dialect.West, "EXCOM", 2, 6, ""},
		{"nena/v31.txt", dialect.NENA31, "EXTAG", 1, 3, ""},
		{"nena/v4.xml", dialect.NENA4, "EXXML", 1, 3, ""},
		{"nena/v1.dat", dialect.NENA1, "EXONE", 1, 3, ""},
		{"forms/EW00001I", dialect.Bell, "EXWL", 1, 2, "bell/EW00001I"},
		{"forms/ebcdic.dat", dialect.West, "EXCOM", 1, 3, "west/SOI121826.dat"},
		{"forms/fixed-block.dat", dialect.West, "EXCOM", 1, 3, "west/SOI121826.dat"},
		{"forms/lf-ctrl-z.dat", dialect.West, "EXCOM", 1, 3, "west/SOI121826.dat"},
		{"forms/unquoted.dat", dialect.West, "EXCOM", 1, 3, "west/SOI121826.dat"},
		{"forms/utf16.dat", dialect.West, "EXCOM", 1, 3, "west/SOI121826.dat"},
	} {
		t.Run(test.file, func(t *testing.T) {
			s := load(t, test.dialect, test.id, test.file)
			want := s.text
			if test.sameAs != "" {
				want = load(t, test.dialect, test.id, test.sameAs).text
			} else if test.dialect == dialect.NENA1 {
				want = s.joined(s.lines()...).text // the sample has LF
			}
			summary, canonical := s.check(t)
			if summary.Fault != nil || summary.Sequence != test.sequence || summary.Records != test.records || summary.Test {
				t.Fatalf("summary = %+v, fault = %+v", summary, summary.Fault)
			}
			if canonical != want {
				t.Errorf("canonical form:\n%q\nwant:\n%q", canonical, want)
			}
			if got, ok := dialect.Guess(s.name, []byte(s.text)); !ok || got != test.dialect {
				t.Errorf("Guess = %q, %v", got, ok)
			}
		})
	}
}

func encoded(tb testing.TB, e encoding.Encoding, text string) string {
	tb.Helper()
	text, err := e.NewEncoder().String(text)
	testenv.Must(tb, err)
	return text
}

// forms returns every way of separating a file's records, in every encoding.
func forms(tb testing.TB, s sample) map[string]string {
	tb.Helper()
	separators := map[string]string{"LF": "\n", "CRLF": "\r\n", "CR": "\r", "CRCRLF": "\r\r\n", "empty lines": "\r\n\r\n  \n", "blocks": ""}
	if s.Dialect == dialect.NENA31 {
		delete(separators, "blocks")
	}
	all := map[string]string{}
	for name, separator := range separators {
		for end, ending := range map[string]string{"bare": "", "ended": separator, "newline": "\r\n", "Ctrl-Z": separator + "\x1a"} {
			text, name := strings.Join(s.lines(), separator)+ending, name+" "+end
			all[name] = text
			all[name+" BOM"] = "\ufeff" + text
			all[name+" UTF-16LE"] = encoded(tb, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)
			all[name+" UTF-16BE"] = encoded(tb, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text)
			all[name+" UTF-16LE unmarked"] = encoded(tb, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text)
			all[name+" UTF-16BE unmarked"] = encoded(tb, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text)
			all[name+" 037"] = encoded(tb, charmap.CodePage037, text)
			all[name+" 1047 NL"] = encoded(tb, charmap.CodePage1047, strings.ReplaceAll(text, "\n", "\u0085"))
		}
	}
	return all
}

func TestEveryFormGivesTheSameCanonicalBytes(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			want := s.canonical(t)
			guess, _ := dialect.Guess(s.name, []byte(s.text))
			for name, text := range forms(t, s) {
				if summary, got := s.with(text).check(t); summary.Fault != nil || got != want {
					t.Fatalf("%s: fault = %+v, same bytes = %v", name, summary.Fault, got == want)
				}
				if sequence, whole, err := s.Peek(s.name, strings.NewReader(text), int64(len(text))); sequence != 1 || !whole || err != nil {
					t.Errorf("%s: Peek = %d, %v, %v", name, sequence, whole, err)
				}
				if got, _ := dialect.Guess(s.name, []byte(text)); got != guess {
					t.Errorf("%s: Guess = %q, want %q", name, got, guess)
				}
			}
		})
	}
}

func TestIndicatorsAndCountersInAnySpelling(t *testing.T) {
	starred := slices.DeleteFunc(fixedWidth(), func(d dialect.Dialect) bool { return d == dialect.Bell })
	for _, d := range starred {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			for _, spelling := range []struct{ header, counter, trailer, count string }{
				{`UHL  `, "000001", `UTL  `, "000000003"},
				{`"UHL `, "     1", `"UTL `, "        3"},
				{`"UHL"`, "1     ", `"UTL"`, "3        "},
				{`"UHL"`, " 001  ", `UTL  `, "   03    "},
			} {
				other := s.put(1, 1, spelling.header).put(1, 62, spelling.counter).put(5, 1, spelling.trailer).put(5, 62, spelling.count)
				if other.canonical(t) != s.canonical(t) {
					t.Errorf("%q gives other canonical bytes", spelling)
				}
			}
		})
	}
}

func TestOtherSpellingsOfTheSameFile(t *testing.T) {
	bell, tagged, xml := clean(t, dialect.Bell), clean(t, dialect.NENA31), clean(t, dialect.NENA4)
	for name, s := range map[string]sample{
		"Bell's count on the left":  bell.put(4, 45, "2     ").stripped(),
		"Bell's count after spaces": bell.put(4, 45, "     2"),
		"Bell's name in lower case": bell.named("ew00001i"),
		"padded tagged counters":    tagged.replace("CYC1|", "CYC000000001|").replace("TLR|REC3|", "TLR|REC  3|"),
		"no last pipe":              tagged.with(strings.ReplaceAll(tagged.text, "|\n", "\n")),
		"padded XML counters":       xml.replace("<CYC>1<", "<CYC> 0001 <"),
		"indented XML":              xml.with(strings.ReplaceAll(xml.text, "><", ">\n\t<")),
		"comments and references":   xml.replace("ALDER", "<!-- note --><![CDATA[AL]]>&#68;&#x45;R").replace(`Type="DAT"`, `Type = 'DAT'`),
		"a wrapper": xml.replace("<VER40NENA>", `<schema xmlns="urn:example"><note>x</note><VER40NENA>`).
			replace("</VER40NENA>", "</VER40NENA></schema><!-- end -->"),
		"a prefix": xml.with(strings.NewReplacer("<?", "<?", "<VER40NENA", `<n:VER40NENA xmlns:n="urn:example"`, "</", "</n:", "<", "<n:").Replace(xml.text)),
	} {
		t.Run(name, func(t *testing.T) {
			if got, want := s.canonical(t), clean(t, s.Dialect).text; got != want {
				t.Errorf("canonical form:\n%q\nwant:\n%q", got, want)
			}
			if _, whole, err := s.Peek(s.name, strings.NewReader(s.text), int64(len(s.text))); !whole || err != nil {
				t.Errorf("Peek = %v, %v", whole, err)
			}
		})
	}
}

func TestAFileThatWasCutOffHasNoTrailer(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			want := s.canonical(t)
			end := len(strings.TrimRight(s.text, "\r\n"))
			trailer := strings.LastIndexAny(s.text[:end], "\r\n")
			for size := 45; size < end; size++ {
				if inTrailer := size - trailer; (inTrailer < 0 || inTrailer > 72) && size < end-3 && size%29 != 0 {
					continue // every cut among the trailer's fields, and a spread of the others
				}
				cut := s.with(s.text[:size])
				summary, canonical := cut.check(t)
				_, whole, _ := s.Peek(s.name, strings.NewReader(cut.text), int64(size))
				if summary.Fault == nil && canonical == want {
					continue // only what a trailer may do without is gone
				}
				// A tagged header that ends before its cycle counter is at fault itself.
				if fault := summary.Fault; whole || fault == nil || fault.Reason != dialect.ReasonNoTrailer && size > len(s.lines()[0]) {
					t.Fatalf("cut at %d of %d: whole = %v, fault = %+v", size, end, whole, fault)
				}
			}
		})
	}
}

func TestFailingStreamsAreErrorsNotFaults(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			big := generate(t, s.Dialect, 1000)
			for _, size := range []int{0, 100, 5000, len(big.text) - 1, len(big.text)} {
				broken := io.MultiReader(strings.NewReader(big.text[:size]), iotest.ErrReader(io.ErrUnexpectedEOF))
				if _, err := big.Check(big.name, broken, io.Discard); !errors.Is(err, io.ErrUnexpectedEOF) {
					t.Errorf("reader broken at %d: error = %v", size, err)
				}
			}
			_, closed := io.Pipe()
			closed.Close()
			if _, err := big.Check(big.name, strings.NewReader(big.text), closed); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("closed writer: error = %v", err)
			}
			var canonical bytes.Buffer
			if err := s.Dialect.Canonicalize(&canonical, iotest.OneByteReader(strings.NewReader(big.text))); err != nil || canonical.String() != big.text {
				t.Errorf("a byte at a time: error = %v, same bytes = %v", err, canonical.String() == big.text)
			}
		})
	}
}

func TestCanonicalizeDoesNotAskWhoSentTheFile(t *testing.T) {
	s := clean(t, dialect.MTS).put(2, 261, "OTHER")
	var canonical bytes.Buffer
	if err := dialect.MTS.Canonicalize(&canonical, strings.NewReader(s.text)); err != nil || canonical.String() != s.text {
		t.Errorf("error = %v, same bytes = %v", err, canonical.String() == s.text)
	}
	err := dialect.MTS.Canonicalize(io.Discard, strings.NewReader(s.put(2, 11, "X").text))
	if err == nil || !strings.Contains(err.Error(), "telephone-number") || strings.Contains(err.Error(), "204555") {
		t.Errorf("a bad file: error = %v", err)
	}
}
