package msag

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"aligw/internal/ranges"
	"aligw/internal/store"
)

func alder() Selection { return Selection{Street: "alder  st", Community: "Town"} }

func (s Selection) from(low, high string) Selection {
	s.Low, s.High = low, high
	return s
}

func twoSides() string {
	return csv("ALDER ST,1,199,TOWN,CO,O,101,0013", "ALDER ST,2,198,TOWN,CO,E,101,0013", "OAK ST,1,9,TOWN,CO,B,102,0013")
}

func (f *fixture) edit(e Edit) func() (Report, error) {
	return func() (Report, error) { return f.Edit(f.t.Context(), Input{}, e) }
}

func (f *fixture) mustEdit(e Edit) {
	f.t.Helper()
	_, err := f.edit(e)()
	f.must(err)
}

func TestEachEditReachesCarriers(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", Region{State: "CO", County: "13"}))
	f.mustLoad(twoSides())
	f.mustSend()
	for _, step := range []struct {
		edit  Edit
		delta string
	}{
		{Add(Selection{Street: "N Birch Ln", Community: "town", Low: "1", High: "9", ESN: "103"}, nil), "Insert N BIRCH LN 1 9 103"},
		{Alter(alder().from("1", ""), Values{ranges.High: "299"}), "Before ALDER ST 1 199 101, After ALDER ST 1 299 101"},
		{
			Split(alder(), "100", Values{ranges.ESN: "104"}),
			"Before ALDER ST 1 299 101, After ALDER ST 1 99 101, Before ALDER ST 2 198 101, After ALDER ST 2 98 101, Insert ALDER ST 100 198 104, Insert ALDER ST 101 299 104",
		},
		{Delete(Selection{Street: "ALDER ST", Community: "TOWN", ESN: "104", Every: true}), "Delete ALDER ST 100 198 104, Delete ALDER ST 101 299 104"},
		{Rename(alder(), "Veterans Way"), "Before ALDER ST 1 99 101, After VETERANS WAY 1 99 101, Before ALDER ST 2 98 101, After VETERANS WAY 2 98 101"},
	} {
		f.mustEdit(step.edit)
		wantEqual(t, strings.Join(f.nextDelta("EXCOM"), ", "), step.delta)
	}
	events, err := f.store.Events(t.Context(), store.EventFilter{Action: actionEdited})
	f.must(err)
	wantEqual(t, len(events), 5)
	wantEqual(t, events[0].Subject+": "+events[0].Detail, "rename ALDER ST, TOWN to VETERANS WAY: version 6, 4 ranges: 0 inserted, 2 changed, 0 deleted")
}

func TestAnEditNeverGuesses(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(twoSides() + "OAK ST,1,9,TOWN,WY,B,301,0001\n")
	oak := Selection{Street: "OAK ST", Community: "TOWN"}
	f.refused(f.edit(Delete(alder())), "2 ranges fit", "ALDER ST, TOWN CO, 2 to 198 even")
	f.refused(f.edit(Delete(alder().from("3", ""))), "no range of ALDER ST, TOWN fits; it has:")
	f.refused(f.edit(Delete(Selection{Street: "ALDR ST", Community: "TOWN"})), "the nearest is ALDER ST")
	f.refused(f.edit(Alter(alder().from("1", ""), Values{ranges.ESN: "101"})), "that way already")
	f.refused(f.edit(Alter(alder().from("1", ""), Values{ranges.Low: "300"})), "Low Range 300 is above High Range 199")
	f.refused(f.edit(Split(alder(), "200", nil)), "has house numbers both below 200 and from there on")
	f.refused(f.edit(Add(oak.from("11", "19"), Values{ranges.ESN: "102"})), "more than one county or state")
	f.refused(f.edit(Add(Selection{Street: "OAK ST", Community: "TOWM", ESN: "1"}, nil)), "no TOWM to take the state from")
	f.refused(f.edit(Rename(oak, "ELM ST")), "in CO and in WY; give --state")
	f.refused(f.edit(Rename(alder(), "OAK ST")), "two houses may get one address", "--force")
	f.refused(f.edit(Rename(Selection{Street: "ELM ST", Community: "TOWN"}, "OAK ST")), "no such range of ELM ST")
	f.refused(f.edit(Rename(Selection{Street: "ALDER ST", Community: "TOWN", State: "CO", High: "9"}, "OAK ST")), "no range of ALDER ST, TOWN fits")
	f.refused(f.edit(Rename(alder(), "@ ST")), "a character that carriers' orders may not")
	f.mustEdit(Add(Selection{Street: "FIR ST", Community: "TOWN", County: "13", Low: "41-01", High: "41-99", Parity: "odd", ESN: "1"}, nil))
	f.refused(f.edit(Rename(alder(), "FIR ST")), "one street of the two")
	f.mustEdit(Split(Selection{Street: "FIR ST", Community: "TOWN"}, "41-10", nil))
	wantText(t, strings.Join(f.ranges(), "\n"), "41-01 to 41-09", "41-11 to 41-99")
	status, err := ReadStatus(t.Context(), f.store, 1)
	wantEqual(t, status.Refused == nil && err == nil, true) // a slip at the keyboard is no finding
}

