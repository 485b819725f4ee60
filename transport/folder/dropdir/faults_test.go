package dropdir

import (
	"context"
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
)

func TestOnlyRegularFilesWithRealNamesAreTaken(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{".hidden", "a.tmp", "sub/a", "../outside"} {
		s.write(name, "1 END")
	}
	testenv.Must(t, os.Symlink(s.path("../outside"), s.path("link")))
	testenv.Must(t, syscall.Mkfifo(s.path("pipe"), 0o600))
	s.wait(2 * abandon)
	s.wantOffered()
	s.wantLeft(".hidden", "a.tmp", "link", "pipe", "sub/a")
	s.wantSaid("not a regular file", 2)
}

func TestACopyThatResumesAfterTheClaimIsNotCutShort(t *testing.T) {
	s := newSite(t)
	more := s.copying("a", "1 half")
	s.desk.before = func() error { return more(" END") }
	s.wait(abandon)
	s.wantOffered()
	s.wantLeft("a")
	s.wait(settle)
	s.wantOffered("a taken")
}

func TestBytesThatComeAfterTheCommitAreNotRemoved(t *testing.T) {
	s := newSite(t)
	more := s.copying("a", "1 END")
	s.desk.after = func() error { return more(" more END") }
	s.wait(settle)
	s.wantLeft("a")
	s.wait(settle)
	s.wantOffered("a taken", "a rejected")
}

func TestTheNextFileMayComeUnderTheSameName(t *testing.T) {
	s := newSite(t)
	more := s.copying("a", "1 half")
	s.desk.before = func() error { return errors.Join(os.WriteFile(s.path("a"), []byte("2 END"), 0o600), more(" END")) }
	s.wait(abandon)
	s.wantLeft(".claimed/*/a", "a")
	s.wait(settle)
	s.wantOffered("a taken", "a taken")
	s.wantLeft()
}

func TestRejectedFilesDoNotReplaceEachOther(t *testing.T) {
	s := newSite(t)
	name := strings.Repeat("n", 255)
	for range 2 {
		s.write(name, "7 END")
		s.wait(settle)
	}
	s.wantLeft("rejected/n*.????????", "rejected/"+name)
}

func TestClaimsAreTakenUpAgainAfterACrash(t *testing.T) {
	s := newSite(t)
	testenv.Must(t, os.MkdirAll(s.path(".claimed/before-the-rename"), 0o700))
	s.write(".claimed/before-the-commit/a", "1 END")
	s.write("a", "2 END")
	s.wait(settle)
	s.wantOffered("a taken", "a taken")
	s.wantLeft()
}

func TestATemporaryFailureKeepsTheOrderAndIsLoggedOnce(t *testing.T) {
	s := newSite(t)
	s.write("a", "1 END")
	s.write("b", "2 END")
	s.pass(t.Context())
	for range 3 {
		s.desk.before = func() error { return &os.PathError{Op: "open", Path: "spool", Err: syscall.ENOENT} }
		s.clock.Advance(longestPause)
		s.wait(0) // the second pass is too soon to try again
		s.wantOffered()
	}
	s.wait(longestPause)
	s.wantOffered("a taken", "b taken")
	s.wantSaid("in trouble", 1)
	s.wantSaid("works again", 1)
}

func TestAFileIsNotJudgedAgainWhenItCannotBeClearedAway(t *testing.T) {
	s := newSite(t)
	outside := t.TempDir()
	testenv.Must(t, os.Symlink(outside, s.path(rejectedDir)))
	s.write("a", "7 END")
	for range 3 {
		s.wait(longestPause)
	}
	if escaped, _ := os.ReadDir(outside); len(escaped) > 0 {
		t.Error("a file was moved out of the folder")
	}
	s.wantSaid("in trouble", 1)

	testenv.Must(t, os.Remove(s.path(rejectedDir)))
	s.wait(longestPause)
	s.wantOffered("a rejected")
	s.wantLeft("rejected/a")
}

func TestALinkInPlaceOfTheClaimsLosesNothing(t *testing.T) {
	s := newSite(t)
	testenv.Must(t, os.Symlink(".", s.path(claimedDir)))
	s.write("a", "1 END")
	s.write("b", "2 half")
	s.wait(settle)
	s.wantLeft(claimedDir, "a", "b")
	s.wantSaid("is not a folder", 1)
}

func TestAFolderMayVanishAndReturn(t *testing.T) {
	s := newSite(t)
	s.write("a", "1 END")
	s.pass(t.Context())
	testenv.Must(t, os.Rename(s.Dir, s.Dir+".away"))
	s.wait(abandon)
	testenv.Must(t, os.Rename(s.Dir+".away", s.Dir))
	s.wait(0)
	s.wantOffered()
	s.wait(settle)
	s.wantOffered("a taken")
	s.wantSaid("in trouble", 1)
	s.wantSaid("works again", 1)
}

func TestTheLockIsHeldOnlyWhileThereIsWork(t *testing.T) {
	s := newSite(t)
	asked, held, busy := 0, 0, true
	s.lock = func(ctx context.Context, _ string) (context.Context, func(), error) {
		if asked++; busy {
			return nil, nil, ErrBusy
		}
		held++
		ctx, lose := context.WithCancel(ctx)
		s.desk.after = func() error { lose(); return nil }
		return ctx, func() { held-- }, nil
	}
	s.write("unfinished", "3 half")
	s.wait(settle)
	if asked > 0 {
		t.Error("the lock was asked for with nothing to take")
	}
	s.write("a", "1 END")
	s.write("b", "2 END")
	s.wait(settle)
	s.wantOffered()
	s.wantSaid("in trouble", 0)

	busy = false
	s.pass(t.Context())
	s.wantOffered("a taken") // and then the lock was lost
	s.wait(longestPause)
	s.wantOffered("a taken", "b taken")
	if held != 0 {
		t.Error("the lock was kept")
	}
}

func TestInspectCountsWhatWaitsAndWhatWasRejected(t *testing.T) {
	s := newSite(t)
	if c, err := s.Inspect(); c != (Contents{}) || err != nil {
		t.Errorf("an empty folder: %+v, %v", c, err)
	}
	for _, name := range []string{"a", ".claimed/x/b", "c.tmp", "sub/d", "rejected/e"} {
		s.write(name, "")
	}
	oldest := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	testenv.Must(t, os.Chtimes(s.path(".claimed/x/b"), oldest, oldest))
	if c, err := s.Inspect(); c.Waiting != 2 || c.Rejected != 1 || !c.Oldest.Equal(oldest) || err != nil {
		t.Errorf("got %+v, %v", c, err)
	}
}
