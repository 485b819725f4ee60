package mailbox

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func TestUploadThatOutlivesItsDialectIsNotAccepted(t *testing.T) {
	f := newFixture(t)
	u := f.begin()
	_, err := u.Write(mtsFile(1).Bytes())
	f.must(err)
	f.settings.Companies[0].Dialect = dialect.West
	f.office.Configure(f.settings)
	s, err := u.Submit()
	if _, rejected := errors.AsType[*Rejection](err); err == nil || rejected {
		t.Fatalf("checked as mts, it is %s as %s, %v; want a temporary failure", s.State, s.Dialect, err)
	}
	f.wantCounters(1, 0)
}

func TestFilesOfARemovedCompanyAreKeptAndReported(t *testing.T) {
	f := newFixture(t)
	f.send(mtsFile(1), Queued)
	without := New(f.office.store, Options{}, Settings{})
	f.must(without.tidy(t.Context()))
	if facts, err := without.Facts(t.Context()); err != nil || !slices.Equal(facts.Removed, []CompanyID{"EXTEL"}) {
		t.Errorf("got %+v, %v", facts, err)
	}
	f.wantProcessed(1)
}

func TestSubmittingAStagedFileSparesItsSuccessor(t *testing.T) {
	f := newFixture(t)
	f.stage("next.tmp", false, 0, mtsFile(1).Bytes())
	first := f.begin()
	first.staged = "next.tmp"
	f.must(first.loadStaged())
	f.stage("next.tmp", false, 0, mtsFile(2).Bytes()) // while the first is being checked
	_, err := first.Submit()
	f.must(err)
	_, err = f.box.SubmitStaged(t.Context(), "next.tmp", mtsFile(2).Name())
	f.must(err)
	f.wantProcessed(1, 2)
}

func TestRenamingAStagedFileEvictsNothing(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.StagedFiles = 2 })
	f.stage("a.tmp", false, 0, []byte("first"))
	f.stage("b.tmp", false, 0, []byte("second"))
	f.must(f.box.RenameStaged(t.Context(), "b.tmp", "c.tmp"))
	f.must(f.box.RenameStaged(t.Context(), "c.tmp", "c.tmp"))
	f.wantFiles(f.box, UploadFolder, "a.tmp", "c.tmp")
	f.wantFiles(f.box, DownloadFolder)

	f.must(f.box.RenameStaged(t.Context(), "a.tmp", "c.tmp"))
	f.wantFiles(f.box, UploadFolder, "c.tmp")
	if got := f.read(f.box, UploadFolder, "c.tmp"); got != "first" {
		t.Errorf("c.tmp has %q", got)
	}
	if err := f.box.RenameStaged(t.Context(), "a.tmp", "d.tmp"); !errors.Is(err, ErrNotFound) {
		t.Errorf("renaming what is gone: %v", err)
	}
}

func TestBusyCompanyHoldsUpNoOther(t *testing.T) {
	if !testenv.OnPostgres() {
		t.Log("SQLite has one writer for all companies")
		return
	}
	f := newFixture(t)
	var crowd sync.WaitGroup
	defer crowd.Wait()
	// Were EXCOM held up, the server would end this idle transaction.
	f.must(f.node().inCompanyTx(t.Context(), "EXTEL", Actor{}, func(*companyTx) error {
		for range 50 {
			crowd.Go(func() { _ = f.box.Remove(t.Context(), "absent") })
		}
		for number := 1; number <= 3; number++ {
			f.send(testenv.CarrierFile{Company: "EXCOM", Sequence: number, Records: 1, West: true}, Queued)
		}
		return nil
	}))
}

func TestAcceptanceRetiresOnlyItsOwnNotices(t *testing.T) {
	f := newFixture(t)
	for _, name := range []string{"extel000001.dat", "EXTEL000001.DAT.REJ"} {
		_, _ = f.box.Submit(t.Context(), name, strings.NewReader("not a file of records"))
	}
	f.send(mtsFile(1), Queued)
	f.wantFiles(f.box, DownloadFolder, "EXTEL000001.DAT.REJ.REJ")
	f.wantFiles(f.box, ArchiveFolder, "extel000001.dat.REJ")
}
