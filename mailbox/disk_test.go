package mailbox

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"aligw/internal/database"
	"aligw/internal/testenv"
)

// noise is a file of 2 MiB that is rejected and does not compress.
func noise() []byte { return testenv.Noise(2 << 20) }

func (f *fixture) storedMebibytes() (n int) {
	f.Helper()
	f.must(f.office.store.Database().Get(f.Context(), database.Into{&n}, `SELECT coalesce(sum(length(data)), 0) FROM chunks`))
	return n >> 20
}

func TestLargeFileInALoopCannotFillTheDisk(t *testing.T) {
	for name, send := range map[string]func(*fixture) (Submission, error){
		"directly": func(f *fixture) (Submission, error) {
			return f.box.Submit(f.Context(), "orders.dat", bytes.NewReader(noise()))
		},
		"by a rename": func(f *fixture) (Submission, error) {
			f.stage("orders.tmp", false, 0, noise())
			return f.box.SubmitStaged(f.Context(), "orders.tmp", "orders.dat")
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, func(s *Settings) { s.RejectionsPerDay = 3 })
			f.box = f.mailbox("EXCOM")
			var kept []bool
			for range 4 {
				s, err := send(f)
				if _, rejected := errors.AsType[*Rejection](err); !rejected {
					t.Fatal(err)
				}
				_, err = f.box.Received(t.Context(), s.ID)
				kept = append(kept, err == nil)
			}
			if stored := f.storedMebibytes(); !slices.Equal(kept, []bool{true, true, false, false}) || stored != 4 {
				t.Errorf("kept %v, in %d MiB", kept, stored)
			}
		})
	}
}

func TestAbandonedStagedFilesCannotFillTheDisk(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.RejectionsPerDay, s.StagedFiles = 3, 1 })
	f.box = f.mailbox("EXCOM")
	for _, name := range []string{"a.tmp", "b.tmp", "c.tmp", "d.tmp"} {
		f.stage(name, false, 0, noise())
	}
	f.wantFiles(f.box, DownloadFolder, "a.tmp.REJ", "b.tmp.REJ", "c.tmp.REJ")
	if stored := f.storedMebibytes(); stored != 6 {
		t.Errorf("%d MiB are stored, want those of a, b and d", stored)
	}
}

// beginLarge starts an upload, and returns once the inspection that follows it has stored a part.
func (f *fixture) beginLarge() *Upload {
	f.Helper()
	u, err := f.mailbox("EXCOM").Begin(f.Context(), "orders.dat")
	f.must(err)
	f.Cleanup(u.Discard)
	_, err = u.Write(noise())
	f.must(err)
	testenv.Eventually(f, "the stored part", func() bool { return f.storedMebibytes() == 2 })
	return u
}

func TestCutOffUploadLeavesNothingOnTheDisk(t *testing.T) {
	f := newFixture(t)
	f.beginLarge().Discard()
	if stored := f.storedMebibytes(); stored != 0 {
		t.Errorf("%d MiB are stored", stored)
	}
}

func TestUploadMayTakeHours(t *testing.T) {
	f := newFixture(t)
	u := f.beginLarge()
	f.clock.Advance(2 * time.Hour)
	f.must(f.office.tidy(t.Context()))
	s, err := u.Submit()
	if s.State != Rejected || s.ID == 0 {
		t.Errorf("no verdict: %v", err)
	}
}
