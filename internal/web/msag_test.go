package web_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

const sampleMSAG = `Street,Community,State,County,Low,High,Parity,ESN
ALDER ST,SAMPLETON,CO,0013,1,199,O,201
ALDER ST,SAMPLETON,CO,0013,2,198,E,201
ALDER ST,SAMPLETON,CO,0013,200,499,B,202
N MAIN ST,SAMPLETON,CO,0013,1,999,B,201
WIRELESS CALLER,SAMPLETON,CO,0013,,,B,900
WIRELESS CALLER,SAMPLETON,CO,0013,1,9,B,900
ELEVATOR RD,EXAMPLEVILLE,MB,0001,1,999,B,101
`

// loadMSAG also stores EXCOM's telephone numbers at 12, 14, 16 and 301 ALDER ST. A change may strand two.
func (g *gateway) loadMSAG() {
	g.Helper()
	company := ledger.Company{Sender: g.companies()[1].Sender}
	g.records.Configure(records.Settings{Location: g.zone, Companies: []ledger.Company{company}})
	g.must(g.guide.Configure(msag.Settings{Ledger: g.data.Ledger, MaxStranded: new(2)}))
	_, err := g.guide.Load(g.Context(), msag.Input{Name: "county.csv", Content: strings.NewReader(sampleMSAG), Force: true})
	g.must(err)
	numbers := "Phone,House No,Street,City,State,Name,COS,TOS\n"
	for i, house := range []int{12, 14, 16, 301} {
		numbers += fmt.Sprintf("303555010%d,%d,Alder St,Sampleton,CO,Sample Home,1,0\n", i, house)
	}
	_, err = g.records.Import(g.Context(), mailbox.Order{}, ledger.Import{Company: company, Files: []ledger.Input{{
		Name: "numbers.csv", Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(numbers)), nil },
	}}})
	g.must(err)
}

// wantStreet checks the ranges that a search finds, and the version.
func (g *gateway) wantStreet(words, want string) {
	g.Helper()
	current, err := msag.Current(g.Context(), g.store)
	g.must(err)
	found, _, err := current.Search(g.Context(), msag.Query{Words: words})
	g.must(err)
	got := fmt.Sprint("v", current.Version())
	for _, r := range found {
		got += fmt.Sprintf(" %s-%s%s:%s", r.Low, r.High, r.Parity, r.ESN)
	}
	if got != want {
		g.Errorf("%s: got %s, want %s", words, got, want)
	}
}

// formOf returns what a browser would send of the first form in a page's own part, with some fields typed over.
func formOf(a webtest.Answer, typed ...string) url.Values {
	_, a.Body, _ = strings.Cut(a.Body, "<main")
	form, _ := a.FormWith("", typed...)
	return form.Values
}

func confirming(a webtest.Answer, typed ...string) url.Values {
	return formOf(a, append([]string{"confirm", "yes", "reason", "asked by the county"}, typed...)...)
}

func focusOf(a webtest.Answer) string {
	return strings.Join(regexp.MustCompile(`name="([^"]+)"[^>]* autofocus`).FindStringSubmatch(a.Body)[1:], "")
}

func TestMSAGIsSearchedByAnyOperator(t *testing.T) {
	g := newGateway(t)
	c := g.as("watch")
	g.shows(c.Get("/msag?q=alder"), ok, "No range fits")
	g.loadMSAG()
	found := c.Get("/msag?q=sample+alder")
	g.shows(found, ok, "3 ranges", "ALDER ST SAMPLETON CO 0013 1 to 199 Odd 201", "2 to 198 Even 201", "200 to 499 Both sides 202")
	g.hides(found, "MAIN", "/msag/change", "/msag/add", "/msag/upload")
	g.shows(c.Get("/msag?house=250&esn=202"), ok, "1 range", "200 to 499")
	g.shows(c.Get("/msag?q=%00%25%FF"), ok, "No range fits")
}