func TestAWholeLoadNamesTheEditsThatItUndoes(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(twoSides())
	f.mustEdit(Add(alder().from("201", "299"), Values{ranges.ESN: "101", ranges.Parity: "O"}))
	f.mustEdit(Delete(Selection{Street: "OAK ST", Community: "TOWN"}))
	undone := func(text string) (edits []string) {
		in := forced(text)
		in.DryRun = true
		report, err := f.Load(t.Context(), in)
		f.must(err)
		for _, v := range report.Undone {
			edits = append(edits, v.File)
		}
		return edits
	}
	wantEqual(t, undone(twoSides()), []string{"add 201-299 ALDER ST, TOWN", "delete OAK ST, TOWN"})
	wantEqual(t, undone(strings.Replace(twoSides(), "1,199", "1,299", 1)), []string{"delete OAK ST, TOWN"})
	wantEqual(t, undone(f.exported(CSV, "")), nil)
	f.mustEdit(Alter(alder().from("201", ""), Values{ranges.ESN: "105"}))
	wantEqual(t, len(undone(twoSides())), 3)
	wantText(t, strings.Join(f.mustLoad(twoSides()).Warnings, "\n"), "it undoes the edit of version 2, made on 2026-12-18: add 201-299 ALDER ST, TOWN")
	wantEqual(t, undone(csv("OAK ST,1,9,TOWN,CO,B,102,0013")), nil)
}

func TestALoadThatSeemsToRenameAStreetSaysSo(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(twoSides())
	report := f.mustLoad(strings.NewReplacer("ALDER ST", "O'NEIL $WAY", "OAK ST,1,9", "ELM ST,1,19").Replace(twoSides()))
	wantEqual(t, report.Renamed, []Renamed{{"ALDER ST", "O'NEIL $WAY", "TOWN", `aligw msag rename --street "ALDER ST" --to 'O'\''NEIL $WAY' --community TOWN`, nil}})

	commands := func(rows ...string) (all []string) {
		for _, r := range f.mustLoad(csv(rows...)).Renamed {
			all = append(all, strings.TrimPrefix(strings.Replace(r.Command, " --community TOWN", "", 1), "aligw msag rename "))
		}
		return all
	}
	commands("ELM,1,9,TOWN,CO,B,1,", "FIR,1,9,TOWN,CO,B,2,", "FIR,11,19,TOWN,CO,B,2,")
	wantEqual(t, commands("FIR,1,9,TOWN,CO,B,1,", "GUM,1,9,TOWN,CO,B,2,", "GUM,11,19,TOWN,CO,B,2,"), []string{"--street FIR --to GUM", "--street ELM --to FIR"})
	wantEqual(t, commands("FIR,1,9,TOWN,CO,B,1,", "GUM,1,9,TOWN,CO,B,2,", "HERO,11,19,TOWN,CO,B,2,"), []string{"--street GUM --to HERO --state CO --low 11 --high 19 --parity B"})
	wantEqual(t, commands("FIR,1,9,TOWN,CO,B,2,", "GUM,1,9,TOWN,CO,B,3,", "HERO,11,19,TOWN,CO,B,2,"), nil) // new zones
	commands("ALDER,1,9,TOWN,CO,B,1,", "ALDER,11,19,TOWN,CO,B,1,", "ALDER,21,29,TOWN,CO,B,1,")
	wantEqual(t, commands("ASH,1,9,TOWN,CO,B,1,", "ASH,11,19,TOWN,CO,B,1,", "YEW,21,29,TOWN,CO,B,1,"), []string{
		"--street ALDER --to ASH --state CO --low 1 --high 9 --parity B", "--street ALDER --to ASH --state CO --low 11 --high 19 --parity B",
		"--street ALDER --to YEW --state CO --low 21 --high 29 --parity B",
	})
	f.mustEdit(Rename(Selection{Street: "ALDER", Community: "TOWN"}, "YEW")) // with no record to carry, it still holds for orders that wait
	f.refused(f.edit(Rename(Selection{Street: "ALDER", Community: "TOWN"}, "YEW")), "no such range")
}

func TestALoadWithTheNewNameAgreesWithARename(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(twoSides())
	f.mustEdit(Rename(alder(), "VETERANS WAY"))
	report := f.mustLoad(strings.ReplaceAll(twoSides(), "ALDER ST", "VETERANS WAY"))
	wantEqual(t, fmt.Sprint(report.diff.Records(), report.Warnings), "0 []")
}

func TestAnEditExcusesNeitherAMissedDeltaNorARefusedFile(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(twoSides())
	f.mustRoute(input(taggedDelta(1, "I FIR 1 9 101")))
	f.mustEdit(Delete(alder().from("1", "")))
	f.clock.Advance(time.Minute)
	f.refused(f.routing(input(taggedDelta(3, "I GUM 1 9 101"))), "expected 2")
	f.clock.Advance(time.Minute)
	f.mustEdit(Delete(alder()))
	status, err := ReadStatus(t.Context(), f.store, 1)
	wantEqual(t, status.Refused != nil && err == nil, true)
}
