package ledger

import (
	"fmt"
	"strings"
	"testing"

	"aligw/dialect"
)

const overlappingMSAG = `STREET,LOW,HIGH,COMM,ST,COUNTY,ESN
ALDER ST,1,999,EXAMPLEVILLE,MB,,101
MAIN ST,1,999,RURAL,MB,0013,301
MAIN ST,1,999,RURAL,MB,0123,702
MAIN ST,1,999,RURAL,MB,RM OF EXAMPLE,703
MAIN ST,1,999,RURAL,ON,0013,802
ELM ST,1,999,RURAL,,,401
ELM ST,100,200,RURAL,MB,,402
OAK ST,1,999,RURAL,MB,0013,501
OAK ST,1,999,RURAL,MB,0123,00501
ASH AV,1,999,RURAL,MB,,601
ASH AVENUE,1,999,RURAL,MB,,602
FIR ST,1,999,RURAL,MB,0013,301
FIR ST,1,99,RURAL,MB,0123,702
YEW ST,1,999,RURAL,MB,0013,301
YEW ST,1,999,RURAL,,0123,702
`

func rural(street, state, county, esn string) fields {
	name, suffix, _ := strings.Cut(street, " ")
	return fields{
		dialect.HouseNumber: "150", dialect.StreetName: name, dialect.StreetSuffix: suffix, dialect.Community: "RURAL",
		dialect.State: state, dialect.County: county, dialect.ESN: esn,
	}
}

// outcome inserts a number, and returns its codes or its ESN.
func (c *carrier) outcome(n int, differences fields) string {
	c.world.tb.Helper()
	if codes := codesOf(c.process(c.job(c.order("I", n, differences)))[0]); codes != "" {
		return codes
	}
	return "ESN " + c.world.account(tn(n)).Record.ESN
}

func (w *world) overlaps() string {
	w.tb.Helper()
	overlaps, err := w.Overlaps(w.tb.Context(), 10)
	w.must(err)
	return fmt.Sprint(overlaps)
}

func TestAnAddressThatFitsTwoESNsIsNeverGuessed(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	w.loadMSAG(overlappingMSAG)
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	for i, test := range []struct {
		from    *carrier
		address fields
		want    string
	}{
		{west, rural("MAIN ST", "ON", "", ""), "ESN 802"},
		{west, rural("MAIN ST", "MB", "0123", ""), "ESN 702"},
		{west, rural("MAIN ST", "MB", "13", ""), "ESN 301"},
		{west, rural("MAIN ST", "MB", "0123", "301"), "ESN 702"}, // the county comes first
		{west, rural("MAIN ST", "MB", "", "00702"), "ESN 702"},
		{west, rural("MAIN ST", "", "0013", "802"), "ESN 802"},
		{west, rural("MAIN ST", "MB", "", ""), "745"},
		{west, rural("MAIN ST", "", "0013", ""), "745"},
		{west, rural("MAIN ST", "MB", "0999", "999"), "745"},
		{west, rural("MAIN ST", "MB", "", "802"), "745"}, // which is another state's
		{west, rural("ELM ST", "MB", "", ""), "ESN 402"},
		{west, rural("ELM ST", "ON", "", ""), "ESN 401"},
		{west, rural("ELM ST", "", "", ""), "745"}, // the narrower range is no likelier
		{west, rural("OAK ST", "MB", "", ""), "ESN 00501"},
		{west, rural("FIR ST", "MB", "0123", "702"), "701"}, // only the other county's street is that long
		{west, rural("FIR ST", "MB", "0123", "301"), "ESN 301"},
		{west, rural("FIR ST", "MB", "0999", ""), "ESN 301"},
		{west, rural("YEW ST", "MB", "0123", ""), "ESN 702"},
		{mts, rural("MAIN ST", "MB", "RM OF EXAMPLE", ""), "ESN 703"},
		{mts, rural("MAIN ST", "MB", "ANOTHER RM", ""), "701"},
		{mts, rural("ASH AV", "MB", "RM", ""), "701"}, // two spellings of one street
	} {
		equal(t, fmt.Sprint(test.from.Dialect, test.address), test.from.outcome(i, test.address), test.want)
	}
}

