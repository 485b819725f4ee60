package exchange

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"aligw/internal/ranges"
	"aligw/internal/testenv"
)

const today = "20270101"

func read(text string) ([]ranges.Range, File, error) {
	var all []ranges.Range
	file, err := Read(strings.NewReader(text), Options{Today: today}, func(rec *Record) { all = append(all, rec.Range) })
	return all, file, err
}

func wantRanges(t *testing.T, text string, want []ranges.Range) File {
	t.Helper()
	got, file, err := read(text)
	testenv.Must(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	return file
}

func wantRefusal(t *testing.T, text, want string) {
	t.Helper()
	_, _, err := read(text)
	if _, ok := errors.AsType[*Refusal](err); !ok || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	text, err := e.NewEncoder().String(text)
	testenv.Must(t, err)
	return text
}

func written(t *testing.T, format Format, all ...ranges.Range) string {
	t.Helper()
	var out bytes.Buffer
	err := Write(&out, format, Header{Date: today, Cycle: 1, Records: len(all)}, func(yield func(Op, ranges.Packed) bool) {
		for _, r := range all {
			yield(NoOp, r.Pack())
		}
	})
	testenv.Must(t, err)
	return out.String()
}

func sample(t *testing.T) (string, []ranges.Range) {
	t.Helper()
	text := string(testenv.Sample(t, "msag.txt"))
	all, _, err := read(text)
	testenv.Must(t, err)
	return text, all
}

func TestFixedWidthInEveryForm(t *testing.T) {
	text, all := sample(t)
	want := ranges.Range{
		ranges.Street: "TEXT", ranges.Suffix: "ST", ranges.Low: "999", ranges.High: "999", ranges.Community: "DHHSI", ranges.State: "MB",
		ranges.Parity: "O", ranges.ESN: "999", ranges.PSAP: "EX01", ranges.County: "0001", ranges.Date: "20261218",
	}
	if len(all) != 12 || all[10] != want {
		t.Fatalf("got %q", all)
	}
	for name, form := range map[string]string{
		"CRLF and Ctrl-Z":     strings.ReplaceAll(text, "\n", "\r\n") + "\x1a",
		"blocks":              strings.ReplaceAll(text, "\n", ""),
		"padded lines":        strings.ReplaceAll(text, "\n", "  \n"),
		"no quotes":           strings.NewReplacer(`"UHL"`, "UHL  ", `"UTL"`, "UTL  ").Replace(text),
		"EBCDIC":              encoded(t, charmap.CodePage037, text),
		"UTF-16":              encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text),
		"padded in letters":   strings.Replace(text, "ALDER", "ALDÉR", 1),
		"padded in bytes":     strings.Replace(text, "ALDER ", "ALDÉR", 1),
		"Windows-1252":        strings.Replace(text, "ALDER", "ALD\xc9R", 1),
		"only the short date": strings.ReplaceAll(text, "20261218", "        "),
		"version 1 in blocks": strings.ReplaceAll(written(t, NENA1, all...), "\r\n", ""),
	} {
		t.Run(name, func(t *testing.T) { wantRanges(t, form, all) })
	}
}

func TestVersion4StreetWithSeveralRanges(t *testing.T) {
	const text = `<?xml version="1.0"?><schema><VER40NENA><HDR EXD="2000-03-05"><CYC>12</CYC><REC Type="DAT">1</REC></HDR>
<MSAG Num="1"><FOC>I</FOC><STN>PINE</STN><MCN>TOWN</MCN><STA>NJ</STA><COI>OCEAN</COI><NEW>ignored</NEW><RCOUNT>2</RCOUNT>
 <RANGE><LOR>100</LOR><HIR>500</HIR><OEN>E</OEN><ESN>555</ESN><PSI>ATPD</PSI></RANGE>
 <RANGE><LOR>501</LOR><HIR>700</HIR><ESN>556</ESN></RANGE><GU1>NOTE</GU1></MSAG>
<TRL><REC Type="DAT">1</REC></TRL></VER40NENA></schema>`
	first := ranges.Range{ranges.Street: "PINE", ranges.Community: "TOWN", ranges.State: "NJ", ranges.County: "OCEAN", ranges.GeneralUse1: "NOTE", ranges.Date: "20000305"}
	second := first
	first[ranges.Low], first[ranges.High], first[ranges.Parity], first[ranges.ESN], first[ranges.PSAP] = "100", "500", "E", "555", "ATPD"
	second[ranges.Low], second[ranges.High], second[ranges.Parity], second[ranges.ESN] = "501", "700", "B", "556"
	if file := wantRanges(t, text, []ranges.Range{first, second}); file.Cycle != 12 {
		t.Errorf("cycle %d", file.Cycle)
	}
	wantRefusal(t, strings.Replace(text, "<RCOUNT>2", "<RCOUNT>3", 1), "line 2: RCOUNT is")
	wantRefusal(t, strings.Replace(text, "<HIR>700", "<HIR>7", 1), "line 4: Low Range 501 is above High Range 7")
}

