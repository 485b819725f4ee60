package web_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect"
	"aligw/internal/fold"
	"aligw/internal/testenv"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

func TestUploadIsFollowedToItsReplies(t *testing.T) {
	g := newGateway(t)
	c := g.as("extel")
	g.shows(c.Get("/"), ok, "Next file number 1 EXTEL000001.DAT", "0 of 10", "Renews Dec 19, 00:00 CST")
	sent := c.Upload("/upload", mtsFile(1, 3))
	page := c.Follow(sent)
	g.shows(page, ok, "Accepted, and queued", "Today, 14:20:00 CST", "extel, web site")
	if page.Header.Get("Refresh") == "" {
		t.Error("an unfinished file's page does not refresh")
	}

	g.answer("EXTEL", failing(2, "701"))
	page = c.Follow(sent)
	g.shows(page, ok, "1 of 3 orders had errors", "204-300-0001", "38 CORMORANT DR", "701 The MSAG has no such street")
	if page.Header.Get("Refresh") != "" {
		t.Error("a finished file's page still refreshes")
	}
	if got := c.Get(page.Link("Download as received")).Body; got != string(mtsFile(1, 3).Data) {
		t.Errorf("as received: got %q", got)
	}
	reply := page.Link("EXTEL000001.ERR")
	if a := c.Get(reply); !strings.Contains(a.Body, "(204) 300-0001") || a.Header.Get("Content-Disposition") != "attachment; filename=EXTEL000001.ERR" {
		t.Errorf("the reply: %+v", a)
	}
	g.shows(c.Get("/download"), ok, "EXTEL000001.ERR")
	g.hides(c.Follow(c.Post(reply+"/collect", nil)), "EXTEL000001.ERR")
	g.shows(c.Get("/archive"), ok, "EXTEL000001.ERR")
	g.shows(c.Follow(c.Upload("/upload", mtsFile(1, 3))), ok, "already had this very file", "Done")
	g.shows(c.Get("/"), ok, "EXTEL000002.DAT", "1 of 10")
	if events := g.events("downloaded"); len(events) != 2 {
		t.Errorf("audited %+v", events)
	}
}

func TestProblemIsMarkedOnItsLine(t *testing.T) {
	g := newGateway(t)
	c, file := g.as("extel"), overwrite(mtsFile(1, 3), 2, 30, "d")
	checked := c.Upload("/check", file)
	g.shows(checked, refused, "would be rejected", "Line 2, column 30 street name")
	if g.trail() != 0 {
		t.Error("a check left a trace")
	}
	stored := c.Follow(c.Upload("/upload", file))
	g.shows(stored, ok, "Rejected: a character is not allowed", "Line 2, column 30", "Send the corrected file")
	for _, page := range []webtest.Answer{checked, stored} {
		if !strings.Contains(page.Body, `AL</span></span><mark data-column="30">d</mark><span class="after">ER`) {
			t.Errorf("the column is not marked: %s", page.Body)
		}
	}
	g.shows(c.Upload("/check", mtsFile(1, 3)), ok, "It passes, and has not been submitted", "3 orders")
	g.shows(c.Get("/"), ok, "Next file number 1")
}

func TestProblemIsQuotedInAnyEncoding(t *testing.T) {
	g := newGateway(t)
	ebcdic := testenv.Sample(t, "forms/ebcdic.dat")
	at := strings.IndexByte(string(ebcdic[512:]), 0xC9) + 512 // the first record's function code, I
	ebcdic[at] = 0x89                                         // i
	if a := g.as("excom").Upload("/check", webtest.File{Name: "orders", Data: ebcdic}); !strings.Contains(a.Body, `<mark data-column="1">i</mark>`) {
		t.Errorf("got %s", a.Text())
	}
}

