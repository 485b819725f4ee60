package ledger

import (
	"slices"
	"strings"
	"testing"

	"aligw/dialect"
)

func TestMTSFieldsAndAddresses(t *testing.T) {
	t.Parallel()
	surveyed := func(quarter, section string) fields {
		return fields{
			dialect.HouseNumber: "", dialect.PrefixDirectional: quarter, dialect.StreetName: section,
			dialect.StreetSuffix: "", dialect.Community: "9-20W",
		}
	}
	w := newWorld(t)
	wireline, text := w.carrier(dialect.MTS, "EXTEL"), w.carrier(dialect.MTST911, "EXWSP")
	for i, test := range []struct {
		from   *carrier
		fields fields
		want   string // the code, with the field for 796 and 797; or the ESN
	}{
		{wireline, nil, "ESN 101"},
		{wireline, fields{dialect.ClassOfService: "Z"}, "009"},
		{wireline, fields{dialect.ClassOfService: "Q"}, "009"},
		{wireline, fields{dialect.TypeOfService: "7"}, "010"},
		{wireline, fields{dialect.TypeOfService: "2"}, "721"},
		{wireline, fields{dialect.TypeOfService: "5"}, "721"},
		{wireline, fields{dialect.TelephoneNumber: "1045550100"}, "723"},
		{wireline, fields{dialect.TelephoneNumber: "2040550100"}, "723"},
		{wireline, fields{dialect.StreetName: ""}, "796 street_name"},
		{wireline, fields{dialect.Community: ""}, "796 community"},
		{wireline, fields{dialect.State: ""}, "796 state"},
		{wireline, fields{dialect.CustomerName: ""}, "796 customer_name"},
		{wireline, fields{dialect.ClassOfService: ""}, "796 class_of_service"},
		{wireline, fields{dialect.TypeOfService: ""}, "796 type_of_service"},
		{wireline, fields{dialect.County: ""}, "796 county"},
		{wireline, fields{dialect.County: "", dialect.CustomerName: ""}, "796 customer_name"},
		{wireline, fields{dialect.ExtractDate: ""}, "796 extract_date"},
		{wireline, fields{dialect.ExpandedDate: ""}, "796 expanded_date"},
		{wireline, fields{dialect.ExtractDate: "999999"}, "ESN 101"},
		{wireline, fields{dialect.HouseNumber: "12A"}, "797 house_number"},
		{wireline, fields{dialect.PrefixDirectional: "X"}, "797 prefix_directional"},
		{wireline, fields{dialect.PostDirectional: "NS"}, "797 post_directional"},
		{wireline, fields{dialect.StreetSuffix: "ZZZ"}, "797 street_suffix"},
		{wireline, fields{dialect.State: "M1"}, "797 state"},

		{wireline, on("NOWHERE", "ST"), "701"},
		{wireline, on("ALDER", "AV"), "701"},
		{wireline, fields{dialect.State: "ON"}, "701"},
		{wireline, fields{dialect.HouseNumber: "1000"}, "701"},
		{wireline, fields{dialect.StreetName: "BIRCH", dialect.HouseNumber: "13"}, "701"},
		{wireline, on("CEDAR", "CL"), "ESN 103"},
		{wireline, on("DOGWOOD", "AV"), "ESN 104"},
		{wireline, on("DOGWOOD", "AVE"), "ESN 104"},
		{wireline, on("ELM", "GDNS"), "ESN 105"},

		{wireline, on("#P BLK 24 RIVER", ""), "ESN 107"},
		{wireline, on("#W BLK 24 RIVER", ""), "701"},
		{wireline, on("#X BLK 24 RIVER", ""), "797 street_name"},
		{wireline, surveyed("SE", "36"), "ESN 108"},
		{wireline, surveyed("NE", "36"), "701"},
		{wireline, surveyed("", "36"), "796 prefix_directional"},
		{wireline, surveyed("S", "36"), "797 prefix_directional"},
		{wireline, surveyed("SE", "37"), "797 street_name"},

		{wireline, fields{dialect.HouseNumber: "999", dialect.StreetName: "TEXT", dialect.Community: "DHHSI"}, "701"},
		{text, nil, "ESN 999"},
		{text, fields{dialect.ClassOfService: "R"}, "ESN 999"},
		{text, fields{dialect.ClassOfService: "1"}, "009"},
		{text, fields{dialect.TypeOfService: "0"}, "010"},
		{text, fields{dialect.StreetName: "ALDER", dialect.Community: "EXAMPLEVILLE"}, "797 street_name"},
		{text, fields{dialect.HouseNumber: "0000000999"}, "ESN 999"},
		{text, fields{dialect.HouseNumber: "998"}, "797 house_number"},
		{text, fields{dialect.County: ""}, "796 county"},
	} {
		e := test.from.process(test.from.job(test.from.order("I", i, test.fields)))[0]
		got := codesOf(e)
		switch a := w.account(tn(i)); {
		case got == "796" || got == "797":
			got += " " + e.Field.String()
		case a.Record != nil:
			got += "ESN " + a.Record.ESN
		case a.Registration != nil:
			got += "ESN " + a.Registration.ESN
		}
		if got != test.want {
			t.Errorf("%s %v: got %q, want %q", test.from.Dialect, test.fields, got, test.want)
		}
	}
	w.verify()
}

