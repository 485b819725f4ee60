package msag

import (
	"fmt"
	"strings"
	"testing"
)

// taggedDelta makes a version 3.1 delta of records such as "I ELM 1 99 101", all in one town.
func taggedDelta(cycle int, records ...string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "HDR|EXD2026-12-18|CYC%d|\n", cycle)
	for _, record := range records {
		v := strings.Fields(record)
		fmt.Fprintf(&text, "MSG|FOC%s|STN%s|LOR%s|HIR%s|ESN%s|MCNTOWN|STACO|\n", v[0], v[1], v[2], v[3], v[4])
	}
	return text.String() + fmt.Sprintf("TLR|REC%d|\n", len(records))
}

func (f *fixture) routing(in Input) func() (Report, error) {
	return func() (Report, error) { return f.Route(f.t.Context(), in) }
}

func (f *fixture) mustRoute(in Input) Report {
	f.t.Helper()
	report, err := f.Route(f.t.Context(), in)
	f.must(err)
	return report
}

func newRouteFixture(t *testing.T) *fixture {
	t.Helper()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,0013", "ELM,1,49,TOWN,CO,,101,0013", "ELM,50,99,TOWN,CO,,101,0013", "OAK,1,99,TOWN,CO,,101,0013"))
	f.mustSend()
	return f
}

func TestRouteSplitsJoinsAndRenames(t *testing.T) {
	t.Parallel()
	f := newRouteFixture(t)
	report := f.mustRoute(input(taggedDelta(7,
		"X ALDER 1 99 101", "S ALDER 1 49 101", "S ALDER 50 99 102",
		"X ELM 1 49 101", "X ELM 50 99 101", "J ELM 1 99 101",
		"X OAK 1 99 101", "C BEECH 1 99 101",
		"I BRIEF 1 9 101", "D BRIEF 1 9 101")))
	wantEqual(t, report.Ranges, 4)
	f.mustRoute(input(taggedDelta(8, "X BEECH 1 99 101", "C CEDAR 1 99 101", "D ELM 1 99 101", "I ELM 1 99 101")))
	wantEqual(t, f.nextDelta("EXCOM"), []string{
		"Delete ELM 50 99 101",
		"Before ALDER 1 99 101", "After ALDER 1 49 101",
		"Before ELM 1 49 101", "After ELM 1 99 101",
		"Before OAK 1 99 101", "After CEDAR 1 99 101",
		"Insert ALDER 50 99 102",
	})
	wantEqual(t, strings.Count(f.exported(NENA31, ""), "COI0013"), 3) // kept by changes that never mention it; ELM was inserted anew
}

func TestRouteTakesWestsLayoutAndKeepsWhatItCannotSay(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad("STREET,LOW,HIGH,COMM,ST,ESN,COI,PCN\nMAIN ST,1,99,TOWN,CO,101,08013,POSTAL\n")
	record := func(word, esn string) string {
		return laidOut(200, map[int]string{3: "MAIN", 63: "ST", 69: "1", 79: "99", 89: "TOWN", 121: "CO", 123: "B", 124: esn, 147: word})
	}
	f.mustRoute(input(laidOut(200, map[int]string{1: `"UHL"121926`, 67: "1"}) + record("BEFORE", "101") + record("After", "102") +
		laidOut(200, map[int]string{1: `"UTL"121926`, 70: "2"})))
	wantText(t, f.exported(NENA31, ""), "REC1|", "|STNMAIN|STSST|LOR1|HIR99|MCNTOWN|PCNPOSTAL|STACO|OENB|ESN102|CPD2026-12-19|COI08013|")
}

func TestRouteRefusesADeltaThatDoesNotFit(t *testing.T) {
	t.Parallel()
	f := newRouteFixture(t)
	for want, records := range map[string][]string{
		"line 3: the MSAG does not have PINE":           {"I NEW 1 9 101", "D PINE 1 9 101"},
		"it has OAK, TOWN CO, 1 to 99, ESN 101":         {"X OAK 1 99 999", "C OAK 1 99 102"},
		"line 3: the MSAG does not have OAK":            {"D OAK 1 99 101", "D OAK 1 99 101"},
		"line 2: the MSAG already has OAK":              {"I OAK 1 99 101"},
		"line 2: the original range is not followed":    {"X OAK 1 99 101", "I NEW 1 9 101"},
		"line 3: the original range is not followed":    {"I NEW 1 9 101", "X OAK 1 99 101"},
		"line 2: the changed range does not follow":     {"C OAK 1 99 102"},
		"line 3: 2 changed ranges follow 1 originals":   {"X OAK 1 99 101", "C OAK 1 9 101", "C OAK 10 99 101"},
		`line 2: FOC is "Z"; it must be I, D, X, C, S `: {"Z OAK 1 99 101"},
	} {
		f.refused(f.routing(forced(taggedDelta(1, records...))), want)
	}
	f.refused(f.routing(forced(f.exported(NENA21, ""))), "line 2: the record does not say what to do")
	f.refused(f.routing(forced(f.exported(CSV, ""))), "msag load")
	f.refused(f.routing(forced(taggedDelta(0))), "no cycle counter")
	wantEqual(t, f.nextDelta("EXCOM"), nil)
}

func TestRouteChecksTheCycleCounter(t *testing.T) {
	t.Parallel()
	f := newRouteFixture(t)
	f.mustRoute(input(taggedDelta(41, "I NEW 1 9 101")))
	f.refused(f.routing(input(taggedDelta(41, "I NEW 1 9 101"))), "line 1: the cycle counter is 41, but 41 has been routed already; expected 42")
	f.refused(f.routing(input(taggedDelta(43))), "line 1: the cycle counter is 43, expected 42")
	f.restart()
	f.mustRoute(input(taggedDelta(42)))

	f.mustLoad(csv(streets(1, "CO")...)) // makes up for missed deltas, but lets no old one in
	f.refused(f.routing(input(taggedDelta(42))), "routed already")
	f.mustRoute(input(taggedDelta(50)))

	f.mustRoute(forced(taggedDelta(999_999_999)))
	f.mustRoute(input(taggedDelta(1)))
}
