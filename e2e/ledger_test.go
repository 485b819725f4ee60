package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const ledgerConfig = `
companies:
  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}]}
  - {id: EXCOM, dialect: west, users: [{{user "excom"}}]}
  - {id: OTHER, dialect: west, users: [{{user "other"}}], processor: {type: builtin, migrate_as_insert: true}}
`

// A ledgerAccount is what `ledger show --json` prints.
type ledgerAccount struct {
	Record *struct {
		Company, State, ESN, Address string
		OutsideMSAG                  bool `json:"outside_msag"`
	}
	Errors  []struct{ Codes []string }
	History []struct{ Event string }
}

func ledgerAccountOf(g *rig.Gateway, number string) ledgerAccount {
	return rig.JSON[ledgerAccount](g, "ledger", "show", number)
}

func (a ledgerAccount) summary() string {
	if a.Record == nil {
		return "no record"
	}
	return strings.Join([]string{a.Record.Company, a.Record.State, a.Record.ESN, a.Record.Address}, " ")
}

// ledgerOrders sends a West file with another function than insert, and returns the first code of each error.
func ledgerOrders(t *testing.T, g *rig.Gateway, function string, file testenv.CarrierFile) (codes []string) {
	t.Helper()
	file.West = true
	carrier := g.Carrier(strings.ToLower(file.Company))
	if status, s := carrier.Upload(file.Name(), bytes.ReplaceAll(file.Bytes(), []byte("\nI"), []byte("\n"+function))); status != http.StatusCreated {
		t.Fatalf("%d %+v", status, s)
	}
	for record := range bytes.Lines(carrier.Await(strings.Replace(file.Name(), ".DAT", ".ERR", 1))) {
		codes = append(codes, string(record[377:380]))
	}
	return codes
}

func TestLedgerPortsANumberBetweenCompanies(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	g.LoadMSAG()
	for _, step := range []struct {
		function string
		file     testenv.CarrierFile
		want     string
	}{
		{"I", testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 1}, "[]"},
		{"M", testenv.CarrierFile{Company: "OTHER", Sequence: 1, Records: 2}, "[755]"}, // its switch inserts the second
		{"U", testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: 1}, "[]"},
		{"M", testenv.CarrierFile{Company: "OTHER", Sequence: 2, Records: 1}, "[]"},
		{"M", testenv.CarrierFile{Company: "EXCOM", Sequence: 3, Records: 3}, "[755 755 754]"},
	} {
		if got := fmt.Sprint(ledgerOrders(t, g, step.function, step.file)); got != step.want {
			t.Errorf("%s in %s: got %s, want %s", step.function, step.file.Name(), got, step.want)
		}
	}
	wantAll(t, g.Run("ledger", "show", "+1 (204) 300-0000"), "State: active Company: OTHER", "Stored error of EXCOM: 755", "unlocked EXCOM", "migrated OTHER")
	for arg, want := range map[string]int{"2045559999": 1, "555-0101": 2} {
		if result := g.Try("ledger", "show", arg); result.Status != want {
			t.Errorf("ledger show %s: %s", arg, result)
		}
	}
}

func TestLedgerWaitsForAnMSAG(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	carrier := g.Carrier("extel")
	id := carrier.Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 3}).ID
	// Nine failures bring the pause to minutes, which is longer than Await waits.
	testenv.Eventually(t, "nine failures", func() bool {
		if g.Submissions("EXTEL")[0].Failures >= 9 {
			return true
		}
		g.Try("submissions", "retry", id)
		return false
	})
	if status := g.Try("status").Stdout; !strings.Contains(status, "aligw msag load") {
		t.Errorf("status does not say what to do:\n%s", status)
	}
	g.LoadMSAG()
	carrier.Await("EXTEL000001.STA")
}

