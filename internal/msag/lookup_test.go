package msag

import (
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	wantEqual(t, f.snapshot().Version(), 0)
	f.mustLoad(`DI,STREET,STS,LOW,HIGH,COMM,ST,O_E,ESN
N,MAIN ST,,1,99,TOWN,CO,O,101
N,MAIN,ST,100,998,TOWN,CO,,102
N,MAIN,ST,500,510,TOWN,CO,E,103
N,MAIN,ST,1,99,TOWN,MB,,201
,WIRELESS CALLER,,,,TOWN,CO,,900
,GRID,RD,N90,N1200,TOWN,CO,E,104
,CÔTE,,1,9,TOWN,CO,,105
`)
	snapshot := f.snapshot()
	f.mustLoad(csv("OTHER,1,9,TOWN,CO,,1,")) // which the snapshot does not see

	main := StreetName{Prefix: "N", Name: "MAIN", Suffix: "ST", Community: "TOWN"}
	in := func(name string) StreetName { return StreetName{Name: name, Community: " town"} }
	for _, c := range []struct {
		street             StreetName
		state, number, esn string
		verdict            Verdict
	}{
		{main, "CO", "1", "101", Valid},
		{main, "co", "0099", "101", Valid},
		{main, "CO", "2", "", WrongSide},
		{main, "MB", "2", "201", Valid},
		{main, "ON", "2", "", UnknownStreet},
		{main, "CO", "998", "102", Valid},
		{main, "CO", "502", "", Ambiguous},
		{main, "", "1", "", Ambiguous},
		{main, "CO", "503", "102", Valid},
		{main, "CO", "120A", "102", Valid},
		{main, "CO", "999", "", OutOfRange},
		{main, "CO", "0", "", OutOfRange},
		{main, "CO", "", "", OutOfRange},
		{main, "CO", "N1", "", OutOfRange},
		{main, "CO", "ONE", "", OutOfRange},
		{in("n  main st"), "CO", "101", "102", Valid},
		{in("MAIN ST"), "CO", "101", "", UnknownStreet},
		{in("WIRELESS CALLER"), "CO", "", "900", Valid},
		{in("WIRELESS CALLER"), "CO", "7", "900", Valid},
		{in("GRID RD"), "CO", "n100", "104", Valid},
		{in("GRID RD"), "CO", "N101", "", WrongSide},
		{in("GRID RD"), "CO", "100", "", OutOfRange},
		{in("COTE"), "CO", "1", "105", Valid},
		{in("OTHER"), "CO", "1", "", UnknownStreet},
	} {
		street, err := snapshot.Street(t.Context(), c.street.Key())
		f.must(err)
		if esn, verdict := street.Find(c.state, c.number); esn != c.esn || verdict != c.verdict {
			t.Errorf("%s %v %s: got %q, %d; want %q, %d", c.number, c.street, c.state, esn, verdict, c.esn, c.verdict)
		}
	}
}

func TestTheMSAGHoldsWhatAnyGuideAllows(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	community, street := strings.Repeat("C", 35), strings.Repeat("S", 75)
	f.mustLoad("DI,STREET,STS,POD,LOW,HIGH,COMM,ST,COUNTY,ESN\n" +
		"NORTHEAST,OAK,CLOSE,,1,9,TOWN,MB,,101\n,ELM,RD,SOUTH W.,1,9,TOWN,MB,RURAL MUNICIPALITY OF SAMPLE,102\n," + street + ",,,1,9," + community + ",QC,,103\n")
	exported := f.exported(CSV, "")
	wantText(t, exported, "NORTHEAST,OAK,CLOSE,", ",ELM,RD,SOUTH W.,", "RURAL MUNICIPALITY OF SAMPLE", street, community)
	wantEqual(t, summary(f.mustLoad(exported).diff), "0 inserted, 0 changed, 0 deleted")

	// NENA's fields are narrower, so the words go into the street's name, where they mean the same.
	for _, format := range []Format{NENA21, NENA31} {
		exported := f.exported(format, "")
		wantText(t, exported, "NORTHEAST OAK CLOSE", "ELM RD SOUTH W.")
		wantEqual(t, strings.Contains(exported, "CCCC"), false)
	}
	f.refused(f.loading(input(csv("OAK,1,9,"+community+"C,QC,,1,"))), "has 36 characters, and may have 35")
}
