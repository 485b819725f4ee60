package dialect_test

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect"
)

// where is a problem's line, column and field.
type where struct {
	Line, Column int
	Field        string
}

func places(f dialect.Fault) (all []where) {
	for _, p := range f.Problems {
		all = append(all, where{p.Line, p.Column, p.Field})
	}
	return all
}

type rejection struct {
	name   string
	file   sample
	reason dialect.Reason
	first  where
	says   string
}

func testRejections(t *testing.T, tests []rejection) {
	t.Helper()
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			fault := test.file.fault(t, test.reason)
			if places(fault)[0] != test.first || !strings.Contains(fault.Problems[0].Message, test.says) {
				t.Errorf("first problem = %v, want one at %v that says %q", fault.Problems[0], test.first, test.says)
			}
			wantSafeProblems(t, fault)
		})
	}
}

func wantSafeProblems(t *testing.T, fault dialect.Fault) {
	t.Helper()
	if n := len(fault.Problems); n == 0 || n > 100 {
		t.Errorf("%d problems", n)
	}
	for _, p := range fault.Problems {
		if p.Message == "" || strings.ContainsFunc(p.String(), func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("no message, or not printable ASCII: %q", p)
		}
		for _, private := range []string{"ALDER", "SAMPLE", "55501"} {
			if strings.Contains(p.Message+p.Expected+p.Field, private) {
				t.Errorf("a customer's data is outside Found: %+v", p)
			}
		}
	}
}

func TestMTSRejections(t *testing.T) {
	s := clean(t, dialect.MTS)
	blocks := func(s sample) sample { return s.with(strings.Join(s.lines(), "")) }
	testRejections(t, []rejection{
		{"another company's name", s.named("OTHER000001.DAT"), dialect.ReasonFileName, where{}, "another company's"},
		{"a six-letter name", s.named("EXTELL000001.DAT"), dialect.ReasonFileName, where{}, "EXTEL + 6 digits + .DAT"},
		{"number zero", s.named("EXTEL000000.DAT"), dialect.ReasonFileName, where{}, "000001"},
		{"no header", s.without(1), dialect.ReasonNoHeader, where{1, 1, "indicator"}, `"UHL"`},
		{"an unreadable counter", s.put(1, 62, "00 0 1"), dialect.ReasonNoHeader, where{1, 62, "cycle_counter"}, "cycle counter"},
		{"no trailer", s.without(5), dialect.ReasonNoTrailer, where{4, 0, ""}, `"UTL"`},
		{"an unreadable count", s.put(5, 62, "    THREE"), dialect.ReasonNoTrailer, where{5, 66, "record_count"}, "record count"},
		{"lower case", s.put(3, 29, "l"), dialect.ReasonCharacter, where{3, 29, "street_name"}, "Lower case"},
		{"code 91", s.put(2, 450, "["), dialect.ReasonCharacter, where{2, 450, "reserved"}, "32 to 90"},
		{"a tab", s.put(2, 128, "\t"), dialect.ReasonCharacter, where{2, 128, "location"}, "tab"},
		{"a Ctrl-Z inside", s.put(2, 128, "\x1a"), dialect.ReasonCharacter, where{2, 128, "location"}, "control"},
		{"a Latin-1 accent", s.put(2, 190, "\xc9"), dialect.ReasonCharacter, where{2, 190, "customer_name"}, "accent"},
		{"a UTF-8 accent", s.splice(2, 190, 1, "É"), dialect.ReasonCharacter, where{2, 190, "customer_name"}, "accent"},
		{"an accent in the header", s.splice(1, 12, 1, "É"), dialect.ReasonCharacter, where{1, 12, "company_name"}, "accent"},
		{"an accent in blocks", blocks(s.splice(2, 190, 1, "É")), dialect.ReasonCharacter, where{2, 190, "customer_name"}, "accent"},
		{"a column too few", s.splice(3, 40, 1, ""), dialect.ReasonRecordLength, where{3, 511, "end_of_record"}, "511 characters"},
		{"a column too many", s.splice(3, 40, 0, " "), dialect.ReasonRecordLength, where{3, 513, "end_of_record"}, "513 characters"},
		{"a short block", blocks(s.splice(3, 40, 2, "")), dialect.ReasonRecordLength, where{3, 510, "end_of_record"}, "510 characters"},
		{"a long last block", blocks(s.splice(4, 40, 0, " ")), dialect.ReasonRecordLength, where{4, 513, "end_of_record"}, "513 characters"},
		{"a header of an MSAG's length", s.splice(1, 200, 312, ""), dialect.ReasonRecordLength, where{1, 200, "end_of_record"}, "200 characters"},
		{"a short trailer", s.splice(5, 100, 1, ""), dialect.ReasonRecordLength, where{5, 511, "end_of_record"}, "511 characters"},
		{"blanks after the asterisk", s.splice(2, 513, 0, "  "), dialect.ReasonRecordLength, where{2, 513, "end_of_record"}, "blanks after"},
		{"a no-break space", s.splice(2, 194, 1, "\u00a0"), dialect.ReasonCharacter, where{2, 194, "customer_name"}, "no-break space"},
		{"no asterisk", s.put(2, 512, " "), dialect.ReasonRecordLength, where{2, 512, "end_of_record"}, "asterisk"},
		{"an endless line", s.splice(2, 40, 0, strings.Repeat("A", 70_000)), dialect.ReasonRecordLength, where{2, 0, ""}, "64 KiB"},
		{"no records", s.put(5, 70, "0").without(2).without(2).without(2), dialect.ReasonNoRecords, where{2, 0, ""}, "no record"},
		{"a record missing", s.without(3), dialect.ReasonRecordCount, where{4, 62, "record_count"}, "is 3, but the file has 2"},
		{"another company's record", s.put(4, 261, "OTHER"), dialect.ReasonCompanyID, where{4, 261, "company"}, "Use EXTEL"},
		{"shifted columns", s.splice(2, 40, 0, " ").splice(2, 500, 1, ""), dialect.ReasonCompanyID, where{2, 262, "company"}, "shifted"},
		{"another number in the name", s.named("extel000007.dat"), dialect.ReasonCycleCounter, where{1, 62, "cycle_counter"}, "is 1, but the file's name has 7"},
		{"an unlock", s.put(2, 1, "U"), dialect.ReasonFunctionCode, where{2, 1, "function_code"}, "C, D or I"},
		{"code 002", s.put(2, 5, " "), dialect.ReasonTelephoneNumber, where{2, 2, "telephone_number"}, "ten digits"},
		{"code 003", s.put(2, 240, "X"), dialect.ReasonTelephoneNumber, where{2, 231, "main_number"}, "ten digits"},
	})
}

