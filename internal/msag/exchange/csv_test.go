package exchange

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"aligw/internal/ranges"
	"aligw/internal/testenv"
)

const (
	plainHeader = "DI,STREET,LOW,HIGH,COMM,ST,O_E,ESN"
	plainCSV    = plainHeader + "\nN,Côte St,1,99,Town,MB,O,007\n,VOIP CALLER,,,TOWN,MB,,900\n"
)

func plainRanges() []ranges.Range {
	return []ranges.Range{
		{ranges.Prefix: "N", ranges.Street: "COTE ST", ranges.Low: "1", ranges.High: "99", ranges.Community: "TOWN", ranges.State: "MB", ranges.Parity: "O", ranges.ESN: "007", ranges.Date: today},
		{ranges.Street: "VOIP CALLER", ranges.Community: "TOWN", ranges.State: "MB", ranges.Parity: "B", ranges.ESN: "900", ranges.Date: today},
	}
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plainCSV) }
	for name, text := range map[string]string{
		"plain":             plainCSV,
		"semicolons":        "sep=;\r\n" + replace(",", ";", "\n", "\r\n"),
		"pipes":             replace(",", "|"),
		"Macintosh lines":   replace("\n", "\r"),
		"byte-order mark":   "\ufeff" + plainCSV,
		"Unicode text":      encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace(",", "\t")),
		"Windows-1252":      encoded(t, charmap.Windows1252, plainCSV),
		"combining accent":  replace("ô", "o\u0302"),
		"title, empty rows": "County MSAG, by street; 2026,,,\n,,,,,,,\n" + replace("\n", "\n\n,,,,,,,\n"),
		"NENA's names":      replace(plainHeader, "Prefix Directional,street name,LOW RANGE,High_Range,MSAG Community Name,State/Province,Odd/Even,Emergency Service Number (ESN)"),
		"NENA's labels":     replace(plainHeader, "prd,stn,lor,hir,mcn,sta,oen,esn"),
		"quotes and spaces": replace("Côte St", ` "Côte St" `, "Town", "\u00a0Town ", ",O,", ",odd,"),
		"marked as text":    replace("007", `="007"`, "900", "'900"),
		"another column":    replace("ESN", "ESN,Remark", "007", "007,\"two,\nlines\"", "900", "900,"),
		"decimals":          replace(",1,99,", ",1.0,99.00000000,"),
		"dates":             replace("ESN", "ESN,Extract Date", "007", "007,2027/01/01", "900", "900,1-Jan-27"),
		"empty columns":     replace("\n", ",,\n"),
		"header again":      replace("007\n", "007\n"+plainHeader+"\n"),
		"no last newline":   strings.TrimSpace(plainCSV),
	} {
		t.Run(name, func(t *testing.T) {
			file := wantRanges(t, text, plainRanges())
			if notes := strings.Join(file.Notes.List(), "\n"); !strings.Contains(notes, `as "COTE ST"`) {
				t.Errorf("the accent went in silence: %s", notes)
			}
		})
	}
}