func TestTheHostHearsOfAnOverlapForAsLongAsItMatters(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	w.batchSize = 2
	w.loadMSAG(overlappingMSAG)
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	unsure := rural("MAIN ST", "MB", "NONE", "")
	west.expect("745, 745, 745", west.order("I", 1, unsure), west.order("I", 2, unsure), west.order("I", 3, unsure))
	mts.expect("701", mts.order("I", 4, unsure))
	equal(t, "overlaps", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 and 703 4}]")

	west.expect("ok, ok", west.order("I", 1, rural("MAIN ST", "MB", "0013", "")), west.order("E", 2))
	w.loadMSAG(strings.Replace(overlappingMSAG, "RM OF EXAMPLE,703", "RM OF EXAMPLE,702", 1))
	w.notices()
	equal(t, "after two were put right, and a load that mends nothing", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 2}]")
	w.loadMSAG(strings.NewReplacer("702", "301", "703", "301").Replace(overlappingMSAG))
	w.notices()
	equal(t, "after the MSAG was mended", w.overlaps(), "[]")
}

func TestAnOverlapIsForgottenWithItsError(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	w.loadMSAG(overlappingMSAG)
	west, agent, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.West, "AGENT"), w.carrier(dialect.MTS, "EXTEL")
	agent.RecordIDs = []dialect.CompanyID{"EXCOM"}
	unsure := rural("MAIN ST", "MB", "NONE", "")
	west.expect("745, 745", west.order("I", 1, unsure), west.order("I", 2, unsure))
	mts.expect("701", mts.order("I", 3, unsure))
	agent.expect("ok", agent.order("I", 1, rural("MAIN ST", "MB", "0123", ""), fields{dialect.Company: "EXCOM"}))
	equal(t, "after an agent cured one", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 and 703 2}]")
	w.must(w.Dismiss(t.Context(), mts.ID, tn(3), byHost("the customer has left")))
	equal(t, "after one was dismissed", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 and 703 1}]")
}

func TestTheReviewNeverGuessesEither(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	const header, first = "STREET,LOW,HIGH,COMM,ST,COUNTY,ESN\n", "MAIN ST,1,999,RURAL,MB,0013,301\n"
	w.loadMSAG(header + first)
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	west.expect("ok, ok", west.order("I", 1, rural("MAIN ST", "MB", "0123", "")), west.order("I", 2, rural("MAIN ST", "MB", "", "")))
	named, unnamed := rural("MAIN ST", "MB", "RM OF EXAMPLE", ""), rural("MAIN ST", "MB", "RM", "")
	mts.expect("ok, ok, ok, ok", mts.order("I", 3, named), mts.order("D", 3, named), mts.order("I", 4, unnamed), mts.order("D", 4, unnamed))

	w.loadMSAG(overlappingMSAG)
	notices := w.notices()
	stands := func(n int) string {
		a := w.account(tn(n))
		return fmt.Sprint(a.Record.ESN, " ", a.Record.OutsideMSAG, a.Errors)
	}
	equal(t, "a record with its county", stands(1), "702 false []")
	equal(t, "one without", stands(2), "301 true [{EXCOM [738 745]}]")
	equal(t, "a disconnected one with its district", stands(3), "703 false []")
	equal(t, "one without", stands(4), "301 true []")
	equal(t, "the carrier is told why", strings.Contains(notices["EXCOM"], "RURAL MB  (fits the ESNs 301 and 702 and 703"), true)
	equal(t, "of a customer who has left", notices["EXTEL"], "")
	equal(t, "overlaps", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 and 703 2}]")

	west.expect("ok", west.order("C", 2, rural("MAIN ST", "MB", "0013", "")))
	equal(t, "after a correction", w.overlaps(), "[{MAIN ST, RURAL 301 and 702 and 703 1}]")
	w.loadMSAG(header + first)
	w.notices()
	equal(t, "once the overlap has gone", stands(4)+w.overlaps(), "301 false [][]")
	w.verify()
}

