package mailbox

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/store"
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
			f := newFixture(t, func(s *Settings) { s.UnacceptedBytes = 9 << 20 })
			f.box = f.mailbox("EXCOM")
			var ids []SubmissionID
			for range 5 {
				_, err := send(f)
				ids = append(ids, f.rejection(err, dialect.ReasonFormat).Submission.ID)
			}
			var kept []bool
			for _, id := range ids {
				if s, err := f.box.Submission(t.Context(), id); err != nil || len(s.Problems) == 0 {
					t.Errorf("its verdict is %+v, %v", s, err)
				}
				_, err := f.box.Received(t.Context(), id)
				kept = append(kept, err == nil)
			}
			// The latest had to fit twice while it was open: as it came, and as it is stored.
			if stored := f.storedMebibytes(); !slices.Equal(kept, []bool{false, false, true, true, true}) || stored != 6 {
				t.Errorf("kept %v, in %d MiB", kept, stored)
			}
		})
	}
}

func TestAbandonedStagedFilesCannotFillTheDisk(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.UnacceptedBytes, s.StagedFiles = 9<<20, 1 })
	f.box = f.mailbox("EXCOM")
	for _, name := range []string{"a.tmp", "b.tmp", "c.tmp", "d.tmp"} {
		f.stage(name, false, 0, noise())
	}
	f.wantFiles(f.box, DownloadFolder, "a.tmp.REJ", "b.tmp.REJ", "c.tmp.REJ")
	if stored := f.storedMebibytes(); stored != 6 {
		t.Errorf("%d MiB are stored, want those of b, c and d", stored)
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

func TestOpenUploadsHaveAShareForEachCompany(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.UnacceptedBytes = 3 << 20 })
	f.box = f.mailbox("EXCOM")
	f.stage("a.tmp", false, 0, noise()[:1<<20])
	open := func() (*Upload, error) {
		u, err := f.box.BeginStaged(t.Context(), "b.tmp", false)
		f.must(err)
		t.Cleanup(u.Discard)
		_, err = u.Write(noise())
		return u, err
	}
	first, err := open()
	f.must(err)
	f.office.Configure(f.settings) // a reload forgets nothing
	if _, err := open(); !strings.Contains(TemporaryCause(err), "its share") {
		t.Errorf("past the share: %v", err)
	}
	f.send(mtsFile(1), Queued)
	facts, err := f.office.Facts(t.Context())
	f.must(err)
	if share := facts.Companies[1].Share; share.Open != 2<<20 || share.Stored.Staged != 1<<20 || share.Limit != 3<<20 || share.Refusals != 1 {
		t.Errorf("share = %+v", share)
	}
	first.Discard()
	_, err = open()
	f.must(err)
}

func TestFreedRoomGoesBackToTheDisk(t *testing.T) {
	f := newFixture(t)
	f.options.URL, f.options.DataDir = "", t.TempDir()
	f.office = f.node()
	for range 4 {
		_, err := f.mailbox("EXCOM").Submit(t.Context(), "orders.dat", bytes.NewReader(noise()))
		f.rejection(err, dialect.ReasonFormat)
	}
	f.settings.UnacceptedBytes = 3 << 20
	f.office.Configure(f.settings)
	f.must(f.office.tidy(t.Context()))
	var size int64
	for _, name := range []string{"aligw.db", "aligw.db-wal"} {
		info, err := os.Stat(filepath.Join(f.options.DataDir, name))
		f.must(err)
		size += info.Size()
	}
	if size>>20 != 2 {
		t.Errorf("one file of 2 MiB is kept in %d bytes", size)
	}
}

// A declared is a file whose sender has stated its size.
type declared struct {
	io.Reader
	size int64
}

func (d declared) AtLeast() int64 { return d.size }

