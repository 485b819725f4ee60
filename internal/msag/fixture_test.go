package msag

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

// A fixture is a Guide on a real database, with a clock that stands still.
type fixture struct {
	*Guide
	t       *testing.T
	clock   *testenv.Clock
	options store.Options
	config  Settings
}

func west(id dialect.CompanyID, regions ...Region) Company { return Company{id, dialect.West, regions} }

func colorado() Region { return Region{State: "CO"} }

func newFixture(t *testing.T, companies ...Company) *fixture {
	t.Helper()
	clock := testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, time.UTC))
	f := &fixture{t: t, clock: clock, options: storetest.Options(t, clock.Now), config: Settings{Companies: companies}}
	f.start()
	return f
}

func (f *fixture) start() {
	st := storetest.Open(f.t, f.options)
	f.Guide = New(st, mailbox.New(st, mailbox.Options{}, mailbox.Settings{}), nil)
	f.reconfigure()
}

func (f *fixture) restart() {
	f.must(f.store.Close())
	f.start()
}

// secondNode opens the same database again.
func (f *fixture) secondNode() *fixture {
	other := *f
	other.start()
	return &other
}

func (f *fixture) reconfigure() {
	var companies []mailbox.Company
	for _, c := range f.config.Companies {
		companies = append(companies, mailbox.Company{Sender: dialect.Sender{ID: c.ID, Dialect: c.Dialect}})
	}
	f.office.Configure(mailbox.Settings{Companies: companies})
	f.must(f.Configure(f.config))
}

func (f *fixture) must(err error) {
	f.t.Helper()
	testenv.Must(f.t, err)
}

// csv makes a whole MSAG of rows such as "ALDER ST,1,99,TOWN,CO,B,101,0013".
func csv(rows ...string) string {
	return "STREET,LOW,HIGH,COMM,ST,O_E,ESN,COUNTY\n" + strings.Join(rows, "\n") + "\n"
}

// streets returns n rows for csv.
func streets(n int, state string) []string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = fmt.Sprintf("ROAD %d,1,99,TOWN,%s,B,101,0013", i, state)
	}
	return rows
}

func input(text string) Input { return Input{Name: "msag.txt", Content: strings.NewReader(text)} }

func forced(text string) Input {
	in := input(text)
	in.Force = true
	return in
}

func (f *fixture) mustLoad(text string) Report {
	f.t.Helper()
	report, err := f.Load(f.t.Context(), forced(text))
	f.must(err)
	return report
}

func (f *fixture) mustSend() []Feed {
	f.t.Helper()
	sent, err := f.Send(f.t.Context(), mailbox.Order{})
	f.must(err)
	return sent
}

func (f *fixture) exported(format Format, company dialect.CompanyID) string {
	f.t.Helper()
	var out bytes.Buffer
	_, err := f.Export(f.t.Context(), &out, format, company)
	f.must(err)
	return out.String()
}

func (f *fixture) snapshot() *Snapshot {
	f.t.Helper()
	s, err := Current(f.t.Context(), f.store)
	f.must(err)
	return s
}

// posted lists a company's download folder, oldest first.
func (f *fixture) posted(company dialect.CompanyID) []string {
	f.t.Helper()
	files, err := f.store.Files(f.t.Context(), company, store.DownloadFolder, store.Page{})
	f.must(err)
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names
}

func (f *fixture) file(company dialect.CompanyID, name string) string {
	f.t.Helper()
	file, err := f.store.FileNamed(f.t.Context(), company, store.DownloadFolder, name)
	f.must(err)
	body, err := f.store.OpenBody(f.t.Context(), file.Body)
	f.must(err)
	content, err := io.ReadAll(body.Stream())
	f.must(err)
	return string(content)
}

// nextDelta sends, and returns a West company's records as "Insert ALDER ST 1 99 101".
func (f *fixture) nextDelta(company dialect.CompanyID) []string {
	f.t.Helper()
	sent := f.mustSend()
	name := sent[slices.IndexFunc(sent, func(feed Feed) bool { return feed.Company == company })].File
	lines := strings.Split(f.file(company, name), "\r\n")
	var records []string
	for _, line := range lines[1 : len(lines)-2] {
		records = append(records, singleSpaced(line[146:166]+line[:88]+line[123:128]))
	}
	return records
}

// refused checks that work is refused with each of the texts, and that the MSAG is as it was.
func (f *fixture) refused(work func() (Report, error), texts ...string) {
	f.t.Helper()
	before := f.snapshot().Version()
	_, err := work()
	if _, ok := errors.AsType[*Refusal](err); !ok {
		f.t.Fatalf("got %v, want a refusal", err)
	}
	wantText(f.t, err.Error(), texts...)
	wantEqual(f.t, f.snapshot().Version(), before)
}

func wantText(t *testing.T, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("want %q in:\n%s", text, got)
		}
	}
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
