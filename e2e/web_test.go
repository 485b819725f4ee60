package e2e

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"aligw/dialect"
	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

const webConfig = `
operators:
  - {name: duty, role: admin, password_hash: {{passwordHash}}, totp_secret_file: duty.totp}
companies:
  - {id: EXTEL, name: Example Telephone, dialect: mts, users: [{{user "extel"}}]}
`

const webSecret = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"

func webGateway(t *testing.T, config string) *rig.Gateway {
	t.Helper()
	t.Parallel()
	g := rig.New(t, config)
	g.WriteFile("duty.totp", []byte(webSecret))
	g.Serve()
	return g
}

func TestWebCarrierCorrectsARejectedFile(t *testing.T) {
	g := webGateway(t, webConfig)
	g.LoadMSAG()
	g.Carrier("extel").Upload("EXTEL000001.DAT", testenv.Sample(t, "mts/EXTEL000001.DAT"))
	good := testenv.Sample(t, "mts/EXTEL000002.DAT")
	bad := bytes.Clone(good)
	bad[2*514+29] = 'q'
	b := webtest.NewBrowser(t)
	b.SignIn("https://"+g.Addr("https"), "extel", rig.Password, "")
	b.Await(".tiles", "EXTEL000002.DAT")

	b.Choose(g.WriteFile("bad/EXTEL000002.DAT", bad))
	b.Press("Upload the file")
	b.Await("#verdict", "Rejected: a character is not allowed")
	b.Await(".place", "Line 3, column 30")
	b.Await(".quote mark", "q")

	corrected := g.WriteFile("good/EXTEL000002.DAT", good)
	b.Drop(corrected, corrected)
	b.Await(".complaint", "one file at a time")
	b.Drop(corrected)
	b.Press("Check only")
	b.Await("#verdict", "It passes")
	b.Drop(corrected)
	b.Press("Upload the file")
	b.Await("#verdict", "7 of 9 orders had errors")
	b.Await("#failed", "The MSAG has no such street")

	b.Press("EXTEL000002.ERR")
	if got, want := b.Downloaded("EXTEL000002.ERR"), g.Carrier("extel").Await("EXTEL000002.ERR"); !bytes.Equal(got, want) {
		t.Errorf("the browser saved %q, and the mailbox has %q", got, want)
	}
	b.Press("Download as CSV")
	if lines := bytes.Count(b.Downloaded("EXTEL000002.DAT-errors.csv"), []byte("\r\n")); lines != 7 { // the heading, and all but the 704, which leaves nothing to correct
		t.Errorf("the CSV has %d lines", lines)
	}
	if log := g.Log(); strings.Contains(log, rig.Password) || strings.Contains(log, `"level":"ERROR"`) {
		t.Error("the log has a password or an error")
	}
}

func TestWebWorksWithoutJavaScript(t *testing.T) {
	g := webGateway(t, webConfig)
	g.LoadMSAG()
	b := webtest.NewBrowser(t)
	b.DisableScripts()
	b.SignIn("https://"+g.Addr("https"), "extel", rig.Password, "")
	if hint := b.Ask(`document.querySelector(".drop").innerText`); strings.Contains(hint, "drop it") {
		t.Errorf("dragging is offered: %s", hint)
	}
	b.Choose(testenv.SamplePath(t, "mts/EXTEL000001.DAT"))
	b.Press("Check only")
	b.Await("#verdict", "It passes")
	b.Choose(testenv.SamplePath(t, "mts/EXTEL000001.DAT"))
	b.Press("Upload the file")
	b.Await("#verdict", "3 orders, no errors")
	b.Press("Downloads")
	b.Await("h1", "Downloads")
	b.Press("Collect")
	b.Await(".outcome", "Collected")
	b.Press("Sign out")
	b.Await(".outcome", "signed out")
}

// The spool's files are never answered, so the file stalls as soon as the timeout has passed.
func TestWebOperatorRetriesAStalledFile(t *testing.T) {
	g := webGateway(t, webConfig+`processor: {type: spool, files_dir: to-dbms, replies_dir: from-dbms, timeout: 1s}`)
	g.Carrier("extel").Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 3})
	admin := "https://" + g.Addr("admin")
	monitor := webtest.NewClient(t, g.HTTPClient().Transport, admin)
	testenv.Eventually(t, "the file to stall", func() bool {
		return strings.Contains(monitor.Get("/metrics").Body, `aligw_stalled{company="EXTEL"} 1`)
	})

	b := webtest.NewBrowser(t)
	code, err := totp.GenerateCode(webSecret, time.Now().Add(30*time.Second)) // good for at least a minute
	testenv.Must(t, err)
	b.SignIn(admin, "duty", rig.Password, code)
	b.Await("#headline", "1 company is stuck")
	b.Press("Retry…")
	b.Await("label:focus-within", "Reason")
	// The DBMS has lost the file.
	testenv.Must(t, os.Remove(g.Path("to-dbms/EXTEL000001.DAT")))
	b.Type("the DBMS lost it\r")
	b.Await("#timeline", "the DBMS lost it")
	testenv.Eventually(t, "the file to be handed over again", func() bool { return fileExists(g, "to-dbms/EXTEL000001.DAT") })
	g.WriteFile("from-dbms/EXTEL000001.report", []byte(`{"done": 3}`+"\n"))
	b.Await("#verdict", "3 orders, no errors")
	b.Press("Overview")
	b.Await("#headline", "Nothing is stuck")
}

