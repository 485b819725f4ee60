package table_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"html"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/xuri/excelize/v2"

	"aligw/dialect/lines"
	"aligw/internal/table"
	"aligw/internal/testenv"
)

const firstSheet = "xl/worksheets/sheet1.xml"

// parts are the files in a workbook's archive.
type parts map[string]string

// book has a sheet with that content. Style 1 has the format, which is a code or a built-in one's number.
func book(content, format string) parts {
	id, custom := format, ""
	if len(format) != 2 || format[0] == '0' {
		id, custom = "164", `<numFmts><numFmt numFmtId="164" formatCode="`+html.EscapeString(format)+`"/></numFmts>`
	}
	link := func(id, kind, target string) string {
		return `<Relationship Id="` + id + `" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/` + kind + `" Target="` + target + `"/>`
	}
	return parts{
		"_rels/.rels":     "<Relationships>" + link("1", "officeDocument", "xl/workbook.xml") + "</Relationships>",
		"xl/workbook.xml": `<workbook><sheets><sheet name="Orders" r:id="1"/><sheet name="Notes" r:id="2"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": "<Relationships>" + link("1", "worksheet", "worksheets/sheet1.xml") + link("2", "worksheet", "/xl/worksheets/sheet2.xml") +
			link("3", "styles", "styles.xml") + link("4", "sharedStrings", "sharedStrings.xml") + "</Relationships>",
		"xl/styles.xml":            `<styleSheet>` + custom + `<cellXfs><xf numFmtId="0"/><xf numFmtId="` + id + `"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml":     `<sst><si><t>street</t></si><si><r><t>MA</t></r><r><t>IN</t></r><rPh><t>aid</t></rPh></si></sst>`,
		firstSheet:                 "<worksheet>" + content + "</worksheet>",
		"xl/worksheets/sheet2.xml": "<worksheet><sheetData/></worksheet>",
	}
}

func rows(each ...string) string { return "<sheetData>" + strings.Join(each, "") + "</sheetData>" }

func row(attrs string, texts ...string) string {
	cells := ""
	for _, text := range texts {
		cells += `<c t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	return "<row " + attrs + ">" + cells + "</row>"
}

func (p parts) with(name, old, text string) parts {
	p = maps.Clone(p)
	p[name] = strings.Replace(p[name], old, text, 1)
	return p
}

func (p parts) zipped() []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: name})
		_, _ = io.WriteString(w, p[name])
	}
	_ = archive.Close()
	return file.Bytes()
}

// declaring returns an archive whose first sheet claims to unpack to that size.
func (p parts) declaring(size uint64) []byte {
	var file bytes.Buffer
	honest := p.zipped()
	from, _ := zip.NewReader(bytes.NewReader(honest), int64(len(honest)))
	archive := zip.NewWriter(&file)
	for _, part := range from.File {
		if part.Name == firstSheet {
			part.UncompressedSize64 = size
		}
		_ = archive.Copy(part)
	}
	_ = archive.Close()
	return file.Bytes()
}

func wantCSV(t *testing.T, file []byte, want string) {
	t.Helper()
	if got, err := table.Workbook(bytes.NewReader(file)); err != nil || string(got) != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestWorkbookNumbers(t *testing.T) {
	for _, c := range [][3]string{
		{"General", "2045550101", "2045550101"},
		{"General", "2.045550101E9", "2045550101"},
		{"General", "-105.12340000000001", "-105.1234"},
		{"General", "1.2E-5", "0.000012"},
		{"General", "12345678901234500", "1.23456789012345E+16"},
		{"11", "2045550100", "2045550100"},
		{"0.00E+00", "2045560000", "2.04556E+09"},
		{"11", "12000", "1.2E+04"},
		{`[<=9999999]###\-####;\(###\)\ ###\-####`, "2045550101", "(204) 555-0101"},
		{`[<=9999999]###\-####;\(###\)\ ###\-####`, "5550101", "555-0101"},
		{"000-000-0000", "2045550101", "204-555-0101"},
		{`000\.000\.0000`, "2045550101", "204.555.0101"},
		{"00000", "2134", "02134"},
		{"00000", "2045550101", "2045550101"},
		{"00000", "12.5", "12.5"},
		{`00000\-0000`, "21340012", "02134-0012"},
		{"[<=99999]00000;00000-0000", "21340012", "02134-0012"},
		{`"APT "0`, "5", "APT 5"},
		{"[Red]000", "13", "013"},
		{"#,##0", "1200", "1200"},
		{"0.00", "39.739236", "39.739236"},
		{"49", "120", "120"},
		{";;;", "120", "120"},
		{"12", "0.5", "1/2"},
		{"# ?/?", "12.5", "12 1/2"},
		{"0%", "0.5", "50%"},
		{"14", "46374", "2026-12-18"},
		{"16", "46024", "2026-01-02"},
		{`[$-409]mmmm\ d\,\ yyyy;@`, "46374", "2026-12-18"},
		{"22", "46374.395833333336", "2026-12-18 09:30:00"},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			wantCSV(t, book(rows(`<row><c s="1"><v>`+c[1]+`</v></c></row>`), c[0]).zipped(), c[2]+"\n")
		})
	}
	mac := book(rows(`<row><c s="1"><v>44912</v></c></row>`), "14").with("xl/workbook.xml", "<sheets>", `<workbookPr date1904="true"/><sheets>`)
	wantCSV(t, mac.zipped(), "2026-12-18\n")
}

