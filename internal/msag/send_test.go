package msag

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
	"aligw/mailbox"
)

// laidOut builds a record from values by their first positions. It ends in an asterisk and CRLF.
func laidOut(length int, values map[int]string) string {
	record := []byte(strings.Repeat(" ", length-1) + "*\r\n")
	for start, value := range values {
		copy(record[start-1:], value)
	}
	return string(record)
}

// everyField fills each of a range's columns in version 2.1 to its end, but for the street's.
const everyField = `PRD,STN,STS,POD,LOR,HIR,MCN,STA,OEN,ESN,CPD,PSI,COI,EXC,TAR,PCN,SRT,GU1
NW,A & B,BLVD,SE,1000000001,9000000009,COMMUNITY OF THIRTY-TWO LETTERS.,CO,O,12345,2025-03-04,PSAP,0013,EXCH,TAR456,POSTAL,OFFICE,NOTE
`

func TestDeltaHasWestsTables5To7(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.config.Location = time.FixedZone("ahead", 13*3600) // where it is the 19th
	f.reconfigure()
	f.mustLoad(everyField)
	f.mustSend()
	f.mustLoad(strings.Replace(everyField, "12345", "7", 1))
	f.mustSend()
	f.mustSend()

	header := func(cycle string) string { return laidOut(200, map[int]string{1: `"UHL"`, 6: "121926", 62: cycle}) }
	trailer := func(count string) string { return laidOut(200, map[int]string{1: `"UTL"`, 6: "121926", 62: count}) }
	record := func(word, esn string) string {
		return laidOut(200, map[int]string{
			1: "NW", 3: "A & B", 63: "BLVD", 67: "SE", 69: "1000000001", 79: "9000000009", 89: "COMMUNITY OF THIRTY-TWO LETTERS.",
			121: "CO", 123: "O", 124: esn, 129: "030425", 135: "PSAP", 139: "0013", 143: "EXCH", 147: word, 167: "TAR456", 192: "20250304",
		})
	}
	wantEqual(t, f.file("EXCOM", "EXCOM000001.MSG"), header("     1")+record("Insert", "12345")+trailer("        1"))
	wantEqual(t, f.file("EXCOM", "EXCOM000002.MSG"), header("     2")+record("Before", "12345")+record("After", "7")+trailer("        2"))
	wantEqual(t, f.file("EXCOM", "EXCOM000003.MSG"), header("     3")+trailer("        0"))
}

func TestDeltaInTheOtherVersions(t *testing.T) {
	t.Parallel()
	regions := []Region{colorado()}
	f := newFixture(t, Company{"EXONE", dialect.NENA1, regions}, Company{"EXTAG", dialect.NENA31, regions}, Company{"EXXML", dialect.NENA4, regions})
	f.mustLoad(everyField)
	f.mustSend()
	f.mustLoad(strings.Replace(everyField, "12345", "7", 1))
	f.mustSend()

	wantEqual(t, f.file("EXONE", "EXONE000001.MSG"), laidOut(160, map[int]string{1: `"UHL"121826`, 67: "1"})+
		laidOut(160, map[int]string{ // NENA exhibit 2
			1: "NW", 3: "A & B", 43: "BLVD", 47: "SE", 49: "1000000001", 59: "9000000009", 69: "COMMUNITY OF THIRTY-TWO LETTERS.",
			101: "CO", 103: "O", 104: "12345", 109: "030425", 115: "PSAP", 119: "0013", 123: "EXCH", 127: "Insert",
		})+laidOut(160, map[int]string{1: `"UTL"121826`, 70: "1"}))

	tagged := func(function, esn string) string {
		return "MSG|FOC" + function + "|PRDNW|STNA & B|STSBLVD|PODSE|LOR1000000001|HIR9000000009|MCNCOMMUNITY OF THIRTY-TWO LETTERS.|" +
			"PCNPOSTAL|STACO|OENO|ESN" + esn + "|CPD2025-03-04|PSIPSAP|COI0013|EXCEXCH|TARTAR456|SRTOFFICE|GU1NOTE|\n"
	}
	wantEqual(t, f.file("EXTAG", "EXTAG000002.MSG"), "HDR|EXD2026-12-18|CYC2|REC2|\n"+tagged("X", "12345")+tagged("C", "7")+"TLR|REC2|\n")

	wantText(t, f.file("EXXML", "EXXML000002.MSG"),
		"<VER40NENA>\n"+`<HDR EXD="2026-12-18"><CYC>2</CYC><REC Type="DAT">2</REC></HDR>`,
		`<MSAG Num="1"><FOC>X</FOC><PRD>NW</PRD><STN>A &amp; B</STN>`, `<MSAG Num="2"><FOC>C</FOC>`,
		"<RCOUNT>1</RCOUNT><RANGE><LOR>1000000001</LOR><HIR>9000000009</HIR><OEN>O</OEN><ESN>7</ESN><PSI>PSAP</PSI><EXC>EXCH</EXC><SRT>OFFICE</SRT></RANGE>",
		`<TRL><REC Type="DAT">2</REC></TRL>`+"\n</VER40NENA>\n")
}

func TestDeltasFollowRegions(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", Region{State: "co", County: "13"}), west("EXNON"))
	const other = "OAK,1,9,St-Léon,MB,,301,0001"
	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,0013", "ELM,1,99,TOWN,CO,,101,0014", other))
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Insert ALDER 1 99 101"})

	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,0014", "ELM,1,99,TOWN,CO,,101,0013", other))
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Delete ALDER 1 99 101", "Insert ELM 1 99 101"})

	f.config.Companies[0].Regions = []Region{{County: "0014"}, {Community: "st-léon"}, {State: "MB"}}
	f.reconfigure()
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Delete ELM 1 99 101", "Insert ALDER 1 99 101", "Insert OAK 1 9 301"})
	wantEqual(t, f.posted("EXNON"), nil)
}