func TestWebSessionOutlivesARestartButNotItsUser(t *testing.T) {
	g := webGateway(t, webConfig)
	transport := g.HTTPClient().Transport
	c := webtest.NewClient(t, transport, "https://"+g.Addr("https")).SignIn("extel", rig.Password)
	g.Stop()
	g.Serve()
	if a := c.Get("/"); a.Status != http.StatusOK {
		t.Fatalf("after a restart: %d", a.Status)
	}
	for path, want := range map[string][2]int{"/healthz": {404, 200}, "/readyz": {404, 200}, "/metrics": {404, 200}} {
		if got := [2]int{c.Get(path).Status, webtest.NewClient(t, transport, "https://"+g.Addr("admin")).Get(path).Status}; got != want {
			t.Errorf("%s on the carriers' and the admin listener: got %v", path, got)
		}
	}
	g.Configure(strings.Replace(webConfig, `"extel"`, `"other"`, 1))
	testenv.Eventually(t, "the session to end", func() bool {
		response, err := c.Client.Get(c.Site) // the reload may cut this very connection
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusSeeOther
	})
}

func TestLedgerTakesOrdersInEveryDialect(t *testing.T) {
	t.Parallel()
	const home = `"house_number": "12", "street_name": "alder", "street_suffix": "st", "community": "exampleville", "state": "mb", "county": "rm",
		"class_of_service": "1", "type_of_service": "0"`
	given := map[dialect.Dialect]string{
		dialect.MTST911: `"class_of_service": "q"`,
		dialect.Bell:    `"house_number": "120", "community": "exampletown", "state": "on", "municipality_code": "exv", "language": "e", "data_provider": "exwl"`,
	}
	config := "host: {name: Sample County}\ncompanies:\n"
	for i, d := range dialect.All() {
		config += fmt.Sprintf("  - {id: EXCO%d, dialect: %s, users: [{{user \"u%[1]d\"}}]}\n", i, d)
	}
	g := rig.New(t, strings.Replace(config, "dialect: bell", "dialect: bell, code: EX", 1))
	g.Run("msag", "load", g.WriteFile("msag.csv", []byte("STREET,LOW,HIGH,COMM,ST,O_E,ESN\nALDER ST,1,99,EXAMPLEVILLE,MB,B,101\n"+
		"TEXT ST,999,999,DHHSI,MB,O,999\nCELLULAR ST,100,199,EXAMPLETOWN,ON,B,120\n")))
	g.Serve()
	for i, d := range dialect.All() {
		number, user := fmt.Sprint("204511010", i), fmt.Sprint("u", i)
		order := fmt.Sprintf(`{"orders": [{"function_code": "insert", "telephone_number": %q, "customer_name": "a name", %s}]}`, number, cmp.Or(given[d], home))
		status, body := g.Carrier(user).Do(http.MethodPost, "/v1/orders?wait=60", []byte(order))
		if answer := string(body); status != http.StatusCreated || !strings.Contains(answer, `"state": "done"`) || !strings.Contains(answer, `"record_errors": 0`) {
			t.Fatalf("%s: %d %s", d, status, body)
		}
		site := webtest.NewClient(t, g.HTTPClient().Transport, "https://"+g.Addr("https")).SignIn(user, rig.Password)
		page := func() webtest.Answer { return site.Get("/numbers/" + number) }
		site.Press(site.Press(site.Get(page().Link("Change…")), "Preview", "customer_name", "another name"), "Send this order")
		testenv.Eventually(t, string(d)+"'s change", func() bool { return strings.Contains(page().Text(), "A NAME → ANOTHER NAME") })
		site.Press(site.Get(page().Link("Disconnect…")), "Send this order")
		testenv.Eventually(t, string(d)+"'s disconnect", func() bool { return !strings.Contains(page().Text(), "In service") })
		if text := site.Get("/download").Text(); !strings.Contains(text, "Nothing to collect") || !strings.Contains(text, "Sample County") {
			t.Errorf("%s: %s", d, text)
		}
	}
	g.Run("verify")
}