func TestRejectionPastTheDaysQuotaIsStillExplained(t *testing.T) {
	g := newGateway(t)
	g.office.Configure(mailbox.Settings{Companies: g.companies(), RejectionsPerDay: 1})
	g.send("EXTEL", mtsFile(5, 1))
	g.shows(g.as("extel").Upload("/upload", mtsFile(6, 1)), refused, "Rejected: the file is out of sequence")
}

func TestCarrierDoesNotSeeTheOperatorsBusiness(t *testing.T) {
	g := newGateway(t)
	s := g.send("EXTEL", mtsFile(1, 3))
	g.stall("EXTEL", "the secret host is down")
	c := g.as("extel")
	g.hides(c.Get("/submissions"), "Stalled")
	g.as("duty").Post(pathOf(s)+"/skip", map[string][]string{"reason": {"a private remark"}})
	page := c.Get(pathOf(s))
	g.shows(page, ok, "Skipped by the host")
	g.hides(page, "secret host", "private remark", "duty")
}

func TestNoErrorsIsSaidOnlyWhenTheyWereCounted(t *testing.T) {
	g := newGateway(t)
	counted, passed := g.send("EXTEL", mtsFile(1, 3)), g.send("EXTEL", mtsFile(2, 3))
	g.answer("EXTEL")
	g.must(g.claim("EXTEL").PassThrough([]mailbox.Reply{{Name: "EXTEL000002.ERR", Content: strings.NewReader("x")}}))
	c := g.as("extel")
	g.shows(c.Get(pathOf(counted)), ok, "3 orders, no errors")
	g.hides(c.Get(pathOf(passed)), "no errors")
}

func TestLongListsAreCutAndTheCSVIsWhole(t *testing.T) {
	g := newGateway(t)
	s := g.send("EXTEL", mtsFile(1, 250))
	var errors []dialect.RecordError
	for record := range 250 {
		errors = append(errors, failing(record+1, "009", "701"))
	}
	g.answer("EXTEL", errors...)
	for range 60 {
		g.clock.Advance(fold.Period)
		g.send("EXTEL", mtsFile(1, 250))
	}
	c := g.as("extel")
	page := c.Get(pathOf(s))
	g.shows(page, ok, "the first 200 of 250", "Accepted", "More events are in the audit trail")
	rows, err := csv.NewReader(strings.NewReader(c.Get(pathOf(s) + "/errors.csv").Body)).ReadAll()
	g.must(err)
	want := []string{"1", "2", "I", "2043000000", "SAMPLE CUSTOMER 0", "1 ALDER ST EXAMPLEVILLE MB", "009 701",
		dialect.MTS.Describe("009") + ". " + dialect.MTS.Describe("701"), "", "no"}
	if diff := cmp.Diff(want, rows[1]); diff != "" || len(rows) != 251 {
		t.Errorf("%d rows; the first differs:\n%s", len(rows), diff)
	}
}

func TestListsArePaged(t *testing.T) {
	g := newGateway(t)
	for i := range 53 {
		g.send("EXCOM", webtest.File{Name: fmt.Sprintf("file-%02d", i), Data: []byte("no header")})
	}
	c := g.as("excom")
	for _, path := range []string{"/submissions?state=rejected&q=FILE", "/download"} {
		first := c.Get(path)
		g.shows(first, ok, "file-52", "file-03")
		g.hides(first, "file-02")
		second := c.Get(first.Link("Older"))
		g.shows(second, ok, "file-02", "file-00", "Newest")
		g.hides(second, "file-03", "Older")
	}
	// EXCOM's days are in UTC.
	g.shows(c.Get("/submissions?until=2026-12-17"), ok, "No file matches")
	g.shows(c.Get("/submissions?until=2026-12-18"), ok, "file-52")
}

func TestAnUploadWithoutASessionIsRefusedAndNotRedirected(t *testing.T) {
	g := newGateway(t)
	for _, path := range []string{"/upload", "/check"} {
		g.shows(g.unauthenticated(g.site).Upload(path, mtsFile(1, 3)), http.StatusForbidden, "your file was not taken", "/v1/upload")
	}
}
