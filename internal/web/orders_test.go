package web_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"aligw/dialect"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

const conflict = http.StatusConflict

func newOrder(more ...string) []string {
	return append([]string{"telephone_number", "(303) 555-0150", "house_number", "12", "street_name", "Alder", "street_suffix", "st", "community", "Sampleton",
		"state", "CO", "customer_name", "Sample Home", "class_of_service", "1", "type_of_service", "0"}, more...)
}

func (g *gateway) sendForm(c *webtest.Client, more ...string) {
	g.Helper()
	c.Follow(c.Press(c.Press(c.Get("/orders/new"), "Preview", newOrder(more...)...), "Send"))
	g.settle()
}

func (g *gateway) submissions() int {
	g.Helper()
	all, err := g.office.Submissions(g.Context(), mailbox.SubmissionFilter{Company: "EXCOM"})
	g.must(err)
	return len(all)
}

func TestAFormIsPreviewedAndAppliedOnce(t *testing.T) {
	g, c := clerkOfRecords(t)
	faulty := c.Press(c.Get("/orders/new"), "Preview", newOrder("customer_name", `<b>`+strings.Repeat("n", 30), "location", "Apt 2")...)
	g.shows(faulty, refused, "Cannot be sent", "Customer name", "33 characters do not fit in 32")
	g.hides(faulty, "<b>", "Send this order")

	preview := c.Press(faulty, "Preview", "customer_name", "Sample Home")
	g.shows(preview, ok, "Passes", "Insert 303-555-0150 at 12 ALDER ST, SAMPLETON CO", "APT 2 put in capitals", "Company IDEXCOM", "uses no file number")
	if g.submissions() != 0 {
		t.Fatal("a preview has stored something")
	}
	g.shows(c.Follow(c.Press(preview, "Send this order")), ok, "The orders are sent", "303-555-0150")
	g.shows(c.Follow(c.Press(preview, "Send this order")), ok, "nothing was done twice")
	g.shows(c.Follow(c.Press(faulty, "Preview", "customer_name", "Sample Home")), ok, "nothing was done twice") // as Back and Reload do
	if g.wantRecord("0150", "EXCOM active: 12 ALDER ST, SAMPLETON CO, SAMPLE HOME"); g.submissions() != 1 {
		t.Errorf("there are %d submissions", g.submissions())
	}
	if backlogs, err := g.store.Backlogs(t.Context(), "EXCOM"); err != nil || len(backlogs) > 0 || g.status("EXCOM").Uncollected > 0 {
		t.Errorf("the order has caused mail or a reply: %v %v", backlogs, err)
	}
}

func TestOrdersApartLeaveTheCompanysFilesAlone(t *testing.T) {
	g, c := clerkOfRecords(t)
	g.process("EXCOM", "I,0100,14,ALDER ST,A NAME")
	g.send("EXCOM", webtest.File{Name: "junk.dat", Data: []byte("junk\r\n")})
	c.Follow(c.Press(c.Get("/download"), "Collect all"))
	g.sendForm(c)
	if again, err := g.store.CollectedSince(t.Context(), "EXCOM", g.clock.Now().Add(-time.Hour)); err != nil || len(again) != 3 {
		t.Errorf("%d of two replies and a rejection would be offered again: %v", len(again), err)
	}
	if v, err := g.data.Verify(t.Context(), func(int64) {}); err != nil || len(v.Problems) > 0 {
		t.Errorf("verify: %v %v", v.Problems, err)
	}
}

func TestTypingOutlastsTheSession(t *testing.T) {
	g, c := clerkOfRecords(t)
	form := c.Get("/orders/new")
	g.clock.Advance(time.Hour)
	signIn := c.Press(form, "Preview", newOrder()...)
	g.shows(signIn, forbidden, "what you typed has been kept")
	again := c.Press(c.Press(signIn, "Sign in", "user", "excom", "password", "wrong"), "Sign in", "password", password)
	g.shows(again, ok, "signed in again")
	stale := c.Press(again, "Go on") // the client still has the token of its first session
	g.shows(stale, forbidden, "out of date")
	c.SignIn("excom", password)
	g.shows(c.Press(stale, "Go on"), ok, "Insert 303-555-0150 at 12 ALDER ST")
}