func TestDeltaIsTheNetOfSeveralLoads(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,", "ELM,1,99,TOWN,CO,,101,"))
	f.mustSend()
	f.mustLoad(csv("ALDER,1,199,TOWN,CO,,101,", "BRIEF,1,9,TOWN,CO,,101,"))
	f.clock.Advance(24 * time.Hour)
	f.mustLoad(csv("ALDER,1,299,TOWN,CO,,102,", "ELM,1,99,TOWN,CO,,101,"))
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Before ALDER 1 99 101", "After ALDER 1 299 102"})
}

func TestChangeThatTheFormatDoesNotShowIsNotSent(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(everyField)
	f.mustSend()
	wantEqual(t, f.mustLoad(strings.NewReplacer("POSTAL", "OTHER", "NOTE", "OTHER").Replace(everyField)).Changed, 1)
	wantEqual(t, f.nextDelta("EXCOM"), nil)
}

func TestValueThatDoesNotFitIsNeverCut(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("LONG ", 9) + "ROAD"
	regions := []Region{colorado()}
	f := newFixture(t, Company{"EXONE", dialect.NENA1, regions}, west("EXCOM", colorado()), Company{"EXTAG", dialect.NENA31, regions})
	report := f.mustLoad(csv(long+",1,99,TOWN,CO,,101,0013", "ELM,1,99,TOWN,CO,,101,08013", "A|B,1,9,TOWN,CO,,101,"))
	wantText(t, strings.Join(report.Warnings, "\n"), "ranges left out, since nena-1 cannot hold their Street Name: "+long)

	sent := f.mustSend()
	wantEqual(t, []int{sent[0].Records, sent[1].Records, sent[2].Records}, []int{2, 3, 2})
	wantEqual(t, sent[1].Warnings, []string{`values left blank, since nena-2.1 cannot hold their County ID: "08013" of ELM, TOWN CO, 1 to 99, ESN 101`})
	for _, part := range []string{"LONG", "0801", "8013"} {
		if strings.Contains(f.file("EXONE", "EXONE000001.MSG"), part) {
			t.Errorf("the delta has %s, part of a value that does not fit", part)
		}
	}
	wantText(t, f.file("EXONE", "EXONE000001.TXT"), long+", TOWN CO, 1 to 99, ESN 101")
	wantText(t, f.file("EXTAG", "EXTAG000001.TXT"), "A|B")
	wantText(t, f.file("EXTAG", "EXTAG000001.MSG"), "COI08013", long)

	// A new dialect brings what the old one could not.
	f.config.Companies[0].Dialect = dialect.West
	f.reconfigure()
	wantEqual(t, f.nextDelta("EXONE"), []string{"Insert " + long + " 1 99 101"})
}

func TestOneCompanysFailureStopsNoOther(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXBAD", colorado()), west("EXCOM", colorado()))
	f.mustLoad(csv(streets(1, "CO")...))
	f.office.Configure(mailbox.Settings{Companies: f.office.Companies()[1:]})
	sent, err := f.Send(t.Context(), mailbox.Order{})
	if !errors.Is(err, mailbox.ErrUnknownCompany) || len(sent) != 1 || sent[0].Company != "EXCOM" {
		t.Fatalf("got %v, %v", sent, err)
	}
	f.reconfigure()
	wantEqual(t, f.nextDelta("EXBAD"), []string{"Insert ROAD 0 1 99 101"})
	wantEqual(t, f.posted("EXBAD"), []string{"EXBAD000001.MSG"})
}

func TestTwoNodesSendingAtOnceLeaveNoGap(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv(streets(3, "CO")...))
	var sending sync.WaitGroup
	for _, node := range []*fixture{f, f.secondNode(), f} {
		sending.Go(func() {
			if _, err := node.Send(t.Context(), mailbox.Order{}); err != nil {
				t.Error(err)
			}
		})
	}
	sending.Wait()
	wantEqual(t, f.posted("EXCOM"), []string{"EXCOM000001.MSG", "EXCOM000002.MSG", "EXCOM000003.MSG"})
	wantEqual(t, strings.Count(f.file("EXCOM", "EXCOM000001.MSG"), "Insert"), 3)
	wantEqual(t, strings.Count(f.file("EXCOM", "EXCOM000002.MSG"), "Insert"), 0)
}

func TestCycleCounterWraps(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv(streets(1, "CO")...))
	feed := f.mustSend()[0]
	feed.Cycle = 999_998
	f.must(f.store.Write(t.Context(), func(tx *store.Tx) error { return msagstore.In(tx).SaveFeed(t.Context(), feed) }))
	wantEqual(t, f.mustSend()[0].File, "EXCOM999999.MSG")
	wantEqual(t, f.mustSend()[0].File, "EXCOM000001.MSG")
}

func TestNothingIsSentWithoutAnMSAG(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	if _, err := f.Send(t.Context(), mailbox.Order{}); !errors.Is(err, ErrNoMSAG) {
		t.Errorf("got %v", err)
	}
}

func TestNextDeltaAppliesToAPostedExport(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv(streets(1, "CO")...))
	f.mustSend()
	f.mustLoad(csv(streets(2, "CO")...))
	exported, err := f.PostExport(t.Context(), mailbox.Order{}, NENA31, "EXCOM")
	f.must(err)
	wantEqual(t, exported.Files, []string{"EXCOM000002.MSG", "EXCOM-MSAG-20261218.TXT"})
	wantText(t, f.file("EXCOM", exported.Files[1]), "|CYC2|REC2|")
	wantEqual(t, f.nextDelta("EXCOM"), nil)
}
