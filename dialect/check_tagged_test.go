package dialect_test

import (
	"io"
	"strings"
	"testing"

	"aligw/dialect"
)

func TestTaggedRejections(t *testing.T) {
	s := clean(t, dialect.NENA31)
	testRejections(t, []rejection{
		{"no header", s.without(1), dialect.ReasonNoHeader, where{1, 1, "indicator"}, "HDR"},
		{"no counter", s.replace("CYC1|", ""), dialect.ReasonNoHeader, where{1, 1, "cycle_counter"}, "cycle counter"},
		{"a counter of ten digits", s.replace("CYC1|", "CYC1000000000|"), dialect.ReasonNoHeader, where{1, 43, "cycle_counter"}, "cycle counter"},
		{"no trailer", s.without(5), dialect.ReasonNoTrailer, where{4, 0, ""}, "TLR"},
		{"cut inside the count", generate(t, dialect.NENA31, 12).replace("TLR|REC12|\n", "TLR|REC1"), dialect.ReasonNoTrailer, where{14, 0, ""}, "cut off"},
		{"an accent", s.replace("ALDER", "ÉRABLE"), dialect.ReasonCharacter, where{2, 34, "street_name"}, "accent"},
		{"an accent after padding", s.replace("ALDER", "  ÉRABLE"), dialect.ReasonCharacter, where{2, 36, "street_name"}, "accent"},
		{"a value too long", s.replace("STSST|", "STSSTREET|"), dialect.ReasonFormat, where{2, 43, "street_suffix"}, "Shorten it to 4"},
		{"a field twice", s.replace("STSST|", "STSST|HNO7|"), dialect.ReasonFormat, where{2, 46, "house_number"}, "twice"},
		{"an unknown field twice", s.replace("STSST|", "XYZ1|XYZ2|"), dialect.ReasonFormat, where{2, 45, ""}, "twice"},
		{"a pipe in a value", s.replace("STSST|", "LOCAPT|7|"), dialect.ReasonFormat, where{2, 47, ""}, "label"},
		{"a label in lower case", s.replace("STSST|", "stsST|"), dialect.ReasonFormat, where{2, 40, ""}, "label"},
		{"two records on a line", s.replace("|\nDAT|FOCI|CPN3035550142", "|DAT|FOCI|CPN3035550142"), dialect.ReasonFormat, where{2, 135, "function_code"}, "twice"},
		{"a returned record", s.replace("DAT|", "RTN|"), dialect.ReasonFormat, where{2, 1, "record_type"}, "returned"},
		{"an MSAG record", s.replace("DAT|", "MSG|"), dialect.ReasonFormat, where{2, 1, "record_type"}, "MSAG"},
		{"a test mark in a record", s.replace("DAT|", "DAT|TST|"), dialect.ReasonFormat, where{2, 5, ""}, "outside the header"},
		{"a test mark that says no", s.replace("HDR|", "HDR|TSTN|"), dialect.ReasonFormat, where{1, 8, "test"}, "Leave it out"},
		{"the trailer's count", s.replace("TLR|REC3", "TLR|REC4"), dialect.ReasonRecordCount, where{5, 8, "record_count"}, "trailer's record count is 4"},
		{"the header's count", s.replace("REC3", "REC2"), dialect.ReasonRecordCount, where{1, 48, "record_count"}, "header's record count is 2"},
	})
}