func TestARecordIsUnlockedAndDisconnectedFromItsPage(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	g.setRecordScene()
	c := g.as("excom")
	g.shows(c.Get("/"), ok, "6 open errors, 1 overdue", "Over 30 days old0", "7 to 30 days old1", "1 to 7 days old2", "Under a day old3",
		"From the host", "303-555-0102", "APT 6", "303-555-0101", "EXCAB wants it", "303-555-0200")
	act := func(number, action string) {
		t.Helper()
		c.Follow(c.Press(c.Get(c.Get("/numbers/"+number).Link(action)), "Send this order"))
	}
	g.shows(c.Get("/numbers/3035550101"), ok, "EXCAB wants this telephone number")
	g.hides(c.Get("/numbers/3035550102"), "wants this")
	g.shows(c.Press(c.Get("/orders/new"), "Preview", newOrder("function_code", "D", "telephone_number", "3035550102")...), ok,
		"Disconnect 303-555-0102 at 642", "It also closes")
	act("3035550101", "Unlock…")
	g.wantRecord("0101", "EXCAB active: 22 ALDER ST, SAMPLETON CO, SAMPLE HOME 1")
	act("3035550102", "Disconnect…")
	g.wantRecord("0102", "none")
	for _, typed := range []string{"3035550200", "303-555-0200", "(303) 555 0200", "+1 303.555.0200", " 1-303-555-0200 "} {
		another := c.Follow(c.Get("/search?q=" + url.QueryEscape(typed)))
		g.shows(another, ok, "303-555-0200", "You have no record")
		g.hides(another, "In service", "Inserted")
	}
	g.shows(c.Get("/search?q=12+alder+st,+sampleton"), ok, "House number 12 is in the MSAG", "ALDER ST", "1 to 499")
	for _, typed := range []string{"12 alder street sampleton", "12 Alder St, Sampleton, CO 80000"} {
		g.shows(c.Get("/search?q="+url.QueryEscape(typed)), ok, "House number 12 is in the MSAG")
	}
	g.shows(c.Get("/search?q=12+adler+street,+sampleton"), ok, "not in the MSAG", "ALDER ST")
	g.shows(c.Get("/search?q=soi2"), ok, "Files", "SOI2.dat")
	g.shows(c.Get("/search?q=555-0100"), ok, "not a whole telephone number")
}

func TestTheTableOfErrorsComesBackAsItIs(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	g.setRecordScene()
	left := g.process("EXCOM", "I,0140,1,ADLER ST,=1+1;@A1", "I,01X0,1,ALDER ST,A NAME,main_number=3035550141")
	c := g.as("excom")
	if own := c.Get(c.Get(pathOf(left)).Link("Download as CSV")).Body; strings.Count(own, "\n") != 3 || !strings.Contains(own, `"'=1+1;@A1"`) || !strings.Contains(own, "ALDER ST") {
		t.Errorf("the file's own errors are:\n%s", own)
	}
	before, table := g.openErrors(), errorsCSV(c)
	untouched := c.Upload("/upload", webtest.File{Name: "EXCOM-errors.csv", Data: table})
	g.shows(untouched, refused, "0 of 8 orders pass")
	g.shows(untouched, refused, "Not corrected") // a dispatcher's report is not closed by sending the record as it is
	g.shows(untouched, refused, "Column B, Telephone number", "not a telephone number of ten digits")
	c.Follow(c.Press(untouched, "Send 6, those that would fail too"))
	g.wantErrors(strings.Join(before, " "))

	table = errorsCSV(c)
	g.process("EXCOM", "I,0111,12,ALDER ST,BY THE OWN SYSTEM")
	preview := c.Upload("/orders/preview", webtest.File{Name: "fixed.csv", Data: g.correct(table, [3]string{"3035550111", "street_name", "ALDER"},
		[3]string{"3035550140", "street_name", "ALDER"}, [3]string{"3035550102", "location", "APT 6"}, [3]string{"30355501X0", "telephone_number", "3035550141"})})
	g.shows(preview, ok, "3 of 8 orders pass", "Changed meanwhile", "Location: APT 5 → APT 6", "closes the error of 30355501X0")
	c.Follow(c.Press(preview, "Send the 3 that pass"))
	g.shows(c.Follow(c.Press(preview, "Send the 3 that pass")), ok, "nothing was done twice")
	g.wantErrors("0100[702] 0114[701] 0117[105] 0131[709] 0200[755]")
	g.wantRecord("0111", "EXCOM active: 12 ALDER ST, SAMPLETON CO, BY THE OWN SYSTEM")
	g.wantRecord("0140", "EXCOM active: 1 ALDER ST, SAMPLETON CO, =1+1;@A1")
}