func TestLedgerExportsPassTheCheck(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	g.LoadMSAG()
	ledgerOrders(t, g, "I", testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 5, First: 9000})
	for sequence := 1; sequence <= 2; sequence++ {
		g.Carrier("extel").Send(testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 1500, First: 1500 * sequence})
	}
	g.Carrier("extel").Await("EXTEL000002.STA")

	records := func(path string) int {
		return rig.JSON[struct{ Records int }](g, "check", path).Records
	}
	if got := records(g.WriteFile("west.dat", []byte(g.Run("ledger", "export", "excom")))); got != 5 {
		t.Errorf("West: %d records", got)
	}
	parts := strings.Fields(g.Run("ledger", "export", "EXTEL", "--dir", "out", "--sequence", "999999"))
	if len(parts) != 2 || filepath.Base(parts[1]) != "EXTEL000001.DAT" || records(parts[0])+records(parts[1]) != 3000 {
		t.Errorf("MTS: %q", parts)
	}
	if again := g.Try("ledger", "export", "EXTEL", "--dir", "out"); again.Status != 1 {
		t.Errorf("an export over another: %s", again)
	}
	if whole := g.Try("ledger", "export", "EXTEL"); whole.Status != 0 || !strings.Contains(whole.Stderr, "--dir") {
		t.Errorf("one file past the limit: status %d, %s", whole.Status, whole.Stderr)
	}
}

func TestLedgerReportsNumbersThatAnMSAGChangeStrands(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	g.LoadMSAG()
	file := testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 10} // of which records 0 and 5 are on ALDER ST
	ledgerOrders(t, g, "I", file)
	g.Kill()

	load := func(old, renamed string) {
		changed := bytes.ReplaceAll(testenv.Sample(t, "msag.txt"), []byte(old), []byte(renamed))
		g.Run("msag", "load", "--force", g.WriteFile("msag.txt", changed))
	}
	reports := func(count int) (names []string) {
		testenv.Eventually(t, "a report", func() bool {
			names = slices.DeleteFunc(mailboxNames(g, "EXCOM", "download"), func(name string) bool { return !strings.Contains(name, ".RPT") })
			return len(names) >= count
		})
		return names
	}
	load("ALDER", "ELDER")
	g.Serve()
	report := string(g.Carrier("excom").Await(reports(1)[0]))
	if !strings.Contains(report, file.Number(0)+"  1 ALDER ST, SAMPLETON CO") || strings.Count(report, "SAMPLETON") != 2 {
		t.Errorf("report:\n%s", report)
	}
	if a := ledgerAccountOf(g, file.Number(5)); !a.Record.OutsideMSAG || a.Record.State != "active" || fmt.Sprint(a.Errors) != "[{[738]}]" {
		t.Errorf("account: %+v %+v", a.Record, a.Errors)
	}

	// Once a later change is reported too, a repeat of the first report would have shown.
	g.Kill()
	g.Serve()
	load("CORMORANT", "KORMORANT")
	testenv.Eventually(t, "the second review", func() bool { return !ledgerAccountOf(g, file.Number(5)).Record.OutsideMSAG })
	if names := reports(2); len(names) != 2 {
		t.Errorf("reports: %q", names)
	}
	if strings.Contains(g.Log(), file.Number(0)) {
		t.Error("a number is in the log")
	}
}

func TestLedgerAppliesAFileOnceThroughACrash(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	g.LoadMSAG()
	file := testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 60_000, West: true}
	g.Carrier("excom").Send(file)
	testenv.Eventually(t, "the first batch", func() bool { return g.Try("ledger", "show", file.Number(0)).Status == 0 })
	g.Kill()
	g.Serve()
	if errors := g.Carrier("excom").Await("EXCOM000001.ERR"); len(errors) != 0 {
		t.Errorf("%d inserts met their own records", len(errors)/514)
	}
	for _, record := range []int{0, file.Records - 1} {
		if history := ledgerAccountOf(g, file.Number(record)).History; len(history) != 1 {
			t.Errorf("record %d: %+v", record, history)
		}
	}
}

func TestLedgerExportWarnsOfAnOutsideProcessor(t *testing.T) {
	t.Parallel()
	g := rig.New(t, `companies: [{id: EXCOM, dialect: west, processor: {type: exec, command: [cat]}}]`)
	g.LoadMSAG()
	if export := g.Try("ledger", "export", "EXCOM"); !strings.Contains(export.Stderr, "records are not in the ledger") {
		t.Errorf("export: %s", export)
	}
}
