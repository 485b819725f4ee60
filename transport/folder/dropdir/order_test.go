package dropdir

import (
	"fmt"
	"os"
	"testing"
	"time"

	"aligw/internal/testenv"
)

func TestAFileIsTakenOnceItIsStillAndWhole(t *testing.T) {
	s := newSite(t)
	more := s.copying("a", "1 half")
	s.wait(abandon - time.Second)
	s.wantLeft("a")

	testenv.Must(t, more(" END"))
	// A copy that keeps its source's time is no older for that.
	testenv.Must(t, os.Chtimes(s.path("a"), time.Time{}, time.Now().AddDate(-1, 0, 0)))
	if wait := s.pass(t.Context()); wait != settle {
		t.Errorf("the next look is in %v", wait)
	}
	s.wait(settle - time.Millisecond)
	s.wantOffered()
	s.wait(time.Millisecond)
	s.wantOffered("a taken")
	s.wantLeft()
	s.wantSaid("no trailer yet", 1)
}

func TestAFileWithNoTrailerIsGivenUpAndReleasesThoseBehindIt(t *testing.T) {
	s := newSite(t)
	s.write("a", "1 half")
	s.write("b", "2 END")
	s.wait(abandon - time.Second)
	s.wantOffered()
	s.wait(time.Second)
	s.wantOffered("a rejected", "b rejected")
	s.wantLeft("rejected/a", "rejected/b")
}

func TestAThousandFilesGoInOrderAcrossTheWrap(t *testing.T) {
	s := newSite(t)
	s.desk.turn.Next = 9500
	want := []string{"past rejected"}
	for i := range 1000 {
		want = append(want, fmt.Sprint(i*389%1000, " taken"))
		back := 999 - i
		s.write(fmt.Sprint(back*389%1000), fmt.Sprint((9499+back)%9999+1, " END"))
	}
	s.write("past", "9499 END")
	s.wait(settle)
	s.wantOffered(want...)
	s.wantLeft("rejected/past")
}

func TestFilesWithoutNumbersGoOldestFirst(t *testing.T) {
	s := newSite(t)
	s.desk.turn = Turn{}
	s.write("a", "END")
	s.write("b", "END")
	testenv.Must(t, os.Chtimes(s.path("b"), time.Time{}, time.Now().Add(-time.Hour)))
	s.wait(settle)
	s.wantOffered("b taken", "a taken")
}

func TestAnEarlyFileWaitsWhileAnotherArrives(t *testing.T) {
	for _, name := range []string{"b", "b.tmp"} {
		s := newSite(t)
		more := s.copying(name, "2 half")
		s.write("a", "1 END")
		s.write("c", "3 END")
		s.wait(10 * settle)
		s.wantOffered("a taken")

		testenv.Must(t, more(" END"))
		testenv.Must(t, os.Rename(s.path(name), s.path("b")))
		s.wait(settle)
		s.wantOffered("a taken", "b taken", "c taken")
	}
}

func TestAFileThatStartsDuringABatchHoldsBackTheEarly(t *testing.T) {
	s := newSite(t)
	s.write("a", "1 END")
	s.write("c", "3 END")
	s.desk.after = func() error { return os.WriteFile(s.path("b"), []byte("2 END"), 0o600) }
	s.wait(settle)
	s.wantOffered("a taken")
	s.wait(settle)
	s.wantOffered("a taken", "b taken", "c taken")
}

func TestAStaleTemporaryFileHoldsNothingBack(t *testing.T) {
	s := newSite(t)
	s.write("a.tmp", "1 END")
	s.write("b", "2 END")
	s.wait(renameWithin)
	s.wantOffered("b rejected")
}

func TestAPausedFolderTakesOnlyWhatHasGoneBy(t *testing.T) {
	s := newSite(t)
	s.desk.turn = Turn{Next: 2, Highest: 9999, Paused: true}
	for i, name := range []string{"a", "b", "c"} {
		s.write(name, fmt.Sprint(i+1, " END"))
	}
	s.wait(2 * abandon)
	s.wantLeft("b", "c", "rejected/a")
	s.desk.turn.Paused = false
	s.wait(0)
	s.wantOffered("a rejected", "b taken", "c taken")
}
