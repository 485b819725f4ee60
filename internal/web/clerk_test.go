package web_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/internal/testenv"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

const countyMSAG = `Street,Community,State,Low,High,Parity,ESN
ALDER ST,SAMPLETON,CO,1,499,B,201
BIRCHMOUNT AVE,SAMPLETON,CO,1,999,B,201
CORMORANT DR,SAMPLETON,CO,2,398,E,202
N MAIN ST,SAMPLETON,CO,1,1999,B,202
ELEVATOR RD,EXAMPLEVILLE,MB,1,999,B,101
`

// keepRecords has the built-in processor serve every company, and EXCAB too. EXCOM's orders go the given way.
func (g *gateway) keepRecords(way records.Way) {
	g.Helper()
	companies := append(g.companies(), mailbox.Company{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCAB", Name: "Sample Cable"}})
	companies[1].Location, companies[1].Mail = g.zone, true
	g.office.Configure(mailbox.Settings{Companies: companies})
	settings := records.Settings{
		Location: g.zone, Ways: map[mailbox.CompanyID]records.Way{"EXTEL": records.Apart, "EXCOM": way},
		Deadlines: map[mailbox.CompanyID]records.Deadline{"": {BusinessDays: 2, Location: g.zone}},
	}
	processors, switches := handoff.Processors{}, ledger.Switches{MigrateWait: 30 * 24 * time.Hour, Location: g.zone}
	for _, c := range companies {
		settings.Companies, processors[c.ID] = append(settings.Companies, ledger.Company{Sender: c.Sender, Switches: switches}), g.data.Ledger.Processor(switches)
	}
	g.records.Configure(settings)
	_, err := g.guide.Load(g.Context(), msag.Input{Name: "county.csv", Content: strings.NewReader(countyMSAG), Force: true})
	g.must(err)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { handoff.NewQueue(g.office, handoff.Options{}, processors).Run(ctx) })
	g.Cleanup(func() { stop(); running.Wait() })
}

// ordersFile writes a West file. A row is the function, the last four digits of the telephone number,
// the house number, the street and the name, and then any other fields as name=value.
func (g *gateway) ordersFile(id mailbox.CompanyID, sequence int, rows ...string) webtest.File {
	g.Helper()
	var file bytes.Buffer
	w := dialect.Sender{Dialect: dialect.West, ID: id}.NewWriter(&file, dialect.Header{Sequence: sequence, Date: g.clock.Now()})
	for _, row := range rows {
		var r dialect.Record
		cells := strings.Split(row, ",")
		street, suffix, _ := strings.Cut(cells[3], " ")
		for f, value := range map[dialect.Field]string{
			dialect.FunctionCode: cells[0], dialect.TelephoneNumber: "303555" + cells[1], dialect.MainNumber: "303555" + cells[1], dialect.HouseNumber: cells[2],
			dialect.StreetName: street, dialect.StreetSuffix: suffix, dialect.CustomerName: cells[4], dialect.Community: "SAMPLETON", dialect.State: "CO",
			dialect.ClassOfService: "1", dialect.TypeOfService: "0", dialect.Company: string(id),
		} {
			r.Set(f, value)
		}
		for _, other := range cells[5:] {
			var f dialect.Field
			name, value, _ := strings.Cut(other, "=")
			g.must(f.UnmarshalText([]byte(name)))
			r.Set(f, value)
		}
		g.must(w.Write(&r))
	}
	g.must(w.Close())
	return webtest.File{Name: fmt.Sprintf("SOI%d.dat", sequence), Data: file.Bytes()}
}

// process sends a company's next file as its own system would, and waits for the answer.
func (g *gateway) process(id mailbox.CompanyID, rows ...string) mailbox.Submission {
	g.Helper()
	s, err := g.box(id).Await(g.Context(), g.send(id, g.ordersFile(id, g.status(id).NextSequence, rows...)).ID, time.Minute)
	if g.must(err); s.State != mailbox.Done {
		g.Fatalf("the file is %s: %v", s.State, s.Problems)
	}
	return s
}

func (g *gateway) status(id mailbox.CompanyID) mailbox.Status {
	g.Helper()
	status, err := g.box(id).Status(g.Context())
	g.must(err)
	return status
}

func (g *gateway) settle() {
	g.Helper()
	testenv.Eventually(g, "the queues to empty", func() bool { return g.status("EXCOM").Queued+g.status("EXTEL").Queued == 0 })
}

// record returns the state, the address and the name that a telephone number has, given its last four digits.
func (g *gateway) record(line string) string {
	g.Helper()
	g.settle()
	a, err := g.records.Account(g.Context(), "", "303555"+line)
	if g.must(err); a.Record == nil {
		return "none"
	}
	return fmt.Sprintf("%s %s: %s, %s", a.Record.Company, a.Record.State, a.Record.Address, a.Record.Fields[dialect.CustomerName])
}

func (g *gateway) wantRecord(line, want string) {
	g.Helper()
	if got := g.record(line); got != want {
		g.Errorf("the record of %s is %q, want %q", line, got, want)
	}
}

func (g *gateway) openErrors() (all []string) {
	g.Helper()
	g.settle()
	for e, err := range g.records.AllErrors(g.Context(), ledger.ErrorFilter{Company: "EXCOM"}) {
		g.must(err)
		all = append(all, fmt.Sprint(strings.TrimPrefix(e.Number, "303555"), e.Codes))
	}
	slices.Sort(all)
	return all
}

func (g *gateway) wantErrors(want string) {
	g.Helper()
	if got := strings.Join(g.openErrors(), " "); got != want {
		g.Fatalf("the open errors are %q, want %q", got, want)
	}
}

// correct changes cells of CSV as a person would. Each change is the telephone number in a row, a column's name and its new value.
func (g *gateway) correct(table []byte, changes ...[3]string) []byte {
	g.Helper()
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	g.must(err)
	for _, change := range changes {
		row := slices.IndexFunc(rows, func(row []string) bool { return row[1] == change[0] })
		if row < 0 {
			g.Fatalf("%s is not in:\n%s", change[0], table)
		}
		rows[row][slices.Index(rows[0], change[1])] = change[2]
	}
	var saved bytes.Buffer
	g.must(csv.NewWriter(&saved).WriteAll(rows))
	return saved.Bytes()
}

func (g *gateway) save(file webtest.File) string {
	g.Helper()
	path := filepath.Join(g.TempDir(), file.Name)
	g.must(os.WriteFile(path, file.Data, 0o600))
	return path
}

// tenKinds has orders with ten different codes, after one that stores 0100.
func tenKinds() []string {
	return []string{
		"I,0111,12,ADLER ST,SAMPLE BAKERY", "I,0112,140,ADLER ST,SAMPLE DENTAL CLINIC", "I,0113,218,ADLER ST,SAMPLE HOME 3", // 709
		"I,0114,410,CORMORANT DR,SAMPLE HOME 4",                          // 701: a new house
		"I,0100,16,ALDER ST,SAMPLE HARDWARE",                             // 702
		"C,0116,77,BIRCHMOUNT AVE,SAMPLE HOME 6",                         // 712
		"I,0117,81,BIRCHMOUNT AVE,",                                      // 105
		"I,0118,83,BIRCHMOUNT AVE,SAMPLE HOME 8,class_of_service=Z",      // 115
		"I,0119,85,BIRCHMOUNT AVE,SAMPLE HOME 9,type_of_service=9",       // 126
		"I,01X0,87,BIRCHMOUNT AVE,SAMPLE HOME 10,main_number=3035550120", // 120
		"I,0121,900,MAIN ST,SAMPLE LIBRARY,prefix_directional=X",         // 110
		"I,0122,12#,ALDER ST,SAMPLE HOME 12",                             // 107
		"I,0123,20,ALDER ST,SAMPLE HOME 13",
	}
}

func TestWebClerkClearsTenKindsOfError(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	g.process("EXCOM", "I,0100,14,ALDER ST,SAMPLE HARDWARE")
	b := webtest.NewBrowser(t)
	pages := tour{g, b, "clerk"}
	b.SignIn(g.site.url, "excom", password, "")
	b.Choose(g.save(g.ordersFile("EXCOM", 2, tenKinds()...)))
	b.Press("Check only")
	b.Await("#verdict", "10 of them would fail") // whose a telephone number is does not show in a check
	pages.look("check")
	b.Press("Send this file")
	b.Await("#verdict", "12 of 13 orders had errors")
	g.wantErrors("0100[702] 0111[709] 0112[709] 0113[709] 0114[701] 0116[712] 0117[105] 0118[115] 0119[126] 0121[110] 0122[107] 01X0[120]")
	file, replies := b.Ask("location.href"), g.status("EXCOM").Uncollected

	b.Open(g.site.url + "/errors")
	pages.look("errors")
	b.Click(".offers a")
	b.Await("h1", "Use ALDER ST, SAMPLETON")
	pages.look("suggestion")
	b.Press("Send all 3 orders")
	b.Await("#verdict", "3 orders, no errors")
	pages.look("sent")

	b.Open(g.site.url + "/error?number=3035550100")
	pages.look("error")
	b.Fill("function_code", "C")
	b.Fill("location", "suite 2")
	b.Click("#order button")
	b.Await(".preview", "House number: 14 → 16")
	b.Await(".values", "SUITE 2 put in capitals")
	pages.look("preview")
	b.Click("#order [name=location]")
	b.Type("B")
	b.Await(".confirm:has(button:disabled)", "Preview it again")
	b.Click("#order button")
	b.Await(".values", "SUITE 2B")
	b.Press("Send this order")
	b.Await("#verdict", "no errors")

	b.Open(g.site.url + "/error?number=3035550114")
	b.Fill("note", "The street was extended this year.")
	b.Click("#notes button")
	b.Await(".outcome", "referred")
	b.Press("Download as CSV")
	table := b.Downloaded("EXCOM-errors.csv")
	b.Press("Upload corrections…")
	b.Await("#table", "Choose a spreadsheet")
	b.Choose(g.save(webtest.File{Name: "corrected.csv", Data: g.correct(table,
		[3]string{"3035550116", "function_code", "Insert"}, [3]string{"3035550117", "customer_name", "Sample Home 7"}, [3]string{"3035550118", "class_of_service", "1"},
		[3]string{"3035550119", "type_of_service", "0"}, [3]string{"3035550121", "prefix_directional", "n"}, [3]string{"3035550122", "house_number", "12"},
		[3]string{"30355501X0", "telephone_number", "303-555-0120"},
	)}))
	b.Click("#table button")
	b.Await(".preview", "7 of 8 orders pass")
	pages.look("table")
	b.Press("Send the 7 that pass")
	b.Await("#verdict", "7 orders, no errors")
	g.wantErrors("0114[701]")

	b.SignIn(g.console.url, "duty", password, "")
	b.Open(g.console.url + "/errors")
	b.Await(".errors", "The street was extended")
	b.Press("Add range…")
	b.Await("label:focus-within", "ESN")
	b.Type("202\r")
	b.Await("label:focus-within", "Reason")
	b.Type("The county confirms it\r")
	b.Await(".outcome", "The MSAG is changed")
	g.must(g.records.Review(t.Context()))
	g.wantErrors("")

	b.Open(file)
	b.Await("#verdict", "None is left to fix")
	b.Await("#verdict", "11 have been fixed since")
	pages.look("fixed")
	g.wantRecord("0100", "EXCOM active: 16 ALDER ST, SAMPLETON CO, SAMPLE HARDWARE")
	g.wantRecord("0112", "EXCOM active: 140 ALDER ST, SAMPLETON CO, SAMPLE DENTAL CLINIC")
	g.wantRecord("0114", "EXCOM active: 410 CORMORANT DR, SAMPLETON CO, SAMPLE HOME 4")
	g.wantRecord("0120", "EXCOM active: 87 BIRCHMOUNT AVE, SAMPLETON CO, SAMPLE HOME 10")
	g.wantRecord("0121", "EXCOM active: 900 N MAIN ST, SAMPLETON CO, SAMPLE LIBRARY")
	if status := g.status("EXCOM"); status.Uncollected != replies || status.FilesToday != 2 {
		t.Errorf("the pages have touched the carrier's own files: %+v", status)
	}
	if next := g.send("EXCOM", g.ordersFile("EXCOM", 3, "D,0123,20,ALDER ST,SAMPLE HOME 13")); next.State != mailbox.Queued {
		t.Errorf("the carrier's own next file is %s: %v", next.State, next.Problems)
	}
}

// setRecordScene gives EXCOM errors of every age, a dispatcher's report, a referral, and ports in both directions.
func (g *gateway) setRecordScene() {
	const day = 24 * time.Hour
	ctx, duty, clerk := g.Context(), mailbox.Actor{User: "duty", Transport: "console"}, mailbox.Actor{User: "excom", Transport: "web"}
	g.clock.Advance(-9 * day)
	g.process("EXCAB", "I,0200,300,ALDER ST,SAMPLE FLORIST")
	g.process("EXCOM", "I,0100,14,ALDER ST,SAMPLE HARDWARE,class_of_service=2", "I,0101,22,ALDER ST,SAMPLE HOME 1", "I,0102,640,BIRCHMOUNT AVE,SAMPLE HOME 2,location=APT 3",
		"I,0131,55,BIRCHMONT AVE,SAMPLE HOME 31")
	g.clock.Advance(8*day - time.Hour)
	g.process("EXCOM", "C,0102,642,BIRCHMOUNT AVE,SAMPLE HOME 2,location=APT 5", "M,0200,300,ALDER ST,SAMPLE FLORIST", "I,0114,410,CORMORANT DR,SAMPLE HOME 4",
		"I,0111,12,ADLER ST,SAMPLE BAKERY")
	g.process("EXCAB", "M,0101,22,ALDER ST,SAMPLE HOME 1")
	g.clock.Advance(day - time.Hour)
	g.process("EXCOM", "I,0100,16,ALDER ST,SAMPLE HARDWARE", "I,0117,81,BIRCHMOUNT AVE,")
	_, err := g.records.OpenError(ctx, duty, "", "3035550102", "Dispatch reports that the caller was in APT 6.")
	g.must(err)
	_, err = g.records.Refer(ctx, clerk, "EXCOM", "3035550114", ledger.Host, "The street was extended this year.")
	g.must(err)
	_, err = g.records.ReportPorting(ctx, "")
	g.must(err)
	g.clock.Advance(2 * time.Hour)
}

func TestEveryPageFitsWithRecords(t *testing.T) {
	g := newGateway(t)
	g.keepRecords(records.Apart)
	pages := tour{g, webtest.NewBrowser(t), "no-records"}
	signIn := func() {
		pages.browser.SignIn(g.site.url, "excom", password, "")
		pages.browser.SignIn(g.console.url, "duty", password, "")
	}
	signIn()
	shared := map[string]string{"errors": "/errors", "number": "/numbers/3035550102", "search": "/search?q=12+alder"}
	visit := func(at server, prefix string, paths ...map[string]string) {
		for _, all := range append(paths, shared) {
			for name, path := range all {
				pages.visit(at, map[string]string{prefix + name: path})
			}
		}
	}
	visit(g.site, "site-", map[string]string{"order": "/orders/new", "reconcile": "/reconcile", "nothing": "/search?q=2045550"})
	visit(g.console, "console-", map[string]string{"report": "/errors/new"})

	g.setRecordScene()
	signIn()
	pages.prefix, shared["search"], shared["entry"] = "records", "/search?q=soi", "/error?company=EXCOM&number=3035550114"
	files := map[string]string{"home": "/", "download": "/download", "unlock": "/orders/new?number=3035550101&function=U", "waiting": "/errors?show=waiting"}
	for name, page := range map[string]string{"EXCOM000002.ERR": "reply", "EXCOM000002.STA": "statistics", "EXCOM-LNP-20261218.CSV": "porting"} {
		file, err := g.box("EXCOM").Stat(t.Context(), mailbox.DownloadFolder, name)
		g.must(err)
		files[page] = fmt.Sprintf("/files/%d/view", file.ID)
	}
	visit(g.site, "site-", files)
	visit(g.console, "console-")
	pages.browser.Open(g.site.url + "/reconcile")
	pages.browser.Choose(g.save(extract()))
	pages.browser.Press("Compare")
	pages.browser.Await("#verdict", "There are differences")
	pages.look("site-differences")
}

func extract() webtest.File {
	return webtest.File{Name: "billing.csv", Data: []byte("Phone,House No,Street,City\n303-555-0100,14,Alder St,Sampleton\n" +
		"303-555-0102,640,Birchmount Ave,Sampleton\n303-555-0200,300,Alder St,Sampleton\n303-555-0300,1,Alder St,Sampleton\n")}
}
