package e2e

import (
	"bytes"
	"database/sql"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"

	_ "modernc.org/sqlite"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const backupConfig = `
companies:
  - id: EXTEL
    dialect: mts
    out_of_sequence: wait
    users: [{{user "extel"}}]
    msag_regions: [{state: MB}]
`

// livedIn returns a running gateway that has a little of everything.
func livedIn(t *testing.T, database string) *rig.Gateway {
	t.Helper()
	g := rig.NewOn(t, database, backupConfig)
	liveIn(t, g)
	return g
}

func liveIn(t *testing.T, g *rig.Gateway) {
	t.Helper()
	g.LoadMSAG()
	g.Serve()
	carrier := g.Carrier("extel")
	for _, name := range []string{"EXTEL000001.DAT", "EXTEL000002.DAT"} {
		carrier.Upload(name, testenv.Sample(t, "mts/"+name))
	}
	carrier.Await("EXTEL000002.STA")
	carrier.Do(http.MethodDelete, "/v1/download/EXTEL000001.ERR", nil)
	carrier.Upload("EXTEL000003.DAT", nil)
	early := testenv.CarrierFile{Company: "EXTEL", Sequence: 4, Records: 2}
	carrier.Upload(early.Name(), early.Bytes())
	g.Run("msag", "send")
}

// everything is what an operator can see of an installation, whichever engine holds it.
func everything(g *rig.Gateway) string {
	var all strings.Builder
	for _, command := range []string{
		"submissions list --json", "submissions file 2", "mailbox list EXTEL --json", "mailbox list EXTEL archive --json",
		"mailbox get EXTEL EXTEL000002.ERR", "ledger show 2045550101 --json", "ledger show 2045550104 --json", "verify",
	} {
		all.WriteString(g.Run(strings.Fields(command)...))
	}
	return all.String()
}

// carriesOn checks that a copy takes up where livedIn left off.
func carriesOn(t *testing.T, g *rig.Gateway) rig.Submission {
	t.Helper()
	g.Serve()
	carrier := g.Carrier("extel")
	if status, s := carrier.Upload("EXTEL000002.DAT", testenv.Sample(t, "mts/EXTEL000002.DAT")); status != http.StatusOK || s.ID != "2" {
		t.Errorf("a repeat: %d %+v", status, s)
	}
	s := carrier.Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 3, Records: 2, First: 10})
	if errs, sta := carrier.Await("EXTEL000004.ERR"), carrier.Await("EXTEL000004.STA"); !bytes.Equal(errs, sta) {
		t.Errorf("the waiting file had errors: %s", errs)
	}
	g.Run("msag", "send")
	if delta := carrier.Await("EXTEL000002.MSG"); bytes.Count(delta, []byte("\n")) != 2 {
		t.Errorf("the next delta is not empty:\n%s", delta)
	}
	g.Run("verify")
	return s
}

func TestBackupOfARunningGatewayRestores(t *testing.T) {
	t.Parallel()
	original := livedIn(t, testenv.Database(t))
	backup := original.Path("backup")
	original.Run("backup", backup)
	want := everything(original)
	lost := original.Carrier("extel").Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 3, Records: 1})
	wantRefusal(t, original.Try("backup", backup), "not empty")
	wantRefusal(t, original.Try("restore", backup), "has been used")

	restored := rig.New(t, backupConfig)
	restored.Run("restore", backup)
	asDataDir := rig.NewOn(t, "", backupConfig)
	testenv.Must(t, os.Rename(backup, asDataDir.Path("data")))
	used, _ := strconv.Atoi(lost.ID)
	for _, g := range []*rig.Gateway{restored, asDataDir} {
		if got := everything(g); got != want {
			t.Errorf("the copy shows\n%s\nand the original\n%s", got, want)
		}
		// A processor that has seen the lost file's id would drop another that carried it.
		next, _ := strconv.Atoi(carriesOn(t, g).ID)
		if next <= used {
			t.Errorf("id %d follows a backup after which %d was given out", next, used)
		}
		used = next // the same holds when one backup is restored twice
		before, _ := os.ReadFile(original.Path("data/ssh_host_ed25519_key"))
		if after, _ := os.ReadFile(g.Path("data/ssh_host_ed25519_key")); len(before) == 0 || !bytes.Equal(before, after) {
			t.Error("the host key changed")
		}
	}
}

func TestMoveFromSQLiteToPostgres(t *testing.T) {
	t.Parallel()
	database := testenv.StartPostgres(t).Database(t)
	old := livedIn(t, "")
	moved := rig.NewOn(t, database, backupConfig)
	if early := moved.Try("restore", old.Path("data")); early.Status != 1 || !strings.Contains(early.Stderr, "stop it first") {
		t.Fatalf("while the old gateway runs: %s", early)
	}
	old.Stop()
	want := everything(old)
	moved.Run("restore", old.Path("data"))
	if got := everything(moved); got != want {
		t.Errorf("PostgreSQL shows\n%s\nand SQLite\n%s", got, want)
	}
	if id := carriesOn(t, moved).ID; id != "5" {
		t.Errorf("the next id is %s", id)
	}
}

func TestVerifyNamesTheDamage(t *testing.T) {
	t.Parallel()
	g := livedIn(t, "")
	g.Stop()
	db, err := sql.Open("sqlite", g.Path("data/aligw.db"))
	testenv.Must(t, err)
	defer db.Close()
	_, err = db.Exec(`
		UPDATE chunks SET data = substr(data, 1, 40) WHERE body = (SELECT body FROM submissions WHERE id = 1);
		DELETE FROM bodies WHERE id = (SELECT body FROM files WHERE name = 'EXTEL000002.STA');
		UPDATE accounts SET next_sequence = 9, uncollected = 0;
		UPDATE submissions SET state = 'queued' WHERE id = 2`)
	testenv.Must(t, err)
	result := g.Try("verify")
	for _, want := range []string{
		"submission 1 of EXTEL: stored file is damaged", "download/EXTEL000002.STA of EXTEL: its bytes are missing",
		"number 9 is expected after 2", "uncollected files is wrong", "submission 2 is queued but is not in the queue",
	} {
		if result.Status != 1 || !strings.Contains(result.Stdout, want) {
			t.Errorf("no %q in %s", want, result)
		}
	}
}
