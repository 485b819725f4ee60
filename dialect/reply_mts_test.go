package dialect_test

import (
	"strings"
	"testing"

	"aligw/dialect"
)

// The positions are those of MTS's tables 4 and 8.
func TestMTSErrorLine(t *testing.T) {
	s := clean(t, dialect.MTS)
	lines := s.lines()
	lines[2] = laidOut(512, map[int]string{
		1: "C2045550102", 12: "0000000120", 22: "1/2", 26: "NE", 28: strings.Repeat("LONG ", 12), 88: "BLVD", 92: "SW",
		94: "EXAMPLEVILLE OF THE EXAMPLE LAKE", 126: "MB", 128: "APT 12B, BLDG EAST, FLR 3", 188: "SAMPLE CUSTOMER", 220: "23",
		222: "EXCH", 226: "00042", 231: "2045550100", 241: "ORDER12345", 251: "121826", 261: "EXTEL", 366: "12172026", 374: "EXAMPLE RM", 512: "*",
	})
	got, _ := s.joined(lines...).replies(t, dialect.RecordError{Record: 2, Codes: []dialect.Code{"797"}, Field: dialect.StreetName, Existing: "I"})
	wantText(t, got, laidOut(829, map[int]string{
		1: "797", 5: "ST.NAME", 16: "C", 18: "(204) 555-0102", 37: "       120", 48: "1/2", 53: "NE",
		56: strings.Repeat("LONG ", 12)[:48], 105: "SW", 108: "EXAMPLEVILLE OF THE EXAMPLE LAKE", 146: "MB", 182: "2", 184: "3",
		203: "(204) 555-0100", 327: "2009-10-28 10:43:01", 347: "Y", 349: "N", 350: "I", 354: "M", 365: "ORDER12345",
		401: "2026-12-17 00:00:00", 442: "EXAMPLEVILLE OF THE EXAMPLE ", 530: "APT 12B, BLDG EAST, FLR 3",
		591: "5", 593: "APT", 599: "12B", 606: "3", 655: "BLDG EAST APT 12B, BLDG E",
		689: "BLVD", 705: "NE", 715: "SAMPLE CUSTOMER", 765: "SW", 778: "EXAMPLE RM",
	})+"\r\n")
}

func TestMTSMnemonics(t *testing.T) {
	s := clean(t, dialect.MTS)
	for f, want := range map[dialect.Field]string{
		dialect.FunctionCode: "FOC", dialect.NPA: "NPA", dialect.NNX: "NNX", dialect.TelephoneNumber: "TN",
		dialect.HouseNumber: "ST. NUM", dialect.Community: "COMMUNITY", dialect.State: "PROVINCE", dialect.ClassOfService: "COS",
		dialect.TypeOfService: "TOS", dialect.MainNPA: "MAIN NPA", dialect.MainNNX: "MAIN NNX", dialect.MainNumber: "MAIN TN",
		dialect.ExtractDate: "EXT. DATE", dialect.ExpandedDate: "EFF. DATE", dialect.StreetSuffix: "ST.NAM.SUF",
		dialect.PrefixDirectional: "PRE.DIR.", dialect.CustomerName: "CUSTOMER", dialect.PostDirectional: "SUF. DIR",
		dialect.County: "COUNTY", dialect.HouseSuffix: "", 0: "",
	} {
		got, _ := s.replies(t, dialect.RecordError{Record: 1, Codes: []dialect.Code{"796", "701"}, Field: f})
		wantText(t, got[:15], laidOut(15, map[int]string{1: "796", 5: want}))
		wantText(t, got[831:][:16], "701            I")
	}
}

// wantParsedColumns compares columns 591 to 679 of the first record's ERR line.
func wantParsedColumns(t *testing.T, s sample, want map[int]string) {
	t.Helper()
	got, _ := s.replies(t, failure(1, "701"))
	wantText(t, got[590:679], laidOut(900, want)[590:679])
}

