package web_test

import (
	"html"
	"regexp"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

// These tests are about orders and actions that could undo something which their sender has not seen.

func clerkOfRecords(t *testing.T) (*gateway, *webtest.Client) {
	t.Helper()
	g := newGateway(t)
	g.keepRecords(records.Apart)
	return g, g.as("excom")
}

// reconfigure changes what the ledger is told of each company.
func (g *gateway) reconfigure(way records.Way, change func(*ledger.Company)) {
	s := records.Settings{Location: g.zone, Ways: map[mailbox.CompanyID]records.Way{"EXCOM": way}, Deadlines: map[mailbox.CompanyID]records.Deadline{"": {Elapsed: time.Hour}}}
	for _, c := range g.office.Companies() {
		company := ledger.Company{Sender: c.Sender, Switches: ledger.Switches{Location: g.zone}}
		change(&company)
		s.Companies = append(s.Companies, company)
	}
	g.records.Configure(s)
}

func (g *gateway) addToMSAG(row string) {
	g.Helper()
	_, err := g.guide.Load(g.Context(), msag.Input{Name: "county.csv", Content: strings.NewReader(countyMSAG + row + "\n"), Force: true})
	g.must(err)
	g.must(g.data.Ledger.Review(g.Context()))
}

func (g *gateway) report(number string) {
	g.Helper()
	_, err := g.records.OpenError(g.Context(), mailbox.Actor{User: "duty", Transport: store.Console}, "", number, "The caller was at 41")
	g.must(err)
}

func firstSuggestion(c *webtest.Client, path string) webtest.Answer {
	return c.Get(html.UnescapeString(regexp.MustCompile(`/error/suggestion[^"]*`).FindString(c.Get(path).Body)))
}

func errorsCSV(c *webtest.Client) []byte { return []byte(c.Get("/errors.csv").Body) }

func uploadCSV(c *webtest.Client, table []byte) webtest.Answer {
	return c.Upload("/upload", webtest.File{Name: "fixed.csv", Data: table})
}

func TestAFormForARecordThatHasChangedSaysSo(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,OLD NAME")
	form := c.Get(c.Get("/numbers/3035550100").Link("Change…"))
	g.shows(c.Press(form, "Preview"), refused, "would leave the record as it is")
	preview := c.Press(form, "Preview", "house_number", "18")
	g.process("EXCOM", "C,0100,14,ALDER ST,NEW NAME")

	late := c.Press(preview, "Send this order")
	g.shows(late, conflict, "Nothing was sent", "Changed meanwhile", "House number: 14 → 18", "Customer name: NEW NAME → OLD NAME")
	g.shows(c.Press(form, "Preview", "house_number", "18"), refused, "Changed meanwhile")
	g.wantRecord("0100", "EXCOM active: 14 ALDER ST, SAMPLETON CO, NEW NAME")
	c.Follow(c.Press(c.Press(late, "Preview", "customer_name", "new name"), "Send this order"))
	g.wantRecord("0100", "EXCOM active: 18 ALDER ST, SAMPLETON CO, NEW NAME")
	g.shows(c.Get("/numbers/3035550100"), ok, "In service", "Changed", "House number: 14 → 18", "Changed", "OLD NAME → NEW NAME", "file number 2", "Inserted")
}

func TestADatedOrderKeepsItsDateAndIsNeverWithdrawnUnseen(t *testing.T) {
	g, c := clerkOfRecords(t)
	companies := g.office.Companies()
	for i := range companies {
		companies[i].Dialect = dialect.NENA31
	}
	g.office.Configure(mailbox.Settings{Companies: companies})
	g.reconfigure(records.Apart, func(*ledger.Company) {})
	g.sendForm(c)
	g.sendForm(c, "function_code", "C", "house_number", "77", "street_name", "BIRCHMONT", "street_suffix", "AVE", "completion_date", "2027-01-30")
	if table := errorsCSV(c); !strings.Contains(string(table), "'2027-01-30") {
		t.Errorf("the date is not in:\n%s", table)
	}
	preview := firstSuggestion(c, "/errors")
	g.shows(preview, ok, "Will wait", "The Change waits for its completion date, 2027-01-30")
	c.Follow(c.Press(preview, "Send"))
	g.wantRecord("0150", "EXCOM active: 12 ALDER ST, SAMPLETON CO, SAMPLE HOME")
	g.shows(c.Get("/errors"), ok, "No errors to fix")
	g.shows(c.Get("/error?number=3035550150"), ok, "77 BIRCHMOUNT AVE", "withdraws the order that waits")

	duty := g.as("duty")
	preview = duty.Press(duty.Get(duty.Get("/numbers/3035550150").Link("Correct…")), "Preview", "location", "APT 2")
	g.shows(preview, ok, "It withdraws the order that waits for 2027-01-30 (Change, 77 BIRCHMOUNT AVE")
	duty.Follow(duty.Press(preview, "Send", "reason", "Seen by the crew"))
	g.shows(c.Get(c.Get("/download").Link("EXCOM-CORRECTED-4.RPT")), ok, "YOUR ORDER FOR 2027-01-30 IS WITHDRAWN")

	g.sendForm(c, "telephone_number", "3035550121", "completion_date", "2027-01-30")
	c.Follow(c.Press(c.Press(c.Get("/error?number=3035550121"), "Preview", "telephone_number", "3035550122"), "Send"))
	g.wantErrors("0122[]")
}

func TestOnlyAMisspeltStreetIsCorrectedAllTogether(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.addToMSAG("ALDER AVE,SAMPLETON,CO,1,999,B,202")
	g.process("EXCOM", "I,0100,14,ALDER ST,RIGHT", "I,0101,700,ALDER ST,MEANT AVE", "I,0102,702,ALDER ST,NEW HOUSE",
		"I,0110,1,BIRCHMONT AVE,A", "I,0111,3,BIRCHMONT AVE,B", "I,0112,5,BIRCHMONT AVE,C")
	g.report("3035550100")
	g.hides(firstSuggestion(c, "/error?number=3035550101"), "Send all")
	c.Follow(c.Press(c.Get("/error?number=3035550112"), "Refer to", "note", "That street is real"))
	all := firstSuggestion(c, "/error?number=3035550110")
	g.shows(all, ok, "All 2 errors")
	g.hides(all, "303-555-0112")
}

func TestASuggestionIsNotTakenForAnotherOrder(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,A", "C,0100,14,ADLER ST,B")
	preview := firstSuggestion(c, "/errors")
	g.process("EXCOM", "M,0100,14,ADLER ST,B")
	g.shows(c.Press(preview, "Send"), conflict, "Nothing was sent", "Migrate")
}

func TestAnErrorThatHasChangedIsNotClosed(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,A", "I,0100,14,ALDER ST,A")
	page := c.Get("/error?number=3035550100")
	g.report("3035550100")
	g.report("3035550100")
	page = c.Press(page, "Dismiss the error", "note", "Sent twice")
	g.shows(page, conflict, "The caller was at 41", "has changed since you opened it", "Sent twice")
	for range 2 {
		g.shows(c.Follow(c.Press(page, "Refer to", "note", "It is 14")), ok, "referred")
	}
	if e, err := g.records.Entry(t.Context(), "EXCOM", "3035550100"); err != nil || len(e.Notes) != 2 {
		t.Errorf("the notes are %v: %v", e.Notes, err)
	}
}

func TestRowsOfErrorsThatHaveGoneAreNotSent(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0120,14,ALDER ST,A", "C,01X0,16,ALDER ST,A,main_number=3035550120", "I,0100,14,ALDER ST,A", "C,0100,410,CORMORANT DR,A")
	table := g.correct(errorsCSV(c), [3]string{"30355501X0", "telephone_number", "3035550120"})
	g.hides(c.Press(c.Get("/error?number=30355501X0"), "Preview", "telephone_number", "3035550120", "function_code", "D"), "closes the error")
	c.Follow(c.Press(c.Get("/error?number=3035550100"), "Dismiss the error", "note", "The move is off"))
	g.addToMSAG("CORMORANT DR,SAMPLETON,CO,400,498,E,202")
	g.process("EXCOM", "C,0120,77,BIRCHMOUNT AVE,NEWER")
	g.shows(uploadCSV(c, table), refused, "0 of 2 orders pass", "Changed meanwhile", "Changed meanwhile")
}

func TestRowsOfErrorsThatHaveGoneAreNotSentToAnOutsideProcessor(t *testing.T) {
	g := newGateway(t)
	g.reconfigure(records.InSequence, func(c *ledger.Company) { c.Outside = true })
	c := g.as("excom")
	g.send("EXCOM", g.ordersFile("EXCOM", 1, "C,0100,14,ALDER ST,OLDER"))
	g.answer("EXCOM", failing(1, "712"))
	table := errorsCSV(c)
	g.shows(uploadCSV(c, table), ok, "Passes")
	g.send("EXCOM", g.ordersFile("EXCOM", 2, "I,0100,77,BIRCHMOUNT AVE,NEWER"))
	g.shows(uploadCSV(c, table), refused, "Not yet")
	g.answer("EXCOM")
	g.shows(uploadCSV(c, table), refused, "Changed meanwhile")
}

func TestAnOrderDoesNotOvertakeAFileThatWaits(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.send("EXCOM", g.ordersFile("EXCOM", 2, "C,0150,14,ALDER ST,OLDER"))
	g.shows(c.Press(c.Get("/orders/new"), "Preview", newOrder()...), refused, "Not yet", "has not been processed")
	g.shows(c.Press(c.Get("/orders/new"), "Preview", newOrder("telephone_number", "3035550151")...), ok, "Passes")
}

func TestALongQueueHoldsBackOnlyCorrections(t *testing.T) {
	g := newGateway(t)
	g.reconfigure(records.InSequence, func(c *ledger.Company) { c.Outside = true })
	c := g.as("excom")
	g.send("EXCOM", g.ordersFile("EXCOM", 1, "C,0100,14,ALDER ST,A"))
	g.answer("EXCOM", failing(1, "712"))
	g.send("EXCOM", westFile("EXCOM", "long", 2, 20_001))
	g.shows(uploadCSV(c, errorsCSV(c)), refused, "Not yet")
	g.shows(c.Press(c.Get("/orders/new"), "Preview", newOrder()...), ok, "Passes")
}

func TestAReportIsNotClosedByARowThatNobodyCorrected(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,A", "U,0100,14,ALDER ST,A", "I,0101,14,ALDER ST,A,customer_code=007,house_suffix=1/2")
	g.report("3035550100")
	g.report("3035550101")
	table := errorsCSV(c)
	if !strings.Contains(string(table), ",'007,") || !strings.Contains(string(table), ",'1/2,") {
		t.Errorf("a spreadsheet would rewrite:\n%s", table)
	}
	g.shows(uploadCSV(c, table), refused, "0 of 2 orders pass", "Not corrected", "Not corrected")
}

func TestAnOlderOrderDoesNotFixAFilesError(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCAB", "I,0200,300,ALDER ST,X")
	g.process("EXCOM", "M,0200,300,ALDER ST,X")
	change := g.process("EXCOM", "C,0200,77,BIRCHMONT AVE,X")
	g.process("EXCAB", "U,0200,300,ALDER ST,X")
	g.wantErrors("0200[709]")
	g.hides(c.Get(pathOf(change)), "Fixed")
}

func TestAReferralThatTheMSAGAnswersGoesBackToItsCarrier(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,A", "I,0100,410,CORMORANT DR,A")
	mts := g.as("extel")
	g.sendForm(mts, "telephone_number", "2045550100", "street_name", "CORMORANT", "street_suffix", "DR", "house_number", "410", "county", "EX", "exchange", "EXA")
	c.Follow(c.Press(c.Get("/error?number=3035550100"), "Refer to", "note", "A new street"))
	mts.Follow(mts.Press(mts.Get("/error?number=2045550100"), "Refer to", "note", "A new street"))
	duty := g.as("duty")
	g.shows(duty.Press(duty.Get(duty.Get("/error?company=EXTEL&number=2045550100").Link("Add this range to the MSAG…")), "Show the effect", "esn", "2022"), ok,
		"o other range in SAMPLETON has the ESN 2022")
	g.addToMSAG("CORMORANT DR,SAMPLETON,CO,400,498,E,202")
	g.shows(c.Get("/errors?show=from-host"), ok, "303-555-0100", "702", "has been added to the MSAG")
	g.shows(mts.Get("/errors?show=from-host"), ok, "204-555-0100", "send the order again")
}

func TestAFileNumberThatHasMovedIsNotSetUnseen(t *testing.T) {
	g, _ := clerkOfRecords(t)
	duty := g.as("duty")
	form := duty.Get("/companies/EXCOM/sequence")
	g.process("EXCOM", "I,0100,14,ALDER ST,A")
	again := duty.Press(form, "Set the file number", "next", "1", "reason", "Asked for")
	g.shows(again, refused, "file number 2 next", "has changed")
	if duty.Follow(duty.Press(again, "Set the file number")); g.status("EXCOM").NextSequence != 1 {
		t.Error("it was not set at the second asking")
	}
}