func westFamily() []dialect.Dialect {
	return []dialect.Dialect{dialect.West, dialect.NENA1, dialect.NENA21, dialect.NENA31, dialect.NENA4}
}

func TestWestFamilyFieldsAndAddresses(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for i, d := range westFamily() {
		c := w.carrier(d, "EXCOM")
		for _, test := range []struct {
			fields fields
			want   string
		}{
			{fields{dialect.MainNumber: "204511010X"}, "103"},
			{fields{dialect.CustomerName: ""}, "105"},
			{fields{dialect.HouseNumber: "1#2"}, "107"},
			{fields{dialect.PostDirectional: "XX"}, "110"},
			{fields{dialect.StreetName: ""}, "112"},
			{fields{dialect.StreetName: "ALDER?"}, "112"},
			{fields{dialect.Community: ""}, "746"},
			{fields{dialect.Community: "", dialect.Exchange: "EXCH"}, "114"},
			{fields{dialect.Community: "EXAMPLE%"}, "114"},
			{fields{dialect.ClassOfService: "Z"}, "115"},
			{fields{dialect.HouseSuffix: "$"}, "116"},
			{fields{dialect.TelephoneNumber: "204511010X"}, "120"},
			{fields{dialect.TelephoneNumber: "0045550100"}, "120"},
			{fields{dialect.FunctionCode: "X"}, "751"},
			{fields{dialect.Company: "OTHER"}, "798"},
			{fields{dialect.Company: ""}, "798"},
			{fields{dialect.StreetName: "NOWHERE"}, "709"},
			{fields{dialect.Community: "ELSEWHERE"}, "709"},
			{fields{dialect.HouseNumber: "1000"}, "701"},
			{fields{dialect.StreetName: "BIRCH", dialect.HouseNumber: "13"}, "701"},
			{fields{dialect.CustomerName: "", dialect.StreetName: "NOWHERE"}, "105 709"},
			{fields{dialect.HouseNumber: "#", dialect.StreetName: "", dialect.Community: "", dialect.CustomerName: ""}, "107 112 746"},
			{fields{dialect.HouseNumber: "12A", dialect.HouseSuffix: "1/2"}, "ok"},
		} {
			c.expect(test.want, c.order("I", i, test.fields))
		}
	}
	w.verify()
}

