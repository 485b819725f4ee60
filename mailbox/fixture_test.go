package mailbox

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

// A fixture is an Office with EXTEL (mts), EXCOM (west) and EXWL (bell), at noon on a Friday in Winnipeg.
type fixture struct {
	*testing.T
	clock    *testenv.Clock
	options  store.Options
	settings Settings
	office   *Office
	box      *Mailbox // EXTEL's
}

func newFixture(t *testing.T, adjust ...func(*Settings)) *fixture {
	t.Helper()
	t.Parallel()
	winnipeg, err := time.LoadLocation("America/Winnipeg")
	testenv.Must(t, err)
	f := &fixture{T: t, clock: testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, winnipeg))}
	f.settings.Companies = []Company{
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, FilesPerDay: 10, Location: winnipeg},
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCOM"}},
		{Sender: dialect.Sender{Dialect: dialect.Bell, ID: "EXWL", Code: "EW"}},
	}
	for _, change := range adjust {
		change(&f.settings)
	}
	f.options = storetest.Options(t, f.clock.Now)
	f.office = f.node()
	f.box = f.mailbox("EXTEL")
	return f
}

// node opens the same database again, as another process would.
func (f *fixture) node() *Office {
	return New(storetest.Open(f, f.options), Options{SpoolDir: f.TempDir()}, f.settings)
}

func (f *fixture) mailbox(id CompanyID) *Mailbox {
	return f.office.Mailbox(id, Actor{User: "script", Address: "192.0.2.1", Transport: SFTP})
}

func mayWait(s *Settings) { s.Companies[0].MayWait = true }

func filesPerDay(n int) func(*Settings) { return func(s *Settings) { s.Companies[0].FilesPerDay = n } }

func mtsFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 3}
}

// otherMTSFile has the same number as mtsFile and other records.
func otherMTSFile(sequence int) testenv.CarrierFile {
	file := mtsFile(sequence)
	file.First = 500
	return file
}

func (f *fixture) must(err error) {
	f.Helper()
	testenv.Must(f, err)
}

func (f *fixture) submit(file testenv.CarrierFile) (Submission, error) {
	return f.mailbox(CompanyID(file.Company)).Submit(f.Context(), file.Name(), bytes.NewReader(file.Bytes()))
}

func (f *fixture) send(file testenv.CarrierFile, want State) Submission {
	f.Helper()
	s, err := f.submit(file)
	if err != nil || s.State != want {
		f.Fatalf("%s is %s, %v; want %s", file.Name(), s.State, err, want)
	}
	return s
}

func (f *fixture) refuse(file testenv.CarrierFile, want dialect.Reason) Rejection {
	f.Helper()
	_, err := f.submit(file)
	return f.rejection(err, want)
}

func (f *fixture) rejection(err error, want dialect.Reason) Rejection {
	f.Helper()
	rejection, ok := errors.AsType[*Rejection](err)
	if !ok || rejection.Submission.Reason != want || rejection.Submission.State != Rejected {
		f.Fatalf("got %v, want a rejection for %s", err, want)
	}
	return *rejection
}

func (f *fixture) wantFiles(box *Mailbox, folder Folder, want ...string) {
	f.Helper()
	files, err := box.List(f.Context(), folder, Page{})
	f.must(err)
	var got []string
	for _, file := range files {
		got = append(got, file.Name)
	}
	if !slices.Equal(got, want) {
		f.Fatalf("%s has %q, want %q", folder, got, want)
	}
}

func (f *fixture) read(box *Mailbox, folder Folder, name string) string {
	f.Helper()
	file, err := box.Stat(f.Context(), folder, name)
	f.must(err)
	content, err := box.Open(f.Context(), file)
	f.must(err)
	data, err := io.ReadAll(content.Stream())
	f.must(err)
	return string(data)
}

func (f *fixture) health() Health {
	f.Helper()
	health, err := f.office.HealthOf(f.Context(), "EXTEL")
	f.must(err)
	return health
}

func (f *fixture) wantCounters(next, today int) {
	f.Helper()
	if h := f.health(); h.NextSequence != next || h.FilesToday != today {
		f.Fatalf("next is %d with %d files today, want %d with %d", h.NextSequence, h.FilesToday, next, today)
	}
}

func (f *fixture) state(id SubmissionID) State {
	f.Helper()
	s, err := f.office.Submission(f.Context(), id)
	f.must(err)
	return s.State
}

func (f *fixture) claim() *Claim {
	f.Helper()
	claim, err := f.office.Claim(f.Context(), "EXTEL")
	f.must(err)
	f.Cleanup(claim.Release)
	return claim
}

// wantProcessed answers all of EXTEL's queue and checks the order of its numbers.
func (f *fixture) wantProcessed(want ...int) {
	f.Helper()
	var got []int
	for f.health().Queued > 0 {
		claim := f.claim()
		f.must(claim.Answer(nil))
		got = append(got, claim.Submission.Sequence)
	}
	if !slices.Equal(got, want) {
		f.Fatalf("processed %v, want %v", got, want)
	}
}
