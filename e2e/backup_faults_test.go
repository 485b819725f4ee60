package e2e

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

func wantRefusal(t *testing.T, result rig.Result, why string) {
	t.Helper()
	if result.Status != 1 || !strings.Contains(result.Stderr, why) {
		t.Errorf("want a refusal with %q, got %s", why, result)
	}
}

// A mistyped data_dir, or an interrupted backup, must not pass for sound and empty.
func TestFolderWithoutADatabaseIsNeitherVerifiedNorBackedUp(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", backupConfig)
	wantRefusal(t, g.Try("verify"), "has no aligw.db")
	wantRefusal(t, g.Try("backup", g.Path("backup")), "has no aligw.db")
}

func TestRestoreRefusesHalfABackupAndARunningTarget(t *testing.T) {
	t.Parallel()
	original := livedIn(t, "")
	backup := original.Path("backup")
	original.Run("backup", backup)

	running := rig.NewOn(t, "", backupConfig)
	running.Serve()
	wantRefusal(t, running.Try("restore", backup), "stop it first")

	testenv.Must(t, os.Remove(original.Path("backup/ledger.db")))
	wantRefusal(t, rig.New(t, backupConfig).Try("restore", backup), "ledger.db")
}

// Rewriting the only copy of a host key would lose it on a full disk.
func TestMoveToPostgresLeavesTheKeysUntouched(t *testing.T) {
	t.Parallel()
	database := testenv.StartPostgres(t).Database(t)
	old := livedIn(t, "")
	old.Stop()
	moved := rig.NewOn(t, database, backupConfig)
	key, written := moved.Path("data/ssh_host_ed25519_key"), time.Unix(1e9, 0)
	testenv.Must(t, errors.Join(os.Rename(old.Path("data"), moved.Path("data")), os.Chtimes(key, written, written)))
	moved.Run("restore", moved.Path("data"))
	if info, err := os.Stat(key); err != nil || !info.ModTime().Equal(written) {
		t.Errorf("the key was written again (%v)", err)
	}
}