func TestWorkbookCells(t *testing.T) {
	for cell, want := range map[string]string{
		`<c t="s"><v>1</v></c>`: "MAIN",
		`<c t="inlineStr"><is><t>APT 2 _x000D_&#10;REAR, "B"</t></is></c>`: `"APT 2 REAR, ""B"""`,
		`<c t="inlineStr"><is><t>_x005F_x0041_ é_x</t></is></c>`:           "_x0041_ é_x",
		`<c t="str"><f>A9</f><v>0013</v></c>`:                              "0013",
		`<c t="str"><f>""</f><v></v></c><c><f>1+1</f><v>2</v></c>`:         ",2",
		`<c t="b"><v>1</v></c>`:                                            "TRUE",
		`<c t="d"><v>2026-12-18T00:00:00.000Z</v></c>`:                     "2026-12-18",
		`<c t="d"><v>2026-12-18</v></c>`:                                   "2026-12-18",
		`<c t="str"><v>1-2-3</v></c>`:                                      "1-2-3",
		`<c t="str" s="1"><v>1-2-3</v></c>`:                                `"=""1-2-3"""`,
	} {
		wantCSV(t, book(rows("<row>"+cell+"</row>"), "49").zipped(), want+"\n")
	}
}

func TestWorkbookKeepsItsRowNumbers(t *testing.T) {
	content := `<dimension ref="A1:XFD1048576"/>` + rows(row("", "December"), row(`r="3"`, "tn", "street", "note"), row(`hidden="1"`, " "),
		`<row r="6"><c r="B6" t="s"><v>1</v></c></row><row r="1048576"><c r="XFD1048576" s="1"/></row>`) + `<mergeCells><mergeCell ref="A1:C2"/></mergeCells>`
	lists := book(content, "14").with("xl/workbook.xml", `name="Notes"`, `name="Notes" state="hidden"`).with("xl/worksheets/sheet2.xml", "<sheetData/>", rows(row("", "I")))
	wantCSV(t, lists.zipped(), "December,,\n,,\ntn,street,note\n,,\n,,\n,MAIN,\n")
}

func TestWorkbookSuffixThatBecameADateIsUnsound(t *testing.T) {
	f := excelize.NewFile()
	err := errors.Join(f.SetSheetRow("Sheet1", "A2", &[]any{"tn", "suffix"}), f.SetSheetRow("Sheet1", "A4", &[]any{2045550101, time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)}))
	file, unsaved := f.WriteToBuffer()
	if err != nil || unsaved != nil || !table.IsWorkbook(file.Bytes()) {
		t.Fatal(err, unsaved)
	}
	csv, err := table.Workbook(file)
	testenv.Must(t, err)
	var got []string
	for row := range table.GuessHeader(csv).Rows(lines.NewScanner(bytes.NewReader(csv), 0)) {
		suffix, sound := table.NewCells().Read(table.Code, row.Cells[1])
		got = append(got, fmt.Sprintln(row.Line, row.Cells[0], suffix, sound))
	}
	if got[len(got)-1] != "4 2045550101 2026-01-02 false\n" {
		t.Errorf("rows: %q", got)
	}
}