func TestTheReviewMovesNoRecordToAnotherCountysStreet(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	const first = "STREET,LOW,HIGH,COMM,ST,COUNTY,ESN\nMAIN ST,1,999,RURAL,MB,0013,301\nOAK ST,1,999,RURAL,MB,0013,301\n"
	const second = "MAIN ST,1,999,RURAL,MB,0123,702\n"
	w.loadMSAG(first + second)
	west := w.carrier(dialect.West, "EXCOM")
	west.expect("ok, ok", west.order("I", 1, rural("MAIN ST", "MB", "0123", "")), west.order("I", 2, rural("OAK ST", "MB", "0999", "")))
	after := func(msag string) string {
		w.loadMSAG(msag)
		w.notices()
		one, two := w.account(tn(1)).Record, w.account(tn(2)).Record
		return fmt.Sprintln(one.ESN, one.OutsideMSAG, two.ESN, two.OutsideMSAG)
	}
	equal(t, "its county's street is cut short", after(first+strings.Replace(second, "999", "99", 1)), "702 true 301 false\n")
	equal(t, "and goes, while a record whose county never matched is rezoned", after(strings.ReplaceAll(first, "301", "302")), "702 true 302 false\n")
	equal(t, "and returns", after(first+second), "702 false 301 false\n")
}

func TestMTSSpellingsMatch(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	w.loadMSAG(`DI,STREET,STS,POD,LOW,HIGH,COMM,ST,ESN
,OAK,CLOSE,,1,99,EXAMPLEVILLE,MB,201
,PINE,ALLOWANCE,,1,99,EXAMPLEVILLE,MB,202
NORTH,MAIN,STREET,,1,99,EXAMPLEVILLE,MB,203
,KING,RD,S.W.,1,99,EXAMPLEVILLE,MB,204
,SOUTH E. QUEEN AV WEST,,,1,99,EXAMPLEVILLE,MB,205
,SOUTH,DR,,1,99,EXAMPLEVILLE,MB,206
SE,6,,,0,0,9-20W,MB,207
NW,06,,,0,0,09-02E,MB,208
,#P BLK 4 RIVER,,,1,99,EXAMPLEVILLE,MB,209
`)
	c := w.carrier(dialect.MTS, "EXTEL")
	street := func(prefix, name, suffix, post string) fields {
		return fields{dialect.PrefixDirectional: prefix, dialect.StreetName: name, dialect.StreetSuffix: suffix, dialect.PostDirectional: post}
	}
	section := func(house, quarter, number, township string) fields {
		f := street(quarter, number, "", "")
		f[dialect.HouseNumber], f[dialect.Community] = house, township
		return f
	}
	for i, test := range []struct {
		address fields
		want    string
	}{
		{street("", "OAK", "CL", ""), "ESN 201"},
		{street("", "OAK CL", "", ""), "ESN 201"},
		{street("", "PINE", "ALLW", ""), "ESN 202"},
		{street("N", "MAIN", "ST", ""), "ESN 203"},
		{street("N.", "MAIN STREET", "", ""), "ESN 203"},
		{street("S", "MAIN", "ST", ""), "701"},
		{street("", "MAIN", "ST", ""), "701"},
		{street("", "KING", "ROAD", "SW"), "ESN 204"},
		{street("", "KING RD SOUTHWEST", "", ""), "ESN 204"},
		{street("SE", "QUEEN", "AVE", "W"), "ESN 205"},
		{street("", "SOUTH", "DR", ""), "ESN 206"},
		{street("", "S", "DR", ""), "701"}, // a name is no direction
		{section("", "SE", "6", "9-20W"), "ESN 207"},
		{section("000000", "SE", "06", "09-20W"), "ESN 207"},
		{section("", "NW", "6", "9-2E"), "ESN 208"},
		{section("1", "SE", "6", "9-20W"), "701"},
		{street("", "#P BLK 04 RIVER", "", ""), "ESN 209"},
	} {
		equal(t, fmt.Sprint(test.address), c.outcome(i, test.address), test.want)
	}
	c.expect("ok, ok", c.order("I", 99, street("", "OAK", "CL", "")), c.order("D", 99, street("", "OAK CLOSE", "", "")))
	c.expect("ok, 739", c.order("D", 12, section("", "SE", "06", "9-20W")), c.order("D", 13, section("", "SE", "16", "9-20W")))
}
