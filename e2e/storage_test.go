package e2e

import (
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

const storageConfig = `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`

func excomFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXCOM", Sequence: sequence, Records: 3, First: 10 * sequence, West: true}
}

// answerFile runs the gateway until it has answered a file.
func answerFile(g *rig.Gateway, sequence int) {
	g.Serve()
	g.Carrier("excom").Send(excomFile(sequence))
	g.Carrier("excom").Await(fmt.Sprintf("EXCOM%06d.STA", sequence))
}

func TestDatabasesThatDoNotBelongTogetherAreRefused(t *testing.T) {
	t.Parallel()
	g, other := rig.NewOn(t, "", storageConfig), rig.NewOn(t, "", storageConfig)
	other.LoadMSAG()
	g.LoadMSAG()
	answerFile(g, 1)
	g.Run("backup", g.Path("older"))
	g.Stop()
	answerFile(g, 2)
	g.Kill() // the record of each other's progress needs no clean stop
	for _, name := range []string{"aligw.db", "ledger.db"} {
		for want, replacement := range map[string]string{
			name + " is missing or empty":       "",
			name + " is missing or empty, but":  g.WriteFile("empty", nil),
			name + " is older than":             g.Path("older/" + name),
			"come from different installations": other.Path("data/" + name),
		} {
			broken := rig.NewOn(t, "", storageConfig)
			testenv.Must(t, os.CopyFS(broken.Path("data"), os.DirFS(g.Path("data"))))
			for _, suffix := range []string{"", "-wal", "-shm"} {
				testenv.Must(t, os.RemoveAll(broken.Path("data/"+name+suffix)))
			}
			if replacement != "" {
				content, err := os.ReadFile(replacement)
				testenv.Must(t, err)
				broken.WriteFile("data/"+name, content)
			}
			for _, command := range []string{"serve", "verify", "status"} {
				if got := broken.Try(command); got.Status != 1 || !strings.Contains(got.Stdout+got.Stderr, want) || !strings.Contains(got.Stdout+got.Stderr, "aligw restore") {
					t.Errorf("%s: want %q, got %s", command, want, got)
				}
			}
			broken.Run("pair", "--reason", "there is no backup")
			broken.Run("verify")
		}
	}
}

func TestCommandsThatOnlyReadCreateNoDatabase(t *testing.T) {
	t.Parallel()
	g := rig.New(t, storageConfig)
	for _, command := range []string{"status", "audit", "submissions list", "mailbox list EXCOM", "msag status", "msag export", "ledger show 2045550101", "verify"} {
		wantRefusal(t, g.Try(strings.Fields(command)...), "there is no database")
	}
	if files := peer.Files(g.Path("data")); len(files) > 0 {
		t.Errorf("data_dir has %q", slices.Collect(maps.Keys(files)))
	}
}

func TestNothingIsAcceptedIntoADatabaseThatIsGone(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", storageConfig)
	g.Serve()
	if status := g.Run("status"); strings.Contains(status, "not running") {
		t.Errorf("status:\n%s", status)
	}
	carrier := g.Carrier("excom")
	files, _ := filepath.Glob(g.Path("data/*.db*"))
	for _, name := range files {
		testenv.Must(t, os.Remove(name))
	}
	if status, answer := carrier.Do(http.MethodPut, "/v1/upload/orders", excomFile(1).Bytes()); status != http.StatusServiceUnavailable {
		t.Errorf("an upload got %d: %s", status, answer)
	}
	testenv.Eventually(t, "/readyz to fail", func() bool { return adminStatus(t, g, "/readyz") == http.StatusServiceUnavailable })
	g.Kill()
	g.Serve()
	g.AwaitLog("the database is new and empty")
	g.Kill()
	if status := g.Run("status"); !strings.Contains(status, "The gateway is not running") {
		t.Errorf("status:\n%s", status)
	}
}

func TestAFailedRestoreLeavesNothingThatVerifies(t *testing.T) {
	t.Parallel()
	g := rig.New(t, storageConfig)
	wantRefusal(t, g.Try("restore", g.Path("none")), "not a whole backup")
	wantRefusal(t, g.Try("verify"), "there is no database")
}

func TestDamageFailsVerifyAndBackup(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(*testing.T, *rig.Gateway){
		"ledger database": func(t *testing.T, g *rig.Gateway) {
			t.Helper()
			db, err := sql.Open("sqlite", g.Path("data/ledger.db"))
			testenv.Must(t, err)
			var offset int64
			testenv.Must(t, db.QueryRow(`SELECT (rootpage - 1) * 4096 FROM sqlite_schema WHERE name = 'ledger_turns'`).Scan(&offset))
			testenv.Must(t, db.Close())
			file, err := os.OpenFile(g.Path("data/ledger.db"), os.O_WRONLY, 0)
			testenv.Must(t, err)
			_, err = file.WriteAt(make([]byte, 4096), offset)
			testenv.Must(t, errors.Join(err, file.Close()))
		},
		"submission 1 of EXCOM": func(t *testing.T, g *rig.Gateway) {
			t.Helper()
			watched{Gateway: g, t: t}.sql(`UPDATE chunks SET data = x'00' WHERE body = (SELECT body FROM submissions)`)
		},
	} {
		g := rig.NewOn(t, "", storageConfig)
		g.LoadMSAG()
		answerFile(g, 1)
		g.Stop()
		damage(t, g)
		if got := g.Try("verify"); got.Status != 1 || !strings.Contains(got.Stdout, name) {
			t.Errorf("verify: %s", got)
		}
		wantRefusal(t, g.Try("backup", g.Path("backup")), name)
		if _, err := os.Stat(g.Path("backup/aligw.db")); err == nil {
			t.Error("the backup looks whole")
		}
		wantOutput(t, g, "audit", "backup-failed")
	}
}

func TestQueuedFilesAreHeldAfterARestore(t *testing.T) {
	t.Parallel()
	const config = storageConfig + "\nprocessor: {type: spool, files_dir: files, replies_dir: replies}"
	original := rig.Start(t, config)
	for sequence := 1; sequence <= 3; sequence++ {
		original.Carrier("excom").Send(excomFile(sequence))
	}
	peer.AwaitFile(t, original.Path("files/EXCOM000001.DAT"))
	backup := original.Path("backup")
	original.Run("backup", backup)
	saved := peer.Files(backup)

	restored, adopted := rig.New(t, config), rig.NewOn(t, "", config)
	if out := restored.Run("restore", backup); !strings.Contains(out, "after the backup: 3") {
		t.Errorf("restore says %q", out)
	}
	if !maps.Equal(saved, peer.Files(backup)) {
		t.Error("restore has changed the backup")
	}
	testenv.Must(t, os.CopyFS(adopted.Path("data"), os.DirFS(backup)))
	for _, g := range []*rig.Gateway{restored, adopted} {
		g.Serve()
		wantOutput(t, g, "status", "Files of EXCOM are held: submission 1")
		g.Run("submissions", "mark-applied", "1", "2")
		g.Run("submissions", "release", "3")
		peer.AwaitFile(t, g.Path("files/EXCOM000003.DAT"))
		if files := peer.Files(g.Path("files")); len(files) != 1 {
			t.Errorf("the DBMS got %q", slices.Collect(maps.Keys(files)))
		}
		g.Run("verify")
	}
}