func TestEveryEditShowsItsEffectFirst(t *testing.T) {
	for _, edit := range []struct {
		search, link  string
		typed, effect []string
		street, want  string
	}{
		{"alder&house=12", "Change", []string{"new-esn", "205", "new-psi", "ex02"},
			[]string{"ESN 201 to 205, PSAP ID blank to EX02", "Stranded0", "Rezoned3", "EXCOMALDER ST SAMPLETON 03 00"}, "alder", "v2 1-199O:201 2-198E:205 200-499B:202"},
		{"alder&house=12", "Change", []string{"which", "esn", "new-esn", "205"}, []string{"2 changed"}, "alder", "v2 1-199O:205 2-198E:205 200-499B:202"},
		{"main", "Change", []string{"new-lor", "-", "new-hir", "-"}, []string{"Low Range 1 to blank"}, "main", "v2 -B:201"},
		{"alder&house=12", "Split", []string{"at", "15", "new-esn", "203"}, []string{"Rezoned1"}, "alder", "v2 1-13O:201 2-14E:201 15-199O:203 16-198E:203 200-499B:202"},
		{"alder&house=12", "Rename", []string{"to", "veterans way"}, []string{"Carried4"}, "veterans", "v2 1-199O:201 2-198E:201 200-499B:202"},
		{"alder&house=301", "Delete", nil, []string{"Delete ALDER ST, SAMPLETON CO, 200 to 499", "Stranded1"}, "alder", "v2 1-199O:201 2-198E:201"},
		{"wireless&house=77", "Delete", nil, []string{"1 deleted"}, "wireless", "v2 1-9B:900"},
		{"main", "Add", []string{"low", "1000", "high", "1098", "parity", "E", "esn", "204"}, []string{"Insert N MAIN ST"}, "main", "v2 1-999B:201 1000-1098E:204"},
	} {
		t.Run(edit.link, func(t *testing.T) {
			g := newGateway(t)
			g.loadMSAG()
			c := g.as("duty")
			path := c.Get("/msag?q=" + edit.search).Link(edit.link)
			effect := c.Post(path, formOf(c.Get(path), edit.typed...))
			g.shows(effect, ok, edit.effect...)
			g.wantStreet("elevator", "v1 1-999B:101")
			g.shows(c.Follow(c.Post(path, confirming(effect))), ok, "The MSAG is changed", strings.ToUpper(edit.street))
			g.shows(c.Follow(c.Post(path, confirming(effect))), ok, "nothing was done twice")
			g.wantStreet(edit.street, edit.want)
			if events := g.events("msag-edited"); len(events) != 1 || events[0].User != "duty" || events[0].Reason != "asked by the county" {
				t.Errorf("audited %+v", events)
			}
		})
	}
}

func TestOnlyTheEffectThatWasShownIsApplied(t *testing.T) {
	g := newGateway(t)
	g.loadMSAG()
	c := g.as("duty")
	const path = "/msag/add?street=birch+ln&community=sampleton&low=1&high=99&parity=odd&back=%2Ferror%3Fkey%3D7"
	form := c.Get(path)
	if got := focusOf(form); got != "esn" {
		t.Errorf("%s has the focus", got)
	}
	g.shows(c.Post(path, confirming(form, "esn", "201")), ok, "Nothing has changed yet")
	odd, even := c.Post(path, formOf(form, "esn", "201")), c.Post(path, formOf(form, "esn", "201", "parity", "E"))
	g.shows(c.Post(path, confirming(odd, "reason", " ")), refused, "Give a reason", "1 to 99 odd")
	g.shows(c.Post(path, confirming(odd, "esn", "202")), refused, "You have changed the form", "ESN 202")
	g.wantStreet("birch", "v1")

	if to := c.Post(path, confirming(odd)).Header.Get("Location"); to != "/error?done=msag-changed&key=7" {
		t.Errorf("sent to %q", to)
	}
	again := c.Post(path, confirming(even)) // with the same name, user and reason
	g.shows(again, refused, "The MSAG has changed since", "1 to 99 even", "as it is now", "1 to 99", "Odd")
	g.wantStreet("birch", "v2 1-99O:201")
	g.shows(c.Post(path, formOf(again, "confirm", "yes")), done)
	g.wantStreet("birch", "v3 1-99E:201 1-99O:201")
	if to := c.Get("/msag/add?back=//elsewhere.example").Link("Cancel"); to != "/msag" {
		t.Errorf("Cancel leads to %q", to)
	}
}