func TestBellRejections(t *testing.T) {
	s := clean(t, dialect.Bell)
	testRejections(t, []rejection{
		{"four digits", s.named("EW0001I"), dialect.ReasonFileName, where{}, "EW + 5 digits + I"},
		{"characters outrank the header", s.put(2, 44, "^").without(1), dialect.ReasonCharacter, where{1, 44, "customer_name"}, "32 to 93"},
		{"no header", s.without(1), dialect.ReasonNoHeader, where{1, 1, "indicator"}, "header"},
		{"no trailer", s.without(4), dialect.ReasonNoTrailer, where{3, 0, ""}, "trailer"},
		{"cut inside a stripped count", s.splice(4, 50, 1, "").stripped(), dialect.ReasonNoTrailer, where{4, 0, ""}, "cut off"},
		{"a short record, a full header", s.splice(2, 363, 1, ""), dialect.ReasonRecordLength, where{2, 362, "end_of_record"}, "362"},
		{"stripped before the last field", s.put(2, 359, "     ").stripped(), dialect.ReasonRecordLength, where{2, 357, "end_of_record"}, "357"},
		{"short, yet ending in a blank", s.stripped().splice(2, 50, 1, "").splice(2, 362, 0, " "), dialect.ReasonRecordLength, where{2, 362, "end_of_record"}, "362"},
		{"an E-file sent back", s.put(1, 45, "FILE OK"), dialect.ReasonFormat, where{1, 45, "return_status"}, "blank"},
		{"no records", s.put(4, 50, "0").without(2).without(2), dialect.ReasonNoRecords, where{2, 0, ""}, "no record"},
		{"another code", s.put(1, 2, "XX"), dialect.ReasonCompanyID, where{1, 2, "company_code"}, "Use EW"},
	})
}

func TestWestRejections(t *testing.T) {
	s := clean(t, dialect.West)
	testRejections(t, []rejection{
		{"lower case", s.put(2, 511, "z"), dialect.ReasonCharacter, where{2, 511, "reserved"}, "Lower case"},
		{"a returned record", s.put(3, 378, "701  E"), dialect.ReasonFormat, where{3, 378, "error_code"}, "Blank columns 378"},
		{"counter zero", s.put(1, 62, "     0"), dialect.ReasonCycleCounter, where{1, 67, "cycle_counter"}, "begin at 1"},
	})
}