func TestWorkbookFaults(t *testing.T) {
	header := row("", "tn", "street")
	good := book(rows(header, row("", "2045550101", "MAIN")), "14")
	cell := func(xml, format string) parts { return book(rows(header, "<row>"+xml+"</row>"), format) }
	long := cell("", "14").with("xl/sharedStrings.xml", "street", strings.Repeat("x", 32000)).
		with(firstSheet, "</sheetData>", strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 1100)+"</sheetData>")
	for _, c := range []struct {
		file []byte
		want string
	}{
		{[]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "has a password, or is of the older kind (.xls)"},
		{[]byte("tn,street\n"), "not a workbook"},
		{parts{"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}.zipped(), "(.ods)"},
		{parts{"xl/workbook.bin": ""}.zipped(), "(.xlsb)"},
		{parts{"orders.csv": "tn\n"}.zipped(), "ZIP archive"},
		{good.with("xl/workbook.xml", good["xl/workbook.xml"], "<document/>").zipped(), "Office document, but not a workbook"},
		{book(rows(), "14").zipped(), "no values"},
		{good.with("xl/worksheets/sheet2.xml", "<sheetData/>", rows(row("", "x"))).zipped(), `sheets "Orders" and "Notes" both`},
		{book(rows(header, strings.Repeat(row(`hidden="1"`, "1"), 12)), "14").zipped(), "hidden or filtered out (2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and 2 more)"},
		{good.with(firstSheet, "</sheetData>", `</sheetData><mergeCells><mergeCell ref="B2:B3"/></mergeCells>`).zipped(), "merged (B2:B3)"},
		{cell(`<c t="e"><f>X</f><v>#NAME?</v></c><c t="e"><v>#N/A</v></c>`, "14").zipped(), `on sheet "Orders", a cell shows an error such as #N/A (A2, B2)`},
		{cell(`<c><f>1+1</f><v/></c><c t="str"><f>A1</f></c>`, "14").zipped(), "without its result (A2, B2)"},
		{cell(`<c><f>1+1</f><v>0</v></c>`, "14").with("xl/workbook.xml", "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`).zipped(), "without its result (A2)"},
		{cell(`<c s="1"><v>0</v></c>`, "h:mm AM/PM").zipped(), "a time or an impossible date (A2)"},
		{cell(`<c s="1"><v>2045550101</v></c>`, "14").zipped(), "a time or an impossible date (A2)"},
		{book(rows(header, `<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`), "14").zipped(), "cell XFD1048576 has a value"},
		{cell(`<c s="1"><v>12</v></c>`, "[>9]000;00").zipped(), `format "[>9]000;00" is not understood`},
		{good.declaring(1 << 40), "unpacks to more than 96 MiB"},
		{long.zipped(), "cells hold more than 32 MiB"},
		{append([]byte("PK\x03\x04"), make([]byte, 24<<20)...), "more than 24 MiB"},
		{good.declaring(20), "damaged"},
		{good.zipped()[:900], "damaged"},
		{bytes.Replace(good.zipped(), []byte("2045550101"), []byte("2045550102"), 1), "damaged"},
		{good.with(firstSheet, "</sheetData></worksheet>", "").zipped(), "damaged"},
		{good.with("xl/workbook.xml", `r:id="2"`, `r:id="1"`).zipped(), "damaged"},
		{book(rows(row(`r="2"`, "a"), row(`r="2"`, "b")), "14").zipped(), "damaged"},
		{cell(`<c t="s"><v>2</v></c>`, "14").zipped(), "damaged"},
		{cell(`<c s="2"><v>2</v></c>`, "14").zipped(), "damaged"},
		{cell(strings.Repeat("<a>", 40)+strings.Repeat("</a>", 40), "14").zipped(), "damaged"},
		{cell("<c"+strings.Repeat(` a=""`, 60_000)+"/>", "14").zipped(), "damaged"},
	} {
		csv, err := table.Workbook(bytes.NewReader(c.file))
		if fault, ok := errors.AsType[*table.WorkbookError](err); !ok || !strings.Contains(fault.Error(), c.want) {
			t.Errorf("got %.80q, %v; want a fault with %q", csv, err, c.want)
		}
	}
	if _, err := table.Workbook(iotest.ErrReader(io.ErrUnexpectedEOF)); err != io.ErrUnexpectedEOF { //nolint:errorlint // as it is
		t.Errorf("a failure to read became %v", err)
	}
}

func FuzzWorkbook(f *testing.F) {
	f.Add(rows(row("", "tn", "a,b"), `<row r="3"><c r="B3" s="1"><v>2045550101</v></c><c t="s"><v>1</v></c></row>`), `[<=9999999]###\-####;\(###\)\ ###\-####`)
	f.Add(rows(`<row><c s="1"><f>A1</f><v>46374.5</v></c><c t="d"><v>2026-12-18T09:30</v></c></row>`)+`<mergeCells><mergeCell ref="D1:E2"/></mergeCells>`, "# ?/?")
	f.Add(string(book(rows(row("", "tn")), "14").zipped()), "14")
	f.Fuzz(func(t *testing.T, content, format string) {
		for _, file := range [][]byte{book(content, format).zipped(), []byte(content)} {
			csv, err := table.Workbook(bytes.NewReader(file))
			if _, ok := errors.AsType[*table.WorkbookError](err); err != nil && !ok {
				t.Fatal(err)
			}
			widths := map[int]bool{}
			for line := range strings.Lines(string(csv)) {
				commas, pieces := 0, strings.Split(line, `"`)
				for i := 0; i < len(pieces); i += 2 {
					commas += strings.Count(pieces[i], ",")
				}
				if widths[commas] = true; len(widths) > 1 || len(pieces)%2 == 0 || strings.Contains(line, "\r") {
					t.Fatalf("the line %q is not like the others", line)
				}
			}
		}
	})
}
