package metrics

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/auth"
	"aligw/internal/health/monitor"
	"aligw/internal/records"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

type node struct {
	*testing.T
	clock   *testenv.Clock
	options store.Options
	store   *store.Store
	office  *mailbox.Office
	mux     *http.ServeMux
}

func newNode(t *testing.T) node {
	t.Helper()
	t.Parallel()
	clock := testenv.NewClock(time.Date(2026, 12, 14, 12, 0, 0, 0, time.UTC))
	return node{T: t, clock: clock, options: storetest.Options(t, clock.Now)}.another()
}

func (n node) another() node {
	data := storagetest.Open(n, n.options)
	n.store, n.mux = data.Store, http.NewServeMux()
	n.office = mailbox.New(n.store, mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, FilesPerDay: 2, Pushes: []mailbox.Destination{"billing"}},
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCOM"}, ExpectEvery: time.Hour},
	}})
	calls, err := ali.Open(n.Context(), data, "a", nil)
	n.must(err)
	n.Cleanup(func() { n.must(calls.Close()) })
	calls.Configure(ali.Settings{PSAPs: []ali.PSAP{{ID: "EX01"}}})
	calls.Log(alistore.Query{PSAP: "EX01", Type: alistore.Test, Outcome: alistore.Found})
	keeper := records.New(data, n.office, nil, records.Settings{})
	keeper.Serve(calls)
	m := monitor.New(monitor.Options{Node: "a", Data: data, Office: n.office, Records: keeper}, monitor.Settings{
		Certificates: map[string]time.Time{"https": time.Unix(1000, 0)}, Fed: []mailbox.CompanyID{"EXCOM"},
	})
	Handle(n.mux, Options{Store: n.store, Office: n.office, Version: "1.2.3", Health: m.Report, Connections: auth.NewConnections(auth.Limits{})})
	return n
}

func (n node) must(err error) {
	n.Helper()
	testenv.Must(n, err)
}

func (n node) get(path string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	n.mux.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
	return answer
}

func (n node) reports(samples ...string) {
	n.Helper()
	lines := strings.Split(n.get("/metrics").Body.String(), "\n")
	for _, sample := range samples {
		if !slices.Contains(lines, "aligw_"+sample) {
			n.Errorf("no sample %s", sample)
		}
	}
}

func (n node) send(sequence int) {
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 3}
	if s, err := n.office.Mailbox("EXTEL", mailbox.Actor{}).Submit(n.Context(), file.Name(), bytes.NewReader(file.Bytes())); s.ID == 0 {
		n.Fatal(err)
	}
}

// goWrong makes every series appear.
func (n node) goWrong() {
	for _, sequence := range []int{1, 2, 7} {
		n.send(sequence)
	}
	for attempt := range 6 {
		claim, err := n.office.Claim(n.Context(), "EXTEL")
		n.must(err)
		if attempt == 0 {
			n.must(claim.Answer(slices.Values([]dialect.RecordError{{Record: 1, Codes: []dialect.Code{"701"}}})))
		} else {
			n.must(claim.Fail("down", 0))
		}
	}
	n.must(n.store.Write(n.Context(), func(tx *store.Tx) error {
		if _, err := tx.LockAccount(n.Context(), "EXCOM"); err != nil {
			return err
		}
		return tx.SQLTx().Exec(n.Context(), `INSERT INTO msag_feeds (company, owed) VALUES ('EXCOM', $1)`, tx.Now)
	}))
	n.clock.Advance(2 * time.Hour)
}

