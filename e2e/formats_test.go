package e2e

import (
	"database/sql"
	"errors"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// formatConfig pushes to a folder that is blocked while a format is made, so that the outbox has parcels.
const formatConfig = backupConfig + `    push: [{type: folder, dir: out}]
  - {id: EXCOM, dialect: west, users: [{{user "excom"}}], processor: PROCESSOR}
  - {id: DONOR, dialect: west, users: [{{user "donor"}}]}
  - {id: TAKER, dialect: west, users: [{{user "taker"}}], processor: {type: builtin, migrate_wait: 876000h}}
ali: {listen: "{{addr "ali"}}", router_id: R001, psaps: [{id: EX01, allow_from: [127.0.0.1]}]}
`

// TestReleasedFormatsOpenWhole opens a copy of each database in testdata/formats.
// With -args NAME, it first adds one in today's format under that name.
func TestReleasedFormatsOpenWhole(t *testing.T) {
	t.Parallel()
	formats := filepath.Join(testenv.Root(t), "testdata", "formats")
	if name := flag.Arg(0); name != "" {
		saveFormat(t, filepath.Join(formats, name))
	}
	saved, _ := filepath.Glob(filepath.Join(formats, "*", "aligw.db"))
	if len(saved) == 0 {
		t.Fatal("there are no saved formats")
	}
	for _, database := range saved {
		format := filepath.Base(filepath.Dir(database))
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			g := rig.New(t, strings.Replace(formatConfig, "PROCESSOR", "{type: builtin}", 1))
			testenv.Must(t, os.CopyFS(g.Path("old"), os.DirFS(filepath.Dir(database))))
			g.Run("restore", "old") // migrates the copy, and takes it to the engine under test
			checkSavedHistory(t, g)
			checkSavedWorkGoesOn(t, g)
			if format != "1" {
				checkSavedRecordKeeping(t, g)
			}
		})
	}
}

func saveFormat(t *testing.T, dir string) {
	t.Helper()
	g := rig.NewOn(t, "", strings.Replace(formatConfig, "PROCESSOR", `{type: exec, command: ["false"]}`, 1))
	g.WriteFile("out", nil)
	liveIn(t, g)
	g.Carrier("excom").Upload("SOI121826.dat", testenv.Sample(t, "forms/ebcdic.dat"))
	keepRecords(t, g)
	client, err := g.DialSFTP("extel")
	if err == nil {
		err = client.Put("half.part", []byte("half"))
		_ = client.Close()
	}
	testenv.Must(t, err)
	g.Stop()
	testenv.Must(t, os.MkdirAll(dir, 0o755))
	for _, name := range []string{"aligw.db", "ledger.db"} {
		db, err := sql.Open("sqlite", g.Path("data/"+name))
		testenv.Must(t, err)
		// Errors and nodes name this machine's folders, and small pages keep the file small.
		if name == "aligw.db" {
			_, err = db.Exec(`UPDATE outbox SET last_error = 'unreachable' WHERE last_error <> ''; UPDATE nodes SET name = 'gateway'`)
		}
		_, saveErr := db.Exec(`PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM INTO $1`, filepath.Join(dir, name))
		testenv.Must(t, errors.Join(err, saveErr, db.Close()))
	}
}

func checkSavedHistory(t *testing.T, g *rig.Gateway) {
	t.Helper()
	g.Run("verify")
	wantOutput(t, g, "submissions list",
		"EXTEL000001.DAT 1 3 0 https done", "EXTEL000002.DAT 2 9 7 https done", "EXTEL000003.DAT 3 0 0 https rejected (no-header)",
		"EXTEL000004.DAT 4 2 0 https waiting", "SOI121826.dat 1 3 0 https")
	for id, sample := range map[string]string{"1": "mts/EXTEL000001.DAT", "2": "mts/EXTEL000002.DAT", "5": "forms/ebcdic.dat"} {
		if g.Run("submissions", "file", id) != string(testenv.Sample(t, sample)) {
			t.Errorf("submission %s is no longer %s", id, sample)
		}
	}
	download := []string{"EXTEL000001.STA", "EXTEL000002.ERR", "EXTEL000002.STA", "EXTEL000003.DAT.REJ", "EXTEL000001.MSG"}
	for folder, want := range map[string][]string{"download": download, "archive": {"EXTEL000001.ERR"}, "upload": {"half.part"}} {
		if got := mailboxNames(g, "EXTEL", folder); !slices.Equal(got, want) {
			t.Errorf("%s has %q, want %q", folder, got, want)
		}
	}
	wantOutput(t, g, "mailbox get EXTEL EXTEL000002.ERR", "701 I (204) 555-0104", "796 CUSTOMER I (204) 555-0108")
	wantOutput(t, g, "ledger show 2045550101", "122 ALDER ST", "120 ALDER ST")
	wantOutput(t, g, "errors list --csv", "EXTEL,2045550104,701,", "EXTEL,2045550108,796,A required field is blank. See the field customer_name,customer_name,I,")
	list := g.Run("errors", "list", "--csv") // TAKER's are from keepRecords
	if entries := strings.Count(list, "\n") - 1 - strings.Count(list, "\nTAKER,"); entries != 6 {
		t.Errorf("of 7 errors, one a delete of no record, the list has %d", entries)
	}
	wantOutput(t, g, "audit", "extel 127.0.0.1 https collected EXTEL000001.ERR")
	if ranges := strings.Count(g.Run("msag", "export"), "\n") - 2; ranges != 12 {
		t.Errorf("the MSAG has %d ranges", ranges)
	}
}