func TestDamagedCSVIsRefused(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{"HIGH", "TOP", "line 1: the column for High Range is missing"},
		{"DI,", "STN,", `line 1: the columns "STN" and "STREET" are the same field`},
		{",99,", ",1E+3,", `line 2: High Range is "1E+3", which looks like a spreadsheet's`},
		{",99,", ",1.00E+03,", "line 2: High Range is"},
		{",99,", `,"1,099",`, "line 2: High Range is"},
		{",99,", ",12.000,", "line 2: High Range is"},
		{",99,", ",1,099,", "line 2: the row has 9 cells and the header has 8"},
		{",1,99,", ",1-Jan,9-Jan,", "line 2: Low Range is"},
		{",1,99,", ",Jan-01,Jan-99,", "line 2: Low Range is"},
		{",1,", ",1/2/2026,", "line 2: Low Range is"},
		{",1,", ",-1,", `line 2: Low Range "-1" is not a house number`},
		{",1,", ",N1,", "are not house numbers of one kind"},
		{"007", "7.0", "line 2: ESN is"},
		{"007", "#N/A", "line 2: ESN is"},
		{"Côte St", "5-May", "line 2: Street Name is"},
		{"Côte St", `"Cote St`, "line 2: a quote is never closed"},
		{"Côte St", `"Cote" St`, "line 2: there is text after a closing quote"},
		{"Côte St", "C\x99te St", "line 2: Street Name"},  // Macintosh
		{"Côte St", "All\x8ee St", "line 2: Street Name"}, // Macintosh
		{"Côte St", "CÃ´te St", "line 2: Street Name"},    // decoded twice
		{",MB,,900\n", "", "line 3: the row has 5 cells"},
		{plainHeader, ",ALDER,1,9,TOWN,MB,,101\n" + plainHeader, "line 1: there is a range above the column names"},
	} {
		wantRefusal(t, strings.Replace(plainCSV, c.old, c.with, 1), c.want)
	}
}

func TestCSVExportHasNoFormulaAndRoundTrips(t *testing.T) {
	for _, street := range []string{"=1+1", "+A", "-A", "@SUM(A1)", `="A"`, "'=A", "'T HOEK", "'007", "5-MAY", `A,"B";=C`} {
		r := plainRanges()[0]
		r[ranges.Street] = street
		text := written(t, CSV, r)
		rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		testenv.Must(t, err)
		if cell := rows[1][1]; strings.ContainsAny(cell[:1], "=+-@") || !strings.HasSuffix(cell, street) {
			t.Errorf("%s is written as %s", street, cell)
		}
		wantRanges(t, text, []ranges.Range{r})
	}
}

func TestCSVWithACountysHeadings(t *testing.T) {
	want := []ranges.Range{{
		ranges.Street: "ALDER", ranges.Suffix: "ST", ranges.PostDirectional: "N", ranges.Low: "1", ranges.High: "99",
		ranges.Community: "TOWN", ranges.State: "CO", ranges.Parity: "O", ranges.ESN: "1A", ranges.Date: "20261225",
	}}
	const row = "\nAlder,St,N,1,99,Odd,Town,co,1a,12/25/2026"
	file := wantRanges(t, "Street,Type,SufDir,From,To,Side,City,State,ESN,Date"+row, want)
	if notes := file.Notes.List(); len(notes) != 1 || !strings.Contains(notes[0], `ESNs that are not all digits, which a selective router may not take: line 2, "1A"`) {
		t.Errorf("got the warnings %q", notes)
	}
	wantRanges(t, "Name,Type,SufDir,From,To,Side,MSAGComm,State,ESN,Date,City"+strings.Replace(row, "12/25", "25/12", 1)+",Postal Town", want)
	wantRefusal(t, "Street,Type,SufDir,From,To,Side,City,State,ESN,Date"+strings.Replace(row, ",co,", ",08,", 1), `line 2: State is "08"`)
	wantRefusal(t, "Street,Type,SufDir,From,To,Side,City,State,ESN,Date"+strings.Replace(row, "Odd", "L", 1), `line 2: Odd/Even is "L"`)

	const own = "Rd,Kind,Way,Lo,Hi,Par,Muni,Prov,Zone,Date" + row
	wantRefusal(t, own, "--map street_name=Rd,low=Lo,high=Hi,parity=Par,esn=Zone,community=Muni,state=Prov")
	m, _ := ParseMap("street_name=rd,street_suffix=kind,post_directional=way,left_from=lo,high=hi,parity=par,community=muni,esn=zone")
	var got []ranges.Range
	if _, err := Read(strings.NewReader(own), Options{Map: m, State: "CO"}, func(rec *Record) { got = append(got, rec.Range) }); err != nil || !slices.Equal(got, want) {
		t.Errorf("with a map: %v, %v", got, err)
	}
}