func TestAFileIsRefusedAsSoonAsItsAnswerIsKnown(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.Companies[1].MaxFileBytes = 16 << 20 })
	oneLine := func(size int) *bytes.Reader { return bytes.NewReader(bytes.Repeat([]byte("A"), size)) }
	for name, c := range map[string]struct {
		file   *bytes.Reader
		stated bool
		want   dialect.Reason
		read   int64
	}{
		"by its stated size":             {oneLine(17 << 20), true, TooLarge, 0},
		"by its start":                   {oneLine(16 << 20), true, dialect.ReasonNoHeader, screenBytes},
		"by its start, once it is large": {oneLine(16 << 20), false, dialect.ReasonNoHeader, screenFrom + 32<<10},
	} {
		var r io.Reader = struct{ io.Reader }{c.file}
		if c.stated {
			r = declared{r, c.file.Size()}
		}
		_, err := f.mailbox("EXCOM").Submit(t.Context(), "orders.dat", r)
		f.rejection(err, c.want)
		if read := c.file.Size() - int64(c.file.Len()); read != c.read {
			t.Errorf("%s: after %d bytes, want %d", name, read, c.read)
		}
	}
	f.send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 10_000, West: true}, Queued)
}

func TestMaxRecords(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.MaxRecords = 3 })
	large := mtsFile(1)
	large.Records = 4
	if rejection := f.refuse(large, TooLarge); !strings.Contains(rejection.Error(), "has 4 records, and at most 3") {
		t.Errorf("got %v", &rejection)
	}
	f.send(mtsFile(1), Queued)
}

func TestRepeatedDownloadsAreOneEntry(t *testing.T) {
	f := newFixture(t)
	file := f.post("A", "a")
	fetch := func(box *Mailbox) {
		_, err := box.Open(t.Context(), file)
		f.must(err)
	}
	for range 50 {
		fetch(f.box)
	}
	fetch(f.office.Mailbox("EXTEL", Actor{User: "clerk"}))
	f.clock.Advance(10 * time.Minute)
	fetch(f.box)
	events, err := f.office.store.Events(t.Context(), store.EventFilter{Action: actionDownloaded})
	if err != nil || len(events) != 3 || events[0].Detail != "(49 earlier repeats not recorded)" || events[1].User != "clerk" {
		t.Errorf("got %+v, %v", events, err)
	}
}

func TestEachFurtherCopyOfAStagedFileCounts(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.UnacceptedBytes = 12 << 20 })
	f.box = f.mailbox("EXCOM")
	f.stage("a.tmp", false, 0, testenv.Noise(5<<20))
	for _, want := range []error{nil, nil, errShareUsed} {
		u, err := f.box.BeginStaged(t.Context(), "a.tmp", true)
		if !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
		if err == nil {
			t.Cleanup(u.Discard)
		}
	}
}

func TestADryRunDropsNoRejectedFile(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.UnacceptedBytes = 5 << 20 })
	f.box = f.mailbox("EXCOM")
	kept, _ := f.box.Submit(t.Context(), "o.dat", bytes.NewReader(noise()))
	_, err := f.box.DryRun(t.Context(), "o.dat", bytes.NewReader(testenv.Noise(4<<20)))
	f.rejection(err, dialect.ReasonFormat)
	_, err = f.box.Received(t.Context(), kept.ID)
	f.must(err)
}

func TestTestFilesGiveWayToo(t *testing.T) {
	const share = 3 * chargeStep
	f := newFixture(t, func(s *Settings) { s.UnacceptedBytes, s.Companies[0].Dialect = share, dialect.NENA31 })
	trial := "HDR|TST|CYC1|\n" + strings.Repeat("DAT|FOCD|CPN2045550101|\n", 2000) + "TLR|REC2000|\n"
	for range 6 {
		_, err := f.box.Submit(t.Context(), "trial", strings.NewReader(trial))
		f.must(err)
	}
	stored, err := f.office.store.UnacceptedBytes(t.Context(), "EXTEL")
	if kept := stored["EXTEL"].Rejected; err != nil || kept == 0 || kept > share {
		t.Errorf("%d bytes are kept: %v", kept, err)
	}
	found, err := f.office.store.Verify(t.Context(), func(int64) {})
	if err != nil || len(found.Problems) > 0 {
		t.Errorf("Verify: %q, %v", found.Problems, err)
	}
}