func TestBadFilesAreRefusedWithTheirLine(t *testing.T) {
	text, all := sample(t)
	line := strings.SplitAfter(text, "\n")
	tagged := written(t, NENA31, all...)
	for want, file := range map[string]string{
		"line 1: the file is empty":                                   "\n",
		"line 1: this is a ZIP archive":                               "PK\x03\x04...",
		"line 1: this is no MSAG":                                     "Dear colleague,\n",
		"line 1: the header is not an MSAG's":                         string(testenv.Sample(t, "west/SOI121826.dat")),
		"line 1: the file does not begin with a header":               strings.Join(line[1:], ""),
		"line 5: the file ends with no trailer":                       strings.Join(line[:5], ""),
		"line 13: the trailer's record count is 12, but the file has": strings.Replace(text, line[3], "", 1),
		"line 15: there is more after the trailer":                    text + text,
		"line 3: there is a second header":                            line[0] + line[1] + text,
		"line 2: the record has 199 characters":                       strings.Replace(text, "ALDER ", "ALDER", 1),
		"line 13: Low Range 900 is above High Range 199":              strings.Replace(text, "100 ", "900 ", 1),
		"line 13: one of Low Range and High Range is blank":           strings.Replace(text, "100 ", "    ", 1),
		`line 12: Odd/Even is "X"`:                                    strings.Replace(text, "MBO", "MBX", 1),
		"line 12: Street Name is blank":                               strings.Replace(text, "TEXT", "    ", 1),
		"line 12: Street Name \"TE\\x00T\" has a character":           strings.Replace(text, "TEXT", "TE\x00T", 1),
		"line 1: the header's record count is 11":                     strings.Replace(tagged, "REC12", "REC11", 1),
		"line 1: the header has TST":                                  strings.Replace(tagged, "HDR|", "HDR|TST|", 1),
		"line 2: ESN comes twice":                                     strings.Replace(tagged, "ESN101", "ESN101|ESN102", 1),
		`line 2: ESN "123456" has 6 characters, and may have 5`:       strings.Replace(tagged, "ESN101", "ESN123456", 1),
		`line 2: "DAT" is not an MSAG record`:                         string(testenv.Sample(t, "nena/v31.txt")),
		`line 4: "SERVICEORDER" is not an MSAG record`:                string(testenv.Sample(t, "nena/v4.xml")),
	} {
		wantRefusal(t, file, want)
	}
}

func TestFileCutAnywhereIsRefusedAndNotFinal(t *testing.T) {
	_, all := sample(t)
	for _, format := range []Format{NENA1, NENA21, NENA31, NENA4} {
		text := strings.TrimRight(written(t, format, all[:2]...), "|\r\n")
		for n := range len(text) {
			if _, file, err := read(text[:n]); err == nil || file.Final {
				t.Fatalf("%s, cut at %d of %d: final %v, error %v", format, n, len(text), file.Final, err)
			}
		}
		if file := wantRanges(t, text, all[:2]); !file.Final {
			t.Errorf("%s: not final", format)
		}
	}
}

func TestFailureToReadIsNoRefusal(t *testing.T) {
	_, all := sample(t)
	broken := errors.New("broken")
	for _, format := range []Format{NENA21, NENA31, NENA4, CSV} {
		for _, copies := range []int{1, 200} {
			r := io.MultiReader(strings.NewReader(written(t, format, slices.Repeat(all, copies)...)), iotest.ErrReader(broken))
			if _, err := Read(r, Options{Today: today}, func(*Record) {}); !errors.Is(err, broken) {
				t.Errorf("%s: got %v", format, err)
			}
		}
	}
}

// Whatever is read can be written in the formats that hold everything, and comes back the same.
func FuzzRead(f *testing.F) {
	f.Add(string(testenv.Sample(f, "msag.txt")))
	f.Add("STREET;LOW;HIGH;COMM;ESN\n\"=A;\"\"B\";1;9;'-T;=\"007\"\n")
	f.Add("HDR|CYC1|\nMSG|FOCI|STN'12|LORN1|HIRN9|MCN<T>|\nTLR|REC1|\n")
	f.Add("<VER40NENA><HDR/><MSAG><STN>5-MAY</STN><MCN>T</MCN><RANGE><ESN>1E3</ESN></RANGE></MSAG><TRL><REC>1</REC></TRL></VER40NENA>")
	f.Fuzz(func(t *testing.T, text string) {
		all, _, err := read(text)
		if err != nil {
			return
		}
		for _, format := range []Format{CSV, NENA4} {
			wantRanges(t, written(t, format, all...), all)
		}
	})
}
