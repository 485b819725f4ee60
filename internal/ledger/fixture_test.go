package ledger

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

const testMSAG = `STREET,LOW,HIGH,COMM,ST,O_E,ESN
ALDER ST,1,999,EXAMPLEVILLE,MB,B,101
BIRCH ST,2,98,EXAMPLEVILLE,MB,E,102
CEDAR CLOSE,1,99,EXAMPLEVILLE,MB,B,103
DOGWOOD AV,1,99,EXAMPLEVILLE,MB,B,104
ELM GARDENS,1,99,EXAMPLEVILLE,MB,B,105
GRID RD,N100,N200,EXAMPLEVILLE,MB,B,106
#P BLK 24 RIVER,1,99,EXAMPLEVILLE,MB,B,107
SE 36,,,9-20W,MB,B,108
TEXT ST,999,999,DHHSI,MB,O,999
CELLULAR ST,1,199,EXAMPLEVILLE,ON,B,120
`

// A world is a ledger and an MSAG on the engine under test.
type world struct {
	*Ledger
	tb          testing.TB
	options     Options
	gateway     *store.Store
	clock       *testenv.Clock
	companies   []Company // as each last sent a file
	submissions mailbox.SubmissionID
}

func newWorld(tb testing.TB) *world {
	tb.Helper()
	w := newWorldWithoutMSAG(tb)
	w.loadMSAG(testMSAG)
	return w
}

func newWorldWithoutMSAG(tb testing.TB) *world {
	tb.Helper()
	clock := testenv.NewClock(time.Date(2026, 12, 18, 9, 30, 0, 0, time.UTC))
	now := clock.Now
	at := storetest.Options(tb, now)
	w := &world{tb: tb, clock: clock, gateway: storetest.Open(tb, at)}
	w.options = Options{DataDir: at.DataDir, URL: at.URL, Now: now, MSAG: func(ctx context.Context) (*msag.Snapshot, error) {
		return msag.Current(ctx, w.gateway)
	}}
	w.Ledger = w.node()
	return w
}

// node opens the same ledger again, as another node or a restart would.
func (w *world) node() *Ledger {
	w.tb.Helper()
	l, err := Open(w.tb.Context(), w.options)
	w.must(err)
	w.tb.Cleanup(func() { w.must(l.Close()) })
	l.Configure(w.companies)
	return l
}

func (w *world) must(err error) {
	w.tb.Helper()
	testenv.Must(w.tb, err)
}

func (w *world) loadMSAG(content string) msag.Effect {
	w.tb.Helper()
	report, err := w.msagGuide(nil).Load(w.tb.Context(), msag.Input{Name: "msag", Content: strings.NewReader(content), Force: true})
	w.must(err)
	return report.Effect
}

func (w *world) msagGuide(maxStranded *int) *msag.Guide {
	guide := msag.New(w.gateway, mailbox.New(w.gateway, mailbox.Options{}, mailbox.Settings{}), nil)
	w.must(guide.Configure(msag.Settings{Ledger: w.Ledger, MaxStranded: maxStranded}))
	return guide
}

func (w *world) account(number string) Account {
	w.tb.Helper()
	a, err := w.Account(w.tb.Context(), number)
	w.must(err)
	return a
}

func (w *world) verify() {
	w.tb.Helper()
	problems, err := w.Verify(context.Background()) // it may run when the test has ended
	if err != nil || problems != nil {
		w.tb.Errorf("Verify: %q, %v", problems, err)
	}
}

// fields are the ways in which a test's record differs from a valid one.
type fields map[dialect.Field]string

// A carrier sends files to a world.
type carrier struct {
	dialect.Sender
	Switches
	world *world
}

func (w *world) carrier(d dialect.Dialect, id dialect.CompanyID) *carrier {
	return &carrier{Sender: dialect.Sender{Dialect: d, ID: id, Name: "EXAMPLE", Code: "EW"}, world: w}
}

// tn makes a telephone number out of a small one. Its NXX suits Bell too.
func tn(n int) string { return fmt.Sprintf("204%07d", 5110000+n) }

// order returns a record that is valid but for the differences. For Bell, I and C become A.
func (c *carrier) order(function string, n int, differences ...fields) *dialect.Record {
	all := fields{
		dialect.FunctionCode: function, dialect.TelephoneNumber: tn(n), dialect.MainNumber: tn(n), dialect.Company: string(c.ID),
		dialect.HouseNumber: "12", dialect.StreetName: "ALDER", dialect.StreetSuffix: "ST", dialect.Community: "EXAMPLEVILLE",
		dialect.State: "MB", dialect.CustomerName: "SAMPLE CUSTOMER", dialect.ClassOfService: "1", dialect.TypeOfService: "0",
		dialect.ExtractDate: "121826", dialect.County: "RM", dialect.CustomerCode: "100",
	}
	switch c.Dialect {
	case dialect.Bell:
		maps.Copy(all, fields{
			dialect.FunctionCode: strings.NewReplacer("I", "A", "C", "A").Replace(function), dialect.ClassOfService: "",
			dialect.CustomerCode: "999", dialect.ServiceClass: "CEL", dialect.PostalCode: "NA", dialect.MunicipalityCode: "EXV",
			dialect.SourceID: "W", dialect.Language: "E", dialect.StreetName: "CELLULAR", dialect.PostalCommunity: "CELLULAR",
			dialect.State: "ON", dialect.DataProvider: "DATA",
		})
	case dialect.MTS:
		all[dialect.ExpandedDate] = "12182026"
	case dialect.MTST911:
		all[dialect.ExpandedDate] = "12182026"
		maps.Copy(all, fields{
			dialect.HouseNumber: "999", dialect.StreetName: "TEXT", dialect.Community: "DHHSI", dialect.County: "TEXT",
			dialect.ClassOfService: "Q", dialect.TypeOfService: "6",
		})
	default:
	}
	for _, different := range differences {
		maps.Copy(all, different)
	}
	var r dialect.Record
	for f, value := range all {
		r.Set(f, value)
	}
	return &r
}

