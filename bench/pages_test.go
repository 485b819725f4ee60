package bench

import (
	"bytes"
	"cmp"
	"database/sql"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

const (
	pagesStored    = 1_000_000
	pagesCompanies = 200
	// pagesWithin is the promise, for the median of each page.
	pagesWithin = 100 * time.Millisecond
)

// BenchmarkPages times every page over HTTPS, with a million submissions stored, and two files and four audit events
// for each. C0000 has sent half of them, and has a million telephone numbers and a million open errors.
// Filling the database takes minutes and about 2 GB.
func BenchmarkPages(b *testing.B) {
	config := "operators: [{name: duty, role: admin, password_hash: {{passwordHash}}}]\ncompanies:\n" +
		`  - {id: C0000, dialect: west, users: [{{user "big"}}]}` + "\n"
	for i := 1; i < pagesCompanies; i++ {
		config += fmt.Sprintf("  - {id: C%04d, name: Sample Carrier %d, dialect: west, expect_every: 1h}\n", i, i)
	}
	g := rig.New(b, config)
	g.LoadMSAG()
	pagesFill(b, g)
	numbers := testenv.CarrierFile{Company: "C0000", Sequence: 1, Records: pagesStored, First: 10_000, West: true}
	wrong := numbers
	wrong.First += pagesStored
	g.Run("ledger", "import", "C0000", saveFile(b, g.Dir, numbers), g.WriteFile("wrong", bytes.ReplaceAll(wrong.Bytes(), []byte("SAMPLETON"), []byte("SAMPELTON"))))
	g.Run("errors", "refer", "C0000", wrong.Number(900_000), "--to", "host", "--note", "It is real")
	g.Run("errors", "open", numbers.Number(7), "--note", "It is wrong")
	g.Serve()

	// The heaviest single files: one with the most failed records shown, one with the most problems.
	carrier, file := g.Carrier("big"), testenv.CarrierFile{Company: "C0000", Sequence: 1, Records: 2000, West: true}
	_, failed := carrier.Upload("failed", bytes.ReplaceAll(file.Bytes(), []byte("ALDER"), []byte("ALDEN")))
	carrier.Await("C0000000001.ERR")
	_, rejected := carrier.Upload("rejected", bytes.ReplaceAll(file.Bytes(), []byte("ALDER"), []byte("Alder")))
	_, queued := carrier.Upload("small", testenv.CarrierFile{Company: "C0000", Sequence: 2, Records: 1, West: true}.Bytes())

	transport := g.HTTPClient().Transport
	site := webtest.NewClient(b, transport, "https://"+g.Addr("https")).SignIn("big", rig.Password)
	console := webtest.NewClient(b, transport, "https://"+g.Addr("admin")).SignIn("duty", rig.Password)
	long := time.Now().AddDate(0, 0, -700).Format(time.DateOnly)
	both := []string{
		"/", "/sign-in", "/submissions/" + failed.ID, "/submissions/" + rejected.ID, "/submissions/500000",
		"/submissions", "/submissions?before=1000", "/submissions?state=rejected", "/submissions?state=skipped", "/submissions?until=" + long,
		"/submissions?q=C0000250000", "/submissions?q=C000025", "/submissions?q=C0000251", "/submissions?q=c", "/submissions?q=nothing", "/submissions?q=1234",
		"/submissions?q=C0001&state=done", "/submissions?q=C000000&state=rejected&until=" + long,
		"/submissions?since=" + long, "/numbers/" + numbers.Number(500_000), "/numbers/" + wrong.Number(500_000), "/numbers/9995550100",
		"/search?q=12+alder+st", "/search?q=12+adler+st,+sampleton", "/search?q=C000025", "/search?q=nothing",
		"/errors", "/errors?show=with-host", "/errors?show=waiting", "/errors?show=age-0", "/errors?show=age-3", "/error?company=C0000&number=" + wrong.Number(500_000),
		"/error/suggestion?company=C0000&street=ALDER+ST&community=SAMPLETON&number=" + wrong.Number(500_000),
		"/orders/new?company=C0000&function=C&number=" + numbers.Number(5), "/orders/new?company=C0000&function=D&number=" + numbers.Number(5),
	}
	reply := site.Get("/download").Link("C0000000001.ERR")
	for _, path := range append([]string{"/download", "/archive", "/archive?before=1000", reply, "/errors?show=from-host", "/orders/new", "/reconcile"}, both...) {
		pagesTime(b, "site", site, path)
	}
	for _, path := range append([]string{
		"/companies/C0000", "/companies/C0000/download", "/companies/C0000/archive", "/companies/C0007/archive", "/companies/C0000/sequence",
		"/submissions/" + queued.ID + "/skip", "/submissions?company=C0007", "/submissions?company=C0007&state=done", "/submissions?company=C0007&q=C0000", "/msag",
		"/audit", "/audit?before=1000", "/audit?until=" + long, "/audit?company=C0007", "/audit?user=duty", "/audit?action=skipped",
		"/audit?action=done&user=nobody&company=C0000", "/audit?user=big&company=C0007", "/metrics", "/readyz",
		"/errors?company=C0000", "/errors/new", "/operators", "/msag?q=alder", "/msag/add?street=ALDER+ST&community=SAMPLETON", "/msag/upload",
		"/report", "/report?since=" + time.Now().AddDate(-1, 0, 0).Format(time.DateOnly), "/report?company=C0000&since=" + long,
	}, both...) {
		pagesTime(b, "console", console, path)
	}

	// These two read too much to keep the promise, and are only timed.
	b.Run("slow/report-of-1000-days", func(b *testing.B) {
		for b.Loop() {
			console.Get("/report?since=" + time.Now().AddDate(0, 0, -1000).Format(time.DateOnly))
		}
	})
	b.Run("slow/effect-of-a-range", func(b *testing.B) {
		for b.Loop() {
			a := console.Post("/msag/add", url.Values{"street": {"NEW ST"}, "community": {"SAMPLETON"}, "state": {"CO"}, "low": {"1"}, "high": {"9"}, "parity": {"B"}, "esn": {"201"}})
			if a.Status != http.StatusOK {
				b.Fatalf("%d %s", a.Status, a.Text())
			}
		}
	})
}

func pagesTime(b *testing.B, site string, c *webtest.Client, path string) {
	b.Helper()
	name := strings.NewReplacer("/", ".", "?", ",", "&", ",").Replace(path[1:])
	b.Run(site+"/"+cmp.Or(name, "front"), func(b *testing.B) {
		var took []time.Duration
		for b.Loop() {
			began := time.Now()
			if a := c.Get(path); a.Status != http.StatusOK {
				b.Fatalf("%d %s", a.Status, a.Text())
			}
			took = append(took, time.Since(began))
		}
		b.ReportMetric(milliseconds(slices.Min(took)), "best-ms")
		b.ReportMetric(milliseconds(slices.Max(took)), "worst-ms")
		if median(took) > pagesWithin {
			b.Errorf("%s takes %s", path, median(took))
		}
	})
}

// pagesFill writes the history with SQL: a million real uploads would take hours. The bodies are left out, since no list reads them.
func pagesFill(b *testing.B, g *rig.Gateway) {
	b.Helper()
	driver, source, finish := "pgx", g.Database, `VACUUM ANALYZE`
	if source == "" {
		driver, source, finish = "sqlite", g.Path("data/aligw.db")+"?_pragma=synchronous(OFF)&_pragma=cache_size(-500000)", `PRAGMA wal_checkpoint(TRUNCATE)`
	}
	db, err := sql.Open(driver, source)
	testenv.Must(b, err)
	defer db.Close()
	const apart = 90 * time.Second // so the history is almost three years long
	began := time.Now().Add(-pagesStored * apart)
	statements := []string{
		fmt.Sprintf(`INSERT INTO submissions (company, dialect, name, state, sequence, expected_sequence, position, test, records, record_errors,
			size, sha256, canonical_sha256, body, failures_body, reason, problems, sender, address, transport, received, finished,
			failures, next_attempt, last_error, stalled, memo)
		WITH RECURSIVE n (i) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT i + 1 FROM n WHERE i < %d),
		sent (i, company, number, at) AS (SELECT i,
			'C' || substr(CAST(10000 + CASE WHEN i %% 2 = 0 THEN 0 ELSE 1 + i / 2 %% %[2]d END AS TEXT), 2),
			CASE WHEN i %% 2 = 0 THEN i / 2 ELSE 1 + i / 2 / %[2]d END, %[3]d + i * %[4]d FROM n)
		SELECT company, 'west', company || substr(CAST(1000000 + number AS TEXT), 2) || '.DAT', CASE WHEN i %% 23 = 0 THEN 'rejected' ELSE 'done' END,
			number, number, 0, FALSE, 200, i %% 3, 103828, '%[5]s', '%[5]s', '', '', '', '[]',
			CASE WHEN i %% 2 = 0 THEN 'big' ELSE lower(company) END, '192.0.2.17', 'sftp', at, at, 0, 0, '', FALSE, '' FROM sent`,
			pagesStored, pagesCompanies-1, began.UnixMicro(), apart.Microseconds(), strings.Repeat("0", 64)),
		`INSERT INTO files (company, folder, name, body, size, sha256, submission, created, collected)
		SELECT company, CASE WHEN id % 1000 = 0 THEN 'download' ELSE 'archive' END, name || kind, '', 831, sha256, id, received,
			CASE WHEN id % 1000 = 0 THEN 0 ELSE received END
		FROM submissions CROSS JOIN (SELECT '.ERR' AS kind UNION ALL SELECT '.STA') kinds ORDER BY id`,
		`INSERT INTO audit (at, company, actor, address, transport, action, subject, detail, reason, submission)
		SELECT received, company, sender, address, transport, kind, name, 'number 1, 200 records', '', id FROM submissions
		CROSS JOIN (SELECT 'accepted' AS kind UNION ALL SELECT 'processing' UNION ALL SELECT 'done' UNION ALL SELECT 'collected') kinds ORDER BY id`,
		`INSERT INTO accounts (company, opened) SELECT DISTINCT company, 1 FROM submissions WHERE TRUE ON CONFLICT DO NOTHING`,
	}
	var days []string
	for day := began; day.Before(time.Now()); day = day.AddDate(0, 0, 1) {
		days = append(days, day.UTC().Format("('2006-01-02')"))
	}
	statements = append(statements, `INSERT INTO days WITH calendar (day) AS (VALUES `+strings.Join(days, ", ")+`)
		SELECT day, company, 5, 0, 5, 1, 1000, 5 FROM calendar CROSS JOIN accounts`, finish)
	for _, statement := range statements {
		if _, err := db.ExecContext(b.Context(), statement); err != nil {
			b.Fatalf("%v in %s", err, statement)
		}
	}
}