func TestRefusedEditKeepsWhatWasTyped(t *testing.T) {
	g := newGateway(t)
	g.loadMSAG()
	c := g.as("duty")
	for want, slip := range map[string]url.Values{
		"Either give the lowest":      {"low": {""}, "high": {""}},
		"or give the state":           {"community": {"NOWHERE <b>"}},
		"Low Range 100 is above High": {"low": {"100"}},
	} {
		typed := url.Values{"street": {"BIRCH LN"}, "community": {"SAMPLETON"}, "low": {"1"}, "high": {"9"}, "parity": {"O"}, "esn": {"201"}, "new-tar": {"T1"}, "reason": {"kept"}}
		maps.Copy(typed, slip)
		a := c.Post("/msag/add", typed)
		g.shows(a, refused, want)
		for name := range typed {
			if got := formOf(a).Get(name); got != typed.Get(name) {
				t.Errorf("%s: %s is now %q", want, name, got)
			}
		}
	}
}

func TestDoubtfulEditMustBeMeant(t *testing.T) {
	g := newGateway(t)
	g.loadMSAG()
	c := g.as("duty")
	path := c.Get("/msag?q=alder&house=12").Link("Delete")
	effect := c.Post(path, url.Values{"which": {"street"}})
	g.shows(effect, ok, "It would leave 4 stored telephone numbers outside", "3 deleted", "Stranded4")
	g.hides(effect, "--force")
	g.shows(c.Post(path, confirming(effect)), refused, "you have not said that this is meant")
	g.shows(c.Post(path, confirming(effect, "force", "yes")), done)
	g.wantStreet("alder", "v2")
	if open, err := g.records.Errors(t.Context(), ledger.ErrorFilter{Company: "EXCOM", Limit: 9}); len(open) != 4 {
		t.Errorf("got %d open errors, %v", len(open), err)
	}
}

// sendMSAG uploads a file after some fields, and returns the page of its effect and that page's address.
func sendMSAG(c *webtest.Client, path string, fields url.Values, file webtest.File) (webtest.Answer, string) {
	header, body := c.Form(file)
	_, boundary, _ := strings.Cut(header.Get("Content-Type"), "boundary=")
	const filePart = "Content-Disposition: form-data; name=\"file\""
	parts := ""
	for name := range fields {
		parts += fmt.Sprintf("Content-Disposition: form-data; name=%q\r\n\r\n%s\r\n--%s\r\n", name, fields.Get(name), boundary)
	}
	a := c.Send(http.MethodPost, path, header, strings.NewReader(strings.Replace(body.String(), filePart, parts+filePart, 1)))
	return c.Follow(a), a.Header.Get("Location")
}

func renamedMSAG() webtest.File {
	return webtest.File{Name: "december.csv", Data: []byte(strings.ReplaceAll(sampleMSAG, "ALDER ST", "ASPEN ST"))}
}

func TestUploadIsConfirmedOnAnyNode(t *testing.T) {
	g := newGateway(t)
	g.loadMSAG()
	c := g.as("duty")
	effect, path := sendMSAG(c, "/msag/upload", nil, renamedMSAG())
	g.shows(effect, ok, "Load december.csv", "over a tenth", "seems to rename", "3 inserted, 0 changed, 3 deleted", "Stranded4")

	rename := effect.Link("Rename ALDER ST in SAMPLETON to ASPEN ST")
	g.shows(c.Post(rename, confirming(c.Post(rename, formOf(c.Get(rename))))), done)
	effect = c.Post(path, confirming(effect, "force", "yes"))
	g.shows(effect, refused, "The MSAG has changed since", "No range changes", "Stranded0")

	other := g.otherNode().as("duty")
	g.shows(other.Follow(other.Post(path, confirming(effect))), ok, "The MSAG is changed", "december.csv", "asked by the county")
	g.shows(c.Follow(c.Post(path, confirming(effect))), ok, "nothing was done twice")
	g.wantStreet("aspen", "v3 1-199O:201 2-198E:201 200-499B:202")

	for range 3 {
		effect, _ = sendMSAG(c, "/msag/upload", nil, webtest.File{Name: "empty.zip", Data: emptyZip()})
	}
	g.shows(effect, refused, "The file cannot be taken", "The .dbf file")
	lost := c.Post(path, url.Values{"state": {"MB"}})
	if g.shows(lost, gone, "Choose the file again"); formOf(lost).Get("state") != "MB" || len(g.events("msag-refused")) > 0 {
		t.Errorf("the state is lost, or a look at a file counts as a refusal: %s", lost.Body)
	}
}