func TestWhatIsLeftToTheProcessorIsAccepted(t *testing.T) {
	west, bell, mts := clean(t, dialect.West), clean(t, dialect.Bell), clean(t, dialect.MTS)
	reseller, anyone := mts.put(2, 261, "OTHER"), mts
	reseller.RecordIDs, anyone.ID = []dialect.CompanyID{"EXTEL", "OTHER"}, ""
	for name, test := range map[string]struct {
		file    sample
		records int
	}{
		"West's function code, number and company": {west.put(2, 1, "XABC").put(2, 261, "OTHER"), 3},
		"symbols past the lower case":              {west.put(2, 128, "{|}~`"), 3},
		"no records where names are free":          {west.put(5, 70, "0").without(2).without(2).without(2), 0},
		"lower case in NENA":                       {clean(t, dialect.NENA21).put(2, 29, "lder"), 3},
		"Bell's H and T as transaction codes":      {bell.put(2, 1, "H").put(3, 1, "T"), 2},
		"a further record ID":                      {reseller, 3},
		"any company, offline":                     {anyone, 3},
		"an impossible date":                       {mts.put(2, 251, "999999"), 3},
	} {
		if summary, _ := test.file.check(t); summary.Fault != nil || summary.Records != test.records {
			t.Errorf("%s: %d records, fault = %+v", name, summary.Records, summary.Fault)
		}
	}
	anyone.named("OTHER000001.DAT").fault(t, dialect.ReasonCompanyID)
}

func TestOneRoundTripShowsEveryFault(t *testing.T) {
	s := clean(t, dialect.MTS).put(2, 1, "X").put(3, 261, "OTHER").put(4, 28, "a").put(4, 188, "b").put(5, 70, "9")
	want := []where{{4, 28, "street_name"}, {2, 1, "function_code"}, {3, 261, "company"}, {4, 188, "customer_name"}, {5, 62, "record_count"}}
	if diff := cmp.Diff(want, places(s.fault(t, dialect.ReasonCharacter))); diff != "" {
		t.Error(diff)
	}
}

func TestACommonFaultDoesNotHideARareOne(t *testing.T) {
	s := generate(t, dialect.MTS, 500)
	fault := s.with(strings.ReplaceAll(s.text, "ALDER", "Alder")).put(400, 1, "X").fault(t, dialect.ReasonCharacter)
	if all := places(fault); len(all) != 100 || all[99] != (where{400, 1, "function_code"}) {
		t.Errorf("problems at %v", all)
	}
}

func TestTwoFilesInOneAreRefused(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			if fault := s.with(s.text+s.text).fault(t, dialect.ReasonFormat); len(fault.Problems) != 1 {
				t.Errorf("problems = %v", fault.Problems)
			}
		})
	}
}

func zipped(t *testing.T, member string) string {
	t.Helper()
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	if _, err := w.Create(member); err != nil || w.Close() != nil {
		t.Fatal("cannot write the archive:", err)
	}
	return archive.String()
}

func TestOtherKindsOfFileAreNamed(t *testing.T) {
	kinds := map[string]string{
		zipped(t, "EXTEL000001.DAT"):                "ZIP",
		zipped(t, "xl/workbook.xml"):                "spreadsheet",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":          "spreadsheet",
		"FOC,NUMBER,STREET\nI,3035550100,ALDER\n":   "spreadsheet",
		`"""UHL""121826EXAMPLE    *"`:               "spreadsheet",
		"--x\r\nContent-Disposition: form-data\r\n": "web form",
		"\x1f\x8b\x08\x00":                          "gzip",
		load(t, "", "", "msag.txt").text:            "MSAG",
	}
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			says := func(text string, reason dialect.Reason, want string) {
				t.Helper()
				if fault := s.with(text).fault(t, reason); len(fault.Problems) != 1 || !strings.Contains(fault.Problems[0].Message, want) {
					t.Errorf("problems = %v, want one that says %q", fault.Problems, want)
				}
			}
			for text, want := range kinds {
				says(text, dialect.ReasonFormat, want)
			}
			for _, text := range []string{"", "\r\n\r\n", "\x1a", "\ufeff", "\xff\xfe"} {
				says(text, dialect.ReasonNoHeader, "empty")
			}
			for _, other := range []dialect.Dialect{dialect.Bell, dialect.NENA1, dialect.NENA31, dialect.NENA4} {
				if other != s.Dialect {
					says(clean(t, other).text, dialect.ReasonFormat, "This is a file in the "+string(other))
				}
			}
			if len(s.lines()[0]) != 512 {
				says(clean(t, dialect.West).text, dialect.ReasonFormat, "512-character")
			}
		})
	}
	for text, want := range kinds {
		_, guessed := dialect.Guess("orders", []byte(text))
		if fault := dialect.Unrecognized([]byte(text)); guessed || fault.Reason != dialect.ReasonFormat || !strings.Contains(fault.Problems[0].Message, want) {
			t.Errorf("%s: guessed = %v, fault = %+v", want, guessed, fault)
		}
	}
}