// checkSavedWorkGoesOn leaves out the waiting and staged files, which expire a day after a format is saved.
func checkSavedWorkGoesOn(t *testing.T, g *rig.Gateway) {
	t.Helper()
	g.Serve()
	if errs := g.Carrier("excom").Await("EXCOM000001.ERR"); len(errs) > 0 {
		t.Errorf("the queued file had errors: %s", errs)
	}
	extel := g.Carrier("extel")
	if status, s := extel.Upload("EXTEL000002.DAT", testenv.Sample(t, "mts/EXTEL000002.DAT")); status != http.StatusOK {
		t.Errorf("a repeat: %d %+v", status, s)
	}
	extel.Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 3, Records: 1, First: 10})
	g.Run("msag", "send")
	for _, name := range []string{"EXTEL000002.ERR", "EXTEL000003.STA", "EXTEL000002.MSG"} {
		testenv.Eventually(t, name+" to be pushed", func() bool { return fileExists(g, "out/"+name) })
	}
	g.Run("verify")
}

// keepRecords adds what format 2 was the first to store: orders without a file,
// a port that waits, a referred error, a renamed street, zones and calls.
func keepRecords(t *testing.T, g *rig.Gateway) {
	t.Helper()
	sendOrder(t, g, "donor", "I", "3035550201", "DRIFTWOOD CRES")
	sendOrder(t, g, "taker", "M", "3035550201", "BIRCHMOUNT AV")
	sendOrder(t, g, "taker", "I", "3035550202", "NOWHERE ST")
	g.Run("errors", "refer", "TAKER", "3035550202", "--to", "host", "--note", "It is a new street")
	g.Run("msag", "rename", "--street", "DRIFTWOOD CRES", "--to", "HARBOUR CRES", "--community", "SAMPLETON")
	g.Run("zones", "load", g.WriteFile("zones.csv", []byte("esn,psap_id,law,fire,ems\n201,EX01,SAMPLETON POLICE,SAMPLETON FIRE,COUNTY EMS\n")))
	g.Run("ali", "query", "3035550201", "--type", "I")
}

func sendOrder(t *testing.T, g *rig.Gateway, user, function, number, street string) {
	t.Helper()
	table := "function_code,telephone_number,house_number,street_name,community,state,customer_name,class_of_service,type_of_service\n" +
		function + "," + number + ",12," + street + ",SAMPLETON,CO,SAMPLE CUSTOMER,1,0\n"
	if status, answer := g.Carrier(user).Do(http.MethodPost, "/v1/orders?wait=60", []byte(table)); status != http.StatusCreated {
		t.Fatalf("%d %s", status, answer)
	}
}

func checkSavedRecordKeeping(t *testing.T, g *rig.Gateway) {
	t.Helper()
	wantOutput(t, g, "ali log", "EX01 I 3035550201 - found")
	wantOutput(t, g, "ali query 3035550201", "12 HARBOUR CRES", "SAMPLETON POLICE", "DONOR")
	wantOutput(t, g, "errors list TAKER --with host --json", "3035550202", "It is a new street")
	if advice := g.Run("msag", "check", "--house-number", "12", "--street", "DRIFTWOOD CRES", "--community", "SAMPLETON"); !strings.Contains(advice, "HARBOUR") {
		t.Errorf("the rename is forgotten: %s", advice)
	}
	sendOrder(t, g, "donor", "U", "3035550201", "HARBOUR CRES")
	wantOutput(t, g, "ali query 3035550201", "12 BIRCHMOUNT AV", "TAKER")
	g.Run("verify")
}
