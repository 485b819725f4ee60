package msag

import (
	"strings"
	"testing"
)

func townAndCountry() string {
	return csv(
		"ALDER ST,1,99,TOWN,CO,O,101,13", "ALDER ST,2,98,TOWN,CO,E,102,13", "ALDER ST,501,599,TOWN,CO,O,101,13", "ELDER CT,1,999,TOWN,CO,B,101,13",
		"3RD AVE,1,99,TOWN,CO,B,101,13", "33RD AVE,1,99,TOWN,CO,B,101,13", "N MAIN ST,1,99,TOWN,CO,B,101,13", "S MAIN ST,101,199,TOWN,CO,B,101,13",
		"100% WAY,1,9,TOWN,CO,B,101,13", "SAINT JOHN RD,1,9,MOUNT SAMPLE,CO,B,103,13",
		"MILL RD,1,99,VILLAGE,CO,B,104,13", "MILL RD,1,99,FARAWAY,CO,B,105,69", "MILL RD,1,99,ABROAD,WY,B,106,1",
	)
}

func TestSuggestions(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(townAndCountry())
	f.mustEdit(Rename(Selection{Street: "ELDER CT", Community: "TOWN"}, "VETERANS WAY"))
	current := f.snapshot()
	suggest := func(address string, regions ...Region) (all []string) {
		parts := strings.Split(address, ",")
		found, err := current.Suggest(t.Context(), Address{HouseNumber: parts[0], Street: parts[1], Community: parts[2], State: "CO"}, regions)
		f.must(err)
		for _, r := range found {
			all = append(all, r.Street+" "+r.Low+" "+r.Community)
		}
		return all
	}
	for address, first := range map[string]string{
		"12,aldr st,town": "ALDER ST 2 TOWN", "13,ALDRE ST,TOWN": "ALDER ST 1 TOWN", "13 1/2,ALDER STREET,TOWN": "ALDER ST 1 TOWN",
		"13,ALDER,TOWN": "ALDER ST 1 TOWN", "13,ALDER ST,TOWM": "ALDER ST 1 TOWN", "401,ALDER ST,TOWN": "ALDER ST 501 TOWN",
		"5,3 AVENUE,TOWN": "3RD AVE 1 TOWN", "5,THIRD AV.,TOWN": "3RD AVE 1 TOWN",
		"150,MAIN ST,TOWN": "S MAIN ST 101 TOWN", "50,MAIN ST NORTH,TOWN": "N MAIN ST 1 TOWN", "50,S MAIN S,TOWN": "S MAIN ST 101 TOWN",
		"5,ST JOHN ROAD,MT SAMPLE": "SAINT JOHN RD 1 MOUNT SAMPLE", "5,ELDER CT,TOWN": "VETERANS WAY 1 TOWN",
	} {
		if got := suggest(address); len(got) == 0 || got[0] != first {
			t.Errorf("%s: got %q, want %s first", address, got, first)
		}
	}
	wantEqual(t, suggest("110,ALDER ST,TOWN"), []string{"ALDER ST 2 TOWN", "ALDER ST 1 TOWN", "ALDER ST 501 TOWN"})
	wantEqual(t, suggest("5,MILL RD,TOWN"), []string{"MILL RD 1 VILLAGE", "MILL RD 1 FARAWAY"})
	wantEqual(t, suggest("5,MILL RD,TOWN", Region{County: "0069"}), []string{"MILL RD 1 FARAWAY"})
	wantEqual(t, suggest("12,ALDR ST,TOWN", Region{County: "0069"}), nil)
	wantEqual(t, suggest("5,QUINCE BLVD,TOWN"), nil)
}

func TestSearch(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(townAndCountry())
	for want, q := range map[string]Query{
		"ALDER ST 1, ALDER ST 2, ALDER ST 501": {Words: "town alder"},
		"ALDER ST 1, ALDER ST 2, more":         {Words: "alder", Limit: 2},
		"ALDER ST 2, ELDER CT 1":               {Selection: Selection{Street: "lder"}, HouseNumber: "12"},
		"100% WAY 1":                           {Words: "%"},
		"MILL RD 1":                            {Selection: Selection{ESN: "0105"}},
		"":                                     {Selection: Selection{Community: "TOW"}},
	} {
		found, more, err := f.snapshot().Search(t.Context(), q)
		f.must(err)
		var got []string
		for _, r := range found {
			got = append(got, r.Street+" "+r.Low)
		}
		if more {
			got = append(got, "more")
		}
		wantEqual(t, strings.Join(got, ", "), want)
	}
}