func TestGuessTellsTheDialectsOf512Apart(t *testing.T) {
	for want, s := range map[dialect.Dialect]sample{
		dialect.MTS:     clean(t, dialect.MTS).named("renamed.txt"),
		dialect.MTST911: clean(t, dialect.MTST911).named("renamed.txt"),
		dialect.West:    clean(t, dialect.West).named("EXCOM000001.DAT"),
		dialect.NENA21:  clean(t, dialect.NENA21).put(2, 387, "20261218"),
		dialect.Bell:    clean(t, dialect.Bell).without(1),
	} {
		if got, _ := dialect.Guess(s.name, []byte(s.text)); got != want {
			t.Errorf("Guess = %q, want %q", got, want)
		}
	}
}

func TestExcerptsAreNumberedAsProblemsAre(t *testing.T) {
	s := clean(t, dialect.West).put(3, 28, "\x1b")
	for name, text := range forms(t, s) {
		p := s.with(text).fault(t, dialect.ReasonCharacter).Problems[0]
		excerpts, err := s.Dialect.Excerpts(strings.NewReader(text), []int{p.Line, 99})
		if line := []rune(excerpts[p.Line]); err != nil || len(excerpts) != 1 || len(line) != 512 || string(line[p.Column-1:][:5]) != "\ufffdLDER" {
			t.Fatalf("%s: %v: excerpts = %v, error = %v", name, p, excerpts, err)
		}
	}
}

func TestAnUnknownDialectIsAnError(t *testing.T) {
	s := dialect.Sender{Dialect: "nena-5"}
	_, parse := dialect.Parse("nena-5")
	_, check := s.Check("x", strings.NewReader(""), io.Discard)
	for _, err := range []error{parse, check, s.NewWriter(io.Discard, dialect.Header{}).Close(), s.WriteReplies(nil, dialect.Outcome{})} {
		if err == nil || !strings.Contains(err.Error(), "use one of mts, mts-t911, bell") {
			t.Errorf("error = %v", err)
		}
	}
}

func TestProblemsPointAtThePaddedValue(t *testing.T) {
	west, tagged, xml := clean(t, dialect.West), clean(t, dialect.NENA31), clean(t, dialect.NENA4)
	for want, s := range map[string]sample{
		"0":        west.put(1, 62, "     0"),
		"1X":       west.put(1, 62, "  1X  "),
		"12":       west.put(5, 62, "       12"),
		"0012":     west.put(5, 62, "     0012"),
		"1318":     west.put(1, 6, "  1318"),
		"EXT":      clean(t, dialect.MTS).put(2, 261, " EXT "),
		"BAD":      clean(t, dialect.Bell).put(1, 50, "BAD"),
		"00":       tagged.replace("CYC", "CYC  00|GEN"),
		"TOO LONG": tagged.replace("|HNO", "|HNS  TOO LONG|HNO"),
		"X":        xml.replace("<CYC>", "<CYC>\n  X </CYC><GEN>").replace("1</CYC>", "1</GEN>"),
	} {
		summary, _ := s.check(t)
		problems := summary.Warnings()
		if summary.Fault != nil {
			problems = summary.Fault.Problems
		}
		p := problems[0]
		if line := s.lines()[p.Line-1]; p.Found != `"`+want+`"` || !strings.HasPrefix(line[p.Column-1:], want) {
			t.Errorf("%v does not point at %q", p, want)
		}
	}
	if summary, _ := west.put(1, 62, "    17").check(t); summary.Counter != (dialect.Problem{Line: 1, Column: 66, Field: "cycle_counter", Found: `"17"`}) {
		t.Errorf("the counter is at %v", summary.Counter)
	}
}