func TestAWorkbookOfOrders(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.InSequence)
	book := excelize.NewFile()
	for i, row := range [][]any{
		{"New customers"}, {"Function", "Phone", "House No", "Street", "City", "Name", "COS", "TOS", "Salesman"},
		{"Insert", 3035550150, 12, "Alder St", "Sampleton", "Sample Home", 1, 0}, {"Insert", 5550151, 14, "Alder St", "Sampleton", "Sample Home", 1, 0},
	} {
		g.must(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	saved, err := book.WriteToBuffer()
	g.must(err)
	c := g.as("excom")
	preview := c.Upload("/upload", webtest.File{Name: "new.xlsx", Data: saved.Bytes()})
	g.shows(preview, ok, `"Salesman" is no field`, "1 of 2 orders passes", "4", "Column B, Telephone number", "becomes your next file")
	g.shows(c.Follow(c.Press(preview, "Send the 1 that passes")), ok, "EXCOM000001.DAT")
	g.wantRecord("0150", "EXCOM active: 12 ALDER ST, SAMPLETON, SAMPLE HOME")
	if status := g.status("EXCOM"); status.NextSequence != 2 || status.Uncollected != 2 {
		t.Errorf("got %+v", status)
	}

	g.send("EXCOM", westFile("EXCOM", "early", 3, 1))
	barred := c.Press(c.Get("/orders/new"), "Preview", newOrder("telephone_number", "3035550160")...)
	g.shows(barred, ok, "Send the missing file first")
	g.shows(c.Press(barred, "Send"), conflict, "Nothing was sent", "later file number", "303-555-0160")
	g.shows(c.Upload("/upload", webtest.File{Name: "cut.xlsx", Data: saved.Bytes()[:900]}), refused, "cannot be used", "damaged")
	if g.submissions() != 2 {
		t.Errorf("there are %d submissions", g.submissions())
	}
}

func TestOrdersThatAreOffBecomeAFileToDownload(t *testing.T) {
	g := newGateway(t)
	c := g.as("excom")
	file := c.Press(c.Press(c.Get("/orders/new"), "Preview", newOrder()...), "Download a file of this order")
	if !strings.Contains(file.Header.Get("Content-Disposition"), "EXCOM000001.DAT") || g.submissions() != 0 {
		t.Fatalf("got %v", file.Header)
	}
	if s := g.send("EXCOM", webtest.File{Name: "EXCOM000001.DAT", Data: []byte(file.Body)}); s.State != mailbox.Queued || s.Records != 1 {
		t.Errorf("the file is %s: %v", s.State, s.Problems)
	}
}

func TestAnOperatorCorrectsARecordAndItsCompanyIsTold(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Off)
	g.process("EXCOM", "I,0100,14,ALDER ST,SAMPLE HARDWARE")
	duty, clerk := g.as("duty"), g.as("excom")
	g.shows(duty.Press(duty.Get("/errors/new"), "Open the error", "number", "555-0100", "note", "It was 41"), refused, "ten digits", "It was 41")
	doubted := duty.Press(duty.Get("/errors/new?number=3035550100"), "Open the error", "note", "The caller was at 41", "company", "EXCAB")
	g.shows(doubted, refused, "EXCOM has this telephone number, and EXCAB does not")
	entry := duty.Follow(duty.Press(doubted, "Open the error", "company", "EXCOM"))
	g.shows(clerk.Get("/errors?show=from-host"), ok, "303-555-0100", "The caller was at 41")
	g.hides(g.as("watch").Get("/numbers/3035550100"), "Correct…", "Open an error")

	g.hides(duty.Press(entry, "Preview", "street_name", "NOSUCH"), "to the host", "Reason")
	g.shows(duty.Press(duty.Get(duty.Get("/numbers/3035550100").Link("Correct…")), "Preview", "telephone_number", "3035550101"), refused, "begin a new order")
	preview := duty.Press(entry, "Preview", "house_number", "41")
	g.shows(duty.Press(preview, "Send this order"), conflict, "Give a reason")
	sent := duty.Press(preview, "Send this order", "reason", "Seen by the crew")
	g.wantRecord("0100", "EXCOM active: 41 ALDER ST, SAMPLETON CO, SAMPLE HARDWARE")
	g.wantErrors("")
	g.shows(duty.Follow(sent), ok, "Correction by the host", "Seen by the crew")
	g.hides(clerk.Follow(sent), "duty", "Seen by the crew")
	g.shows(clerk.Get(clerk.Get("/download").Link("EXCOM-CORRECTED-2.RPT")), ok, "Correction by the host", "3035550100 Change 41 ALDER ST", "house_number: 41 (was 14)")
	if mail, err := g.store.Backlogs(t.Context(), "EXCOM"); err != nil || len(mail) != 1 || mail[0].Waiting != 2 || g.status("EXCOM").NextSequence != 2 {
		t.Errorf("the mail that waits is %+v, %v", mail, err)
	}
	if totals, err := g.store.TotalsByCompany(t.Context(), "2026-01-01", "2027-01-01"); err != nil || totals["EXCOM"].Records != 1 {
		t.Errorf("the correction counts as the company's: %+v, %v", totals, err)
	}
	g.shows(duty.Get("/report?company=EXCOM"), ok, "Files1And", "Orders1In those")
}