func TestXMLRejections(t *testing.T) {
	s := clean(t, dialect.NENA4)
	street := strings.Index(s.lines()[3], "<STN>") + 1
	testRejections(t, []rejection{
		{"a DTD", s.replace("<VER", `<!DOCTYPE a [<!ENTITY b "c">]><VER`), dialect.ReasonFormat, where{2, 1, ""}, "DTD"},
		{"deep", s.replace("<STN>", strings.Repeat("<A>", 15)+"<STN>"), dialect.ReasonFormat, where{4, street + 14*3, ""}, "16 deep"},
		{"another root", s.with("<html><body/></html>"), dialect.ReasonFormat, where{1, 1, ""}, "VER40NENA"},
		{"a bare ampersand", s.replace("ALDER", "A & B"), dialect.ReasonFormat, where{4, street + 7, ""}, "&amp;"},
		{"a wrong end tag", s.replace("</STN>", "</STS>"), dialect.ReasonFormat, where{4, street + 10, ""}, "end tag"},
		{"an endless value", s.replace("ALDER", strings.Repeat("A", 300_000)), dialect.ReasonRecordLength, where{4, 1, ""}, "64 KiB"},
		{"no header", s.without(3), dialect.ReasonNoHeader, where{3, 1, "indicator"}, "HDR"},
		{"only the declaration", s.with(s.lines()[0]), dialect.ReasonNoTrailer, where{1, 0, ""}, "cut off"},
		{"an empty root", s.with("<VER40NENA/>"), dialect.ReasonNoHeader, where{}, "header"},
		{"no trailer", s.without(7), dialect.ReasonNoTrailer, where{6, 0, ""}, "TRL"},
		{"an accent by reference", s.replace("ALDER", "&#201;RABLE"), dialect.ReasonCharacter, where{4, street + 5, "street_name"}, "accent"},
		{"a line break in a value", s.replace("ALDER", "AL\nDER"), dialect.ReasonCharacter, where{4, street + 7, "street_name"}, "control"},
		{"a long part", s.replace("<NPA>303<", "<NPA>3035<"), dialect.ReasonFormat, where{4, 56, "telephone_number"}, "Shorten it to 3"},
		{"a part twice", s.replace("<NXX>555</NXX>", "<NPA>555</NPA>"), dialect.ReasonFormat, where{4, 65, "telephone_number"}, "twice"},
		{"an element in a value", s.replace("ALDER", "<B>ALDER</B>"), dialect.ReasonFormat, where{4, street + 5, "street_name"}, "as text"},
		{"text beside parts", s.replace("<CPN>", "<CPN>1"), dialect.ReasonFormat, where{4, 51, "telephone_number"}, "beside"},
		{"a tag in lower case", s.replace("<STN>ALDER</STN>", "<stn>ALDER</stn>"), dialect.ReasonFormat, where{4, street, "street_name"}, "STN"},
		{"a returned record", s.replace(`"1" Type="DAT"`, `"1" Type="RTN"`), dialect.ReasonFormat, where{4, 1, "record_type"}, "returned"},
		{"a record outside the root", s.replace("<VER40NENA>", "<a><SERVICEORDER><FOC>I</FOC></SERVICEORDER><VER40NENA>"), dialect.ReasonFormat, where{2, 4, ""}, "outside"},
		{"a field as an attribute", s.replace(`Num="1"`, `Num="1" LOC="APT 2"`), dialect.ReasonFormat, where{4, 1, "location"}, "<LOC>"},
		{"a field with a prefix", s.replace("<STN>", "<n:LOC>APT 2</n:LOC><STN>"), dialect.ReasonFormat, where{4, street, "location"}, "<LOC>"},
		{"a test mark as an attribute", s.replace("<HDR ", `<HDR TST="TST" `), dialect.ReasonFormat, where{3, 1, "test"}, "<TST>"},
		{"a test mark before the header", s.replace("<HDR ", "<TST>TST</TST><HDR "), dialect.ReasonFormat, where{3, 1, ""}, "outside the header"},
		{"records in lower case", s.with(strings.ReplaceAll(s.text, "SERVICEORDER", "ServiceOrder")), dialect.ReasonFormat, where{4, 1, ""}, "as SERVICEORDER"},
		{"records in a group", s.replace("<SERVICEORDER", "<ALL><SERVICEORDER").replace("<TRL>", "</ALL><TRL>"), dialect.ReasonFormat, where{4, 1, ""}, "directly under"},
		{"a record missing", s.without(5), dialect.ReasonRecordCount, where{6, 22, "record_count"}, "is 3, but the file has 2"},
	})
}

func TestUnknownTagsAreIgnoredAndKept(t *testing.T) {
	for _, s := range []sample{
		clean(t, dialect.NENA31).replace("STSST|", "STSST|XYZanything|RCN000|RCN000|"),
		clean(t, dialect.NENA4).
			replace("<VER40NENA>", `<VER40NENA xmlns:x="urn:example">`).
			replace("<STS>", `<x:STN kind="a&amp;b"><STN>OTHER</STN></x:STN><STS>`).
			replace("<TRL>", "<NOTE>a &lt; b</NOTE>\n<TRL>"),
	} {
		if got := s.canonical(t); got != s.text {
			t.Errorf("canonical form:\n%s\nwant:\n%s", got, s.text)
		}
		if records := s.records(t); len(records) != 3 || records[0].Get(dialect.StreetName) != "ALDER" {
			t.Errorf("%s: %d records, the first %v", s.Dialect, len(records), fields(&records[0]))
		}
	}
}

func TestAShortPartCannotMakeAnotherNumber(t *testing.T) {
	record := clean(t, dialect.NENA4).replace("<NXX>555<", "<NXX>55<").records(t)[0]
	if got := record.Get(dialect.TelephoneNumber); got != "30355 0151" {
		t.Errorf("number = %q", got)
	}
}

func TestATestFileIsMarked(t *testing.T) {
	for _, s := range []sample{
		clean(t, dialect.NENA31).replace("HDR|", "HDR|TST|"),
		clean(t, dialect.NENA31).replace("CYC1|", "CYC1|TSTTST|"),
		clean(t, dialect.NENA31).replace("HDR|", "HDR|TST|").replace("DAT|", "DAT|TST|"),
		clean(t, dialect.NENA4).replace("<CON>", "<TST>TST</TST><CON>"),
	} {
		if summary, _ := s.check(t); !summary.Test || summary.Fault != nil {
			t.Errorf("summary = %+v", summary)
		}
	}
}

// endless repeats a byte, and counts how many were taken.
type endless struct {
	fill byte
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.fill
	}
	e.read += len(p)
	return len(p), nil
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	for _, test := range []struct {
		dialect dialect.Dialect
		start   string
	}{
		{dialect.NENA31, "HDR|CON"},
		{dialect.NENA4, "<VER40NENA><HDR><CON>"},
		{dialect.NENA4, "<VER40NENA><HDR"},
		{dialect.NENA4, `<VER40NENA a="`},
		{dialect.NENA4, "<VER40NENA><!--"},
		{dialect.NENA4, "<VER40NENA><HDR><![CDATA["},
		{dialect.West, clean(t, dialect.West).lines()[0] + "\n"},
	} {
		rest := &endless{fill: 'A'}
		summary, err := dialect.Sender{Dialect: test.dialect}.Check("x", io.MultiReader(strings.NewReader(test.start), rest), io.Discard)
		if err != nil || summary.Fault == nil || summary.Fault.Reason != dialect.ReasonRecordLength || rest.read > 1<<20 {
			t.Errorf("%.30q: read %d bytes, fault = %+v, error = %v", test.start, rest.read, summary.Fault, err)
		}
	}
}