func TestEveryNodeReportsWhatTheDatabaseHolds(t *testing.T) {
	n := newNode(t)
	n.reports(`files_accepted_total{company="EXTEL"} 0`, `stalled{company="EXTEL"} 0`, `queue_age_seconds{company="EXTEL"} 0`)
	n.goWrong()
	for _, node := range []node{n, n.another()} {
		node.reports(`database_up 1`, `build_info{version="1.2.3"} 1`, `certificate_expiry_timestamp_seconds{listener="https"} 1000`,
			`files_accepted_total{company="EXTEL"} 2`, `files_rejected_total{company="EXTEL"} 1`, `files_accepted_total{company="EXCOM"} 0`,
			`records_total{company="EXTEL"} 6`, `record_errors_total{company="EXTEL"} 1`, `next_sequence{company="EXTEL"} 3`,
			`at_limit{company="EXTEL"} 1`, `files_allowed{company="EXTEL"} 2`, `last_file_rejected{company="EXTEL"} 1`,
			`stalled{company="EXTEL"} 1`, `processor_failures{company="EXTEL"} 5`, `queued_files{company="EXTEL"} 1`,
			`queue_age_seconds{company="EXTEL"} 7200`, `uncollected_files{company="EXTEL"} 3`,
			`undelivered_items{company="EXTEL",destination="billing"} 3`, `undelivered_age_seconds{company="EXTEL",destination="billing"} 7200`,
			`silent{company="EXCOM"} 1`, `silent{company="EXTEL"} 0`, `msag_delta_owed{company="EXCOM"} 1`, `msag_ranges 0`,
			`concern{company="EXCOM",trouble="late-delta"} 1`, `ready 1`, `connections{company="EXTEL"} 0`,
			`unaccepted_bytes{company="EXTEL",kind="staged"} 0`, `share_refusals_total{company="EXTEL",limit="connections"} 0`,
			`finding{company="EXCOM",node="",rule="silent",severity="warning",subject="",text="EXCOM has been silent for too long: it has never sent a file."} 1`)
	}
}

func TestCountersCarryOnAsDaysClose(t *testing.T) {
	n := newNode(t)
	for day := 1; day <= 5; day++ {
		n.send(day)
		n.reports(`files_accepted_total{company="EXTEL"} ` + strconv.Itoa(day))
		n.clock.Advance(24 * time.Hour)
	}
	n.another().reports(`files_accepted_total{company="EXTEL"} 5`)
}

func TestWithoutItsDatabaseANodeIsAliveButNotReady(t *testing.T) {
	n := newNode(t)
	if code := n.get("/readyz").Code; code != http.StatusOK {
		t.Errorf("with a database: /readyz gives %d", code)
	}
	n.must(n.store.Close())
	if alive, ready := n.get("/healthz").Code, n.get("/readyz").Code; alive != http.StatusOK || ready != http.StatusServiceUnavailable {
		t.Errorf("/healthz gives %d, and /readyz %d", alive, ready)
	}
	n.reports(`database_up 0`, `ready 0`)
	if strings.Contains(n.get("/metrics").Body.String(), `company="EX`) {
		t.Error("figures are reported that could not be read")
	}
}

func TestRulesAndManualNameTheRealMetrics(t *testing.T) {
	n := newNode(t)
	n.goWrong()
	names := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`aligw_\w+`).FindAllString(text, -1))))
	}
	rules, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy/prometheus-rules.yml"))
	n.must(err)
	served := names(n.get("/metrics").Body.String())
	for _, name := range names(string(rules)) {
		if !slices.Contains(served, name) {
			t.Errorf("a rule uses %s, which is not served", name)
		}
	}
	if documented := names(testenv.Page("monitoring.md").Text(t)); !slices.Equal(documented, served) {
		t.Errorf("the manual has %v, and the gateway serves %v", documented, served)
	}
}

func TestPrometheusAcceptsTheMetricsAndRules(t *testing.T) {
	promtool := testenv.Program(t, "promtool")
	n := newNode(t)
	n.goWrong()
	for _, args := range [][]string{{"check", "metrics"}, {"test", "rules", "testdata/rules_test.yml"}} {
		cmd := exec.CommandContext(t.Context(), promtool, args...)
		cmd.Stdin = n.get("/metrics").Body
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", args, err, out)
		}
	}
}