func under(main int) fields { return fields{dialect.MainNumber: tn(main)} }

// configure gives the ledger the carrier as it is now.
func (c *carrier) configure() Company {
	w, company := c.world, Company{Sender: c.Sender, Switches: c.Switches}
	w.companies = append(slices.DeleteFunc(w.companies, func(other Company) bool { return other.ID == c.ID }), company)
	w.Configure(w.companies)
	return company
}

const day = 24 * time.Hour

// porter returns a carrier whose migrates wait.
func (w *world) porter(d dialect.Dialect, id dialect.CompanyID) *carrier {
	c := w.carrier(d, id)
	c.MigrateWait = 30 * day
	c.configure()
	return c
}

// pass moves the clock, and does what has fallen due.
func (w *world) pass(d time.Duration) {
	w.tb.Helper()
	w.clock.Advance(d)
	w.must(w.RunDue(w.tb.Context()))
}

// changeMSAG loads the test's MSAG with more ranges, and has the ledger follow.
func (w *world) changeMSAG(more string) {
	w.tb.Helper()
	w.loadMSAG(testMSAG + more)
	w.must(w.Review(w.tb.Context()))
}

// holder returns whose a number is, its house number and its pilot, as in "EXCOM 12 under 1 unlocked".
func (w *world) holder(n int) string {
	w.tb.Helper()
	r := w.account(tn(n)).Record
	if r == nil {
		return "none"
	}
	text := fmt.Sprint(r.Company, " ", r.Fields[dialect.HouseNumber])
	if r.MainNumber != "" {
		text += " under " + strings.TrimLeft(r.MainNumber[6:], "0")
	}
	if r.State != Active {
		text += " " + string(r.State)
	}
	return text
}

// list returns a company's open errors, as in "1 755 waiting, 2 709 host".
func (c *carrier) list() string {
	c.world.tb.Helper()
	page, err := c.world.Errors(c.world.tb.Context(), ErrorFilter{Company: c.ID, Limit: 100})
	c.world.must(err)
	var entries []string
	for _, e := range page {
		words := []string{strings.TrimLeft(strings.TrimPrefix(e.Number, "204511"), "0"), string(joinCodes(e.Codes))}
		if e.State == ErrorWaiting {
			words = append(words, "waiting")
		}
		if e.With == Host {
			words = append(words, "host")
		}
		entries = append(entries, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	slices.Sort(entries)
	return strings.Join(entries, ", ")
}

func house(number string) fields { return fields{dialect.HouseNumber: number} }

func newStreet() fields { return fields{dialect.StreetName: "NEW"} }

const newRange = "NEW ST,1,99,EXAMPLEVILLE,MB,B,109\n"

// job makes the next submission out of records.
func (c *carrier) job(records ...*dialect.Record) handoff.Job {
	c.world.tb.Helper()
	c.configure()
	var file bytes.Buffer
	w := c.NewWriter(&file, dialect.Header{Sequence: 1, Records: len(records), Date: c.world.now()})
	for _, r := range records {
		c.world.must(w.Write(r))
	}
	c.world.must(w.Close())
	c.world.submissions++
	return handoff.Job{
		Submission: c.world.submissions, SHA256: fmt.Sprintf("%x", sha256.Sum256(file.Bytes())), Sender: c.Sender,
		Sequence: 1, Records: len(records),
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file.Bytes())), nil },
	}
}

// process returns each record's errors, which are zero for one that was applied.
func (c *carrier) process(job handoff.Job) []dialect.RecordError {
	c.world.tb.Helper()
	result, err := c.world.Processor(c.Switches).Process(c.world.tb.Context(), job)
	c.world.must(err)
	report := result.(*handoff.Report)
	c.world.must(report.Check(job.Records))
	outcomes := make([]dialect.RecordError, job.Records)
	for e := range report.Errors() {
		if e.Earlier == nil {
			outcomes[e.Record-1] = e
		}
	}
	return outcomes
}

func codesOf(e dialect.RecordError) string { return strings.Trim(fmt.Sprint(e.Codes), "[]") }

// expect sends one file, and compares its records' codes with want: "ok" for none, and commas between records.
func (c *carrier) expect(want string, records ...*dialect.Record) {
	c.world.tb.Helper()
	var got []string
	for _, e := range c.process(c.job(records...)) {
		switch {
		case e.Waits:
			got = append(got, "waits")
		case e.Codes == nil:
			got = append(got, "ok")
		default:
			got = append(got, codesOf(e))
		}
	}
	if got := strings.Join(got, ", "); got != want {
		c.world.tb.Errorf("%s as %s: got %q, want %q", c.ID, c.Dialect, got, want)
	}
}

// events returns a number's history as one line.
func (w *world) events(n int) string {
	w.tb.Helper()
	var events []string
	for _, e := range w.account(tn(n)).History {
		events = append(events, string(e.Event))
	}
	return strings.Join(events, " ")
}

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}