func emptyZip() []byte {
	var archive bytes.Buffer // which does not fail
	w := zip.NewWriter(&archive)
	_, _ = w.Create("readme.txt")
	_ = w.Close()
	return archive.Bytes()
}

func TestCentrelinesAreUploadedWithTheirZones(t *testing.T) {
	g := newGateway(t)
	c := g.as("duty")
	roads := webtest.File{Name: "roads.csv", Data: []byte(`ROAD,LLO,LHI,RLO,RHI,MCL,MCR,WKT
ALDER ST,1,99,98,2,SAMPLETON,SAMPLETON,"LINESTRING (-105.01 40, -105 40)"
`)}
	zones := webtest.File{Name: "zones.csv", Data: []byte("ZONE,WKT\n207,\"POLYGON ((-106 39, -104 39, -104 41, -106 41, -106 39))\"\n")}
	page, path := sendMSAG(c, "/msag/upload", url.Values{"state": {"Colorado"}, "map": {"street_name=ROAD"}}, roads)
	g.shows(page, refused, "The state must be two letters")
	g.shows(c.Post(path, formOf(page, "state", "co")), refused, "zones with “Add the zones”")

	address, err := url.Parse(path)
	g.must(err)
	carried := address.Query()
	carried.Set("state", "co")
	page, path = sendMSAG(c, "/msag/zones", carried, zones)
	g.shows(page, refused, "with “ESN column of the zones”: ZONE")
	page = c.Post(path, formOf(page, "zones-esn", "ZONE"))
	g.shows(page, ok, "ALDER ST, SAMPLETON CO, 1 to 99 odd, ESN 207", "Flaws1")
	g.shows(c.Get(page.Link("CSV for the county")), ok, "feature,segment,side", "right,ALDER ST,reversed,no")
	g.shows(c.Post(path, confirming(page)), done)
	g.wantStreet("alder", "v1 1-99O:207 2-98E:207")
}

func TestReadyDeltaIsUploaded(t *testing.T) {
	g := newGateway(t)
	sender := g.companies()[1]
	g.loadMSAG()
	g.must(g.guide.Configure(msag.Settings{Companies: []msag.Company{{ID: sender.ID, Dialect: sender.Dialect, Regions: []msag.Region{{State: "MB"}}}}}))
	sent, err := g.guide.Send(t.Context(), mailbox.Order{})
	g.must(err)
	file, err := g.box(sender.ID).Stat(t.Context(), mailbox.DownloadFolder, sent[0].File)
	g.must(err)
	content, err := g.box(sender.ID).Open(t.Context(), file)
	g.must(err)
	delta, err := io.ReadAll(content.Stream())
	g.must(err)

	c := g.as("duty")
	page, path := sendMSAG(c, "/msag/upload", url.Values{"kind": {"delta"}}, webtest.File{Name: file.Name, Data: bytes.ReplaceAll(delta, []byte("ELEVATOR"), []byte("ESCALATE"))})
	g.shows(page, ok, "1 inserted, 0 changed, 0 deleted; 8 in all", "Apply the delta")
	g.shows(c.Post(path, confirming(page)), done)
	g.wantStreet("exampleville", "v2 1-999B:101 1-999B:101")
}