func TestMTSLocations(t *testing.T) {
	s := clean(t, dialect.MTS)
	for location, want := range map[string]map[int]string{
		"":                    {},
		"BOX 7":               {591: "2", 593: "BOX", 599: "7", 655: "BLDG BOX 7"},
		"RU 2":                {591: "3", 593: "RR", 599: "2", 655: "BLDG RU 2"},
		"SLIP 9":              {591: "4", 593: "PIER", 599: "9", 655: "BLDG SLIP 9"},
		"PIER NO 21":          {591: "4", 593: "PIER", 599: "21", 655: "BLDG PIER NO 21"},
		"PIER 21":             {591: "4", 593: "PIER", 599: "21", 655: "BLDG PIER 21"},
		"APT1234567":          {591: "5", 593: "APT", 599: "12345", 655: "BLDG APT1234567"},
		"SUITE 202":           {591: "6", 593: "SUIT", 599: "202", 655: "BLDG SUITE 202"},
		"SUIT   3;REAR":       {591: "6", 593: "SUIT", 599: "3", 655: "BLDG SUIT   3;REAR"},
		"(ROOM 4)":            {591: "7", 593: "ROOM", 599: "4", 655: "BLDG (ROOM 4)"},
		"WING B RM 4":         {591: "A", 593: "WING", 599: "B", 655: "BLDG WING B RM 4"},
		"RM 4 WING B":         {591: "7", 593: "ROOM", 599: "4", 655: "BLDG RM 4 WING B"},
		"UNIT 5 12TH FLR":     {591: "8", 593: "UNIT", 599: "5", 606: "12", 655: "BLDG UNIT 5 12TH FLR"},
		"LOT 6 FLR MAIN":      {591: "9", 593: "LOT", 599: "6", 606: "MAIN", 655: "BLDG LOT 6 FLR MAIN"},
		"NORTH FLR 2":         {606: "2", 655: "BLDG NORTH FLR 2"},
		"BLDG OLD MILL":       {655: "BLDG OLD MILL BLDG OLD MI"},
		"PILOT FARM ON RUE 1": {655: "BLDG PILOT FARM ON RUE 1"},
	} {
		t.Run(location, func(t *testing.T) { wantParsedColumns(t, s.put(2, 128, location), want) })
	}
}

func TestMTSRuralAddresses(t *testing.T) {
	s := clean(t, dialect.MTS)
	wantParsedColumns(t, s.put(2, 12, "0000000012").put(2, 28, "#P BLK 24 RIVER"), map[int]string{613: "12", 621: "24"})
	wantParsedColumns(t, s.put(2, 12, "0000000000").put(2, 26, "SE36   ").put(2, 94, "9-20W       "),
		map[int]string{633: "SE", 637: "36", 641: "9", 645: "20", 649: "W"})
	wantParsedColumns(t, s.put(2, 28, "36   "), nil)
}

func TestMTSStatusReport(t *testing.T) {
	s := generate(t, dialect.MTS, 15)
	s.ID = "LECID"
	s.RecordIDs, s.name = []dialect.CompanyID{"EXTEL"}, "LECID000001.DAT"
	for i, function := range "CCCCDD" {
		s = s.put(2+i, 1, string(function))
	}
	errorFile, status := s.replies(t)
	wantText(t, errorFile, status)
	example := strings.ReplaceAll(`CLEC PROCESSING RESULTS:

COMPANY ID: LECID

Finish Time: Wed Oct 28 10:43:01 2009 300

Header Records Read: 1
Trailer Records Read: 1
Records Read: 15
Total Records Processed: 15

Total Errors: 0
Hard Errors: 0
Informative Errors: 0

Records Successfully Processed: 15
Inserts: 9
Changes: 4
Deletes: 2
Pilot Deletes: 0
To's: 0
From's: 0
Unlocks: 0
Migrates: 0
`, "\n", "\r\n")
	wantText(t, status, example)

	_, status = s.replies(t, failure(1, "712"), failure(5, "704"), dialect.RecordError{Record: 9, Codes: []dialect.Code{"800"}, Applied: true})
	wantText(t, status, strings.NewReplacer(
		"Total Errors: 0", "Total Errors: 3", "Hard Errors: 0", "Hard Errors: 2", "Informative Errors: 0", "Informative Errors: 1",
		"Successfully Processed: 15", "Successfully Processed: 13", "Changes: 4", "Changes: 3", "Deletes: 2", "Deletes: 1",
	).Replace(example))
}