func TestTheConsoleListsReferralsFirst(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	g.setRecordScene()
	var rows []string
	for i := range 60 {
		rows = append(rows, fmt.Sprintf("I,1%03d,1,NOWHERE RD,A NAME", i))
	}
	g.process("EXCAB", rows...)
	duty := g.as("duty")
	duty.Follow(duty.Post("/errors/new", url.Values{"number": {"3035559999"}, "note": {"No record"}}))
	first := duty.Get("/errors")
	g.shows(first, ok, "303-555-9999", "No company", "303-555-0114", "303-555-1000", "303-555-1047")
	last := duty.Get(first.Link("Next"))
	g.shows(last, ok, "303-555-1048", "303-555-1059", "303-555-0101", "303-555-0131", "303-555-0200")
	g.hides(last, "303-555-1047", "303-555-0114", `rel="next"`)

	hosts := duty.Get("/error?number=3035559999")
	g.shows(duty.Press(hosts, "Refer to the carrier", "note", "Is it yours?"), refused, "needs a company", "Is it yours?")
	duty.Follow(duty.Press(hosts, "Refer to the carrier", "note", "Is it yours?", "to", "EXCOM"))
	clerk := g.as("excom")
	own := clerk.Get("/error?number=3035559999")
	g.shows(own, ok, "No record", "Is it yours?")
	g.hides(own, "duty")
	g.shows(clerk.Follow(clerk.Press(own, "Dismiss the error", "note", "Not ours")), ok, "The error is closed")
	g.shows(clerk.Press(own, "Dismiss the error", "note", "Not ours"), missing, "not open")
	g.shows(clerk.Get("/error?number=3035551000&company=EXCAB"), missing)
}

func TestReconcileAndExport(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	g.setRecordScene()
	c := g.as("excom")
	page := c.Upload("/reconcile", extract())
	g.shows(page, ok, "has 4 records", "Only in your extract1", "Different1", "Only in the database1", "Another company’s1", "303-555-0102", "House number differs", "642", "640")
	if whole := c.Get(page.Link("Download as CSV")).Body; !strings.Contains(whole, "3035550102,differs,house_number,642,640") {
		t.Errorf("got %s", whole)
	}
	g.shows(g.as("extel").Get(page.Link("Download as CSV")), gone)
	g.shows(c.Upload("/reconcile", webtest.File{Name: "x.csv", Data: []byte("phone,name\n")}), refused, "house_number is missing")
	for _, path := range []string{"/export", "/export?format=dialect"} {
		g.shows(c.Upload("/reconcile", webtest.File{Name: "export", Data: []byte(c.Get(path).Body)}), ok, "Everything agrees", "3 records")
	}
}

func TestRepliesAreExplainedAndCollectedTogether(t *testing.T) {
	g := newGateway(t)
	g.send("EXTEL", mtsFile(1, 3))
	g.answer("EXTEL", dialect.RecordError{Record: 2, Codes: []dialect.Code{"796"}, Field: dialect.CustomerName})
	c := g.as("extel")
	list := c.Get("/download")
	g.shows(list, ok, "EXTEL000001.STA", "Statistics", "EXTEL000001.ERR", "Error reply")
	g.shows(c.Get(list.Link("EXTEL000001.ERR")), ok, "204-300-0001", "Insert", "796", "Fill in the customer name")
	g.shows(c.Get(list.Link("EXTEL000001.STA")), ok, "How many", "Records Read3", "Hard Errors1")
	_, err := g.office.Post(t.Context(), "EXTEL", mailbox.Posting{Name: "later.ERR", Content: strings.NewReader("<b>no reply\r\n")})
	g.must(err)
	left := c.Follow(c.Press(list, "Collect all"))
	g.shows(left, ok, "They are in the archive", "To collect 1", "later.ERR")
	g.shows(c.Get(left.Link("later.ERR")), ok, "<b>no reply")
}

func TestOnlyAUsersLatestFilesAreHeld(t *testing.T) {
	g := newGateway(t)
	var ids []store.BodyID
	for i := range 4 {
		id, err := g.store.HoldFile(t.Context(), "a", bytes.NewReader([]byte{byte(i)}))
		g.must(err)
		ids = append(ids, id)
	}
	kept := func(user string) (held []byte) {
		for _, id := range ids {
			if content, err := g.store.HeldFile(t.Context(), user, id); err == nil {
				data, _ := io.ReadAll(content.Stream())
				held = append(held, data...)
			}
		}
		return held
	}
	if own, others := kept("a"), kept("b"); !bytes.Equal(own, []byte{1, 2, 3}) || others != nil {
		t.Errorf("its user finds %v, and another %v", own, others)
	}
	g.clock.Advance(61 * time.Minute)
	if g.must(g.store.Sweep(t.Context())); kept("a") != nil {
		t.Error("they outlast an hour")
	}
}