func TestEachDialectHasItsOwnValidValues(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	n := 0
	for _, test := range []struct {
		dialect                   dialect.Dialect
		functions, classes, types string
	}{
		{dialect.MTS, "", "0123456789ABCDEFGH", "01346"}, // another function code rejects its whole file
		{dialect.MTST911, "", "QR", "6"},
		{dialect.Bell, "ADU", "", digits}, // it has no type to be wrong
		{dialect.West, "CDEIMPU", "0123456789GVW", "01234567"},
		{dialect.NENA1, "CDI", "0123456789", "012345"},
		{dialect.NENA21, "CDIMU", "0123456789ABCDEFGHIJKTV", "01234567"},
		{dialect.NENA31, "CDEIMU", "0123456789ABCDEFGHIJKTV", "01234589"},
		{dialect.NENA4, "CDEIMU", "0123456789ABCDEFGHIJKTV", "01234589"},
	} {
		c := w.carrier(test.dialect, "EXCOM")
		accepted := func(f dialect.Field, candidates string, refusals ...string) (valid string) {
			var records []*dialect.Record
			for value := range strings.SplitSeq(candidates, "") {
				n++
				records = append(records, c.order("I", n, fields{f: value}))
			}
			for i, e := range c.process(c.job(records...)) {
				if !slices.Contains(refusals, codesOf(e)) {
					valid += candidates[i : i+1]
				}
			}
			return valid
		}
		name := string(test.dialect)
		equal(t, name+" classes", accepted(dialect.ClassOfService, digits+letters[:26], "009", "115"), test.classes)
		equal(t, name+" types", accepted(dialect.TypeOfService, digits, "010", "721", "126"), test.types)
		if test.functions != "" {
			equal(t, name+" functions", accepted(dialect.FunctionCode, "ABCDEFILMPU", "751"), test.functions)
		}
	}
}

func TestDialectsDifferInWhatTheyAllow(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	west, nena, bell := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.NENA31, "EXTAG"), w.carrier(dialect.Bell, "EXWL")
	noMain, grid := fields{dialect.MainNumber: ""}, fields{dialect.HouseNumber: "N150", dialect.StreetName: "GRID", dialect.StreetSuffix: "RD"}
	west.expect("103, ok, 110", west.order("I", 1, noMain), west.order("I", 2, grid), west.order("I", 3, fields{dialect.PostDirectional: "O"}))
	nena.expect("ok, ok", nena.order("I", 4, noMain), nena.order("I", 5, grid))
	bell.expect("103, 107 112, 110", bell.order("I", 6, noMain), bell.order("I", 7, grid), bell.order("I", 8, fields{dialect.PostDirectional: "O"}))
	west.expect("762, 762", west.order("U", 2, fields{dialect.Company: ""}), west.order("M", 2, fields{dialect.Company: ""}))
}

func TestNENAMatchesInAnyCaseAndKeepsWhatWasSent(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.NENA4, "EXXML")
	c.expect("ok, ok", c.order("I", 1, fields{
		dialect.StreetName: "Alder", dialect.StreetSuffix: "St", dialect.Community: "Exampleville", dialect.State: "mb",
		dialect.Company: "ExXml", dialect.ESN: "555",
	}), c.order("U", 1))
	r := w.account(tn(1)).Record
	equal(t, "address", r.Address, "12 Alder St, Exampleville mb")
	equal(t, "ESN", r.ESN, "101")
}

func TestClassesOfServiceReplaceAnyDialectsList(t *testing.T) {
	t.Parallel()
	eachDialect(t, dialect.All(), func(p pair) {
		p.a.Classes = "XY"
		class := func(n int, class string) *dialect.Record {
			return p.a.order("I", n, fields{dialect.ClassOfService: class})
		}
		refusal := "115"
		if profileOf(p.a.Dialect).mts {
			refusal = "009"
		}
		p.a.expect("ok, "+refusal+", "+refusal, class(1, "Y"), class(2, "1"), class(3, "Q"))
	})
}

func TestBellsStreetFollowsItsProvince(t *testing.T) {
	t.Parallel()
	c := newWorldWithoutMSAG(t).carrier(dialect.Bell, "EXWL")
	c.SkipAddresses = true
	const name = "CELLULAIRE" //nolint:misspell // French
	french := fields{dialect.StreetName: name, dialect.StreetSuffix: "RU", dialect.PostalCommunity: name}
	in := func(province string) fields { return fields{dialect.State: province} }
	c.expect("ok, ok, ok, 112 114, 112 114", c.order("A", 1, french, in("QC")), c.order("A", 2, french, in("NB")), c.order("A", 3, in("NB")),
		c.order("A", 4, french), c.order("A", 5, in("QC")))
}
