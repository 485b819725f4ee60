package store

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/sequencing"
)

// counting makes the rows i = 1 to a little more than one page of a search looks through.
const counting = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5500) `

// allPages follows a search to its end, and returns the ids.
func allPages[Row any](s *site, id func(Row) int64, page func(before int64) (Found[Row], error)) (ids []int64) {
	s.Helper()
	for before := int64(0); ; {
		found, err := page(before)
		s.must(err)
		for _, row := range found.Rows {
			ids = append(ids, id(row))
		}
		if before = found.Next; before == 0 {
			return ids
		}
	}
}

func TestSearchFindsWhatReadingEverythingWould(t *testing.T) {
	s := newSite(t)
	s.exec(`INSERT INTO accounts (company, opened) VALUES ('A', 1), ('B', 1)`)
	s.exec(`INSERT INTO submissions (` + submissionColumns + `) ` + counting + `SELECT
		CASE WHEN i % 100 = 0 THEN 'B' ELSE 'A' END, 'west',
		CASE WHEN i <= 4200 THEN 'old' WHEN i % 500 = 0 THEN 'é%_' ELSE 'New' END || i,
		CASE WHEN i % 7 = 0 THEN 'rejected' ELSE 'done' END, i % 3000, 0, 0, FALSE, 0, 0, 0, '', '', '', '', '', '[]', '', '', '',
		CAST(i AS BIGINT) * 1000000, 0, 0, 0, '', FALSE, '', FALSE, '', FALSE, '', '', '' FROM n`)
	everything, err := s.store.Submissions(t.Context(), SubmissionFilter{})
	s.must(err)
	for _, search := range []SubmissionFilter{
		{Company: "B"}, {Company: "B", State: Rejected, Until: time.Unix(3000, 0)}, {Until: time.Unix(40, 0)}, {Until: time.Unix(1, 0)},
		{Text: "OLD", State: Rejected}, {Text: "old", Company: "B"}, {Text: "old41"}, {Text: "nEw50", Company: "A", Until: time.Unix(5050, 0)},
		{Text: "é%_"}, {Text: "%"}, {Text: "200"}, {Text: "4321", State: Done}, {Text: "nothing"},
		{Since: time.Unix(5400, 0)}, {Since: time.Unix(9000, 0)}, {Company: "B", Since: time.Unix(300, 0), Until: time.Unix(900, 0)},
		{Text: "old", Since: time.Unix(4100, 0)}, {Text: "old41", Since: time.Unix(4150, 0)},
	} {
		var want []int64
		number, _ := strconv.Atoi(search.Text)
		for _, row := range everything {
			named := strings.HasPrefix(strings.ToLower(row.Name), strings.ToLower(search.Text)) || number > 0 && (row.Sequence == number || int(row.ID) == number)
			if named && (search.Company == "" || row.Company == search.Company) && (search.State == "" || row.State == search.State) &&
				!row.Received.Before(search.Since) && (search.Until.IsZero() || row.Received.Before(search.Until)) {
				want = append(want, int64(row.ID))
			}
		}
		got := allPages(s, func(row Submission) int64 { return int64(row.ID) }, func(before int64) (Found[Submission], error) {
			search.Before, search.Limit = SubmissionID(before), 97
			return s.store.SearchSubmissions(t.Context(), search)
		})
		if !slices.Equal(got, want) {
			t.Errorf("%+v: got %d rows, want %d", search, len(got), len(want))
		}
	}
}

func TestSearchOfTheTrailGoesOnPastAnEmptyStretch(t *testing.T) {
	s := newSite(t)
	s.exec(`INSERT INTO audit (` + eventColumns + `) ` + counting + `SELECT i, 'A', CASE WHEN i IN (3, 499, 500) THEN 'rare' ELSE 'usual' END,
		'', '', CASE WHEN i = 1 THEN 'skipped' ELSE 'login' END, '', '', '', 0 FROM n`)
	pages := 0
	got := allPages(s, func(e Event) int64 { return e.ID }, func(before int64) (Found[Event], error) {
		pages++
		return s.store.SearchEvents(t.Context(), EventSearch{Action: "login", User: "rare", Company: "A", Before: before, Limit: 50})
	})
	if !slices.Equal(got, []int64{500, 499, 3}) || pages != 2 {
		t.Errorf("got %v in %d pages", got, pages)
	}
	since, err := s.store.SearchEvents(t.Context(), EventSearch{Action: "login", User: "rare", Since: time.UnixMicro(501), Limit: 50})
	if len(since.Rows) != 0 || since.Next != 0 {
		t.Errorf("a search goes on past its start: %+v, %v", since, err)
	}
	if actions, err := s.store.AuditActions(t.Context()); !slices.Equal(actions, []Action{"login", "skipped"}) {
		t.Errorf("got %v, %v", actions, err)
	}
}

func TestLastLogins(t *testing.T) {
	s := newSite(t)
	for i, e := range []Event{
		{Actor: Actor{User: "ann"}, Action: "login"}, {Actor: Actor{User: "ann"}, Action: "login"}, {Actor: Actor{User: "ann"}, Action: "logout"},
		{Actor: Actor{User: "bob"}, Action: "login-failed"}, {Actor: Actor{User: "cat"}, Action: "login"},
	} {
		e.Detail = strconv.Itoa(i)
		s.must(s.store.Audit(t.Context(), e))
	}
	for user, want := range map[string]string{"ann": "1", "bob": "", "cat": "4"} {
		if got, err := s.store.LastLogin(t.Context(), user); got.Detail != want || err != nil {
			t.Errorf("%s: got %+v, %v", user, got, err)
		}
	}
}

func TestTotals(t *testing.T) {
	s := newSite(t)
	s.must(s.store.Write(t.Context(), func(tx *Tx) error {
		for _, company := range []dialect.CompanyID{"A", "B"} {
			for _, day := range []sequencing.Day{"2026-12-16", "2026-12-17", "2026-12-18"} {
				s.must(tx.Count(t.Context(), DayCounts{Day: day, Company: company, Used: 9, Accepted: 1, Rejected: 2, Records: 3, RecordErrors: 4}))
			}
		}
		return nil
	}))
	days, err := s.store.TotalsByDay(t.Context(), "", "2026-12-17", "2026-12-18")
	if got := fmt.Sprint(days); got != "map[2026-12-17:{2 4 6 8}]" {
		t.Errorf("by day: got %s, %v", got, err)
	}
	companies, err := s.store.TotalsByCompany(t.Context(), "", "2026-12-18")
	if got := fmt.Sprint(companies); got != "map[A:{2 4 6 8} B:{2 4 6 8}]" {
		t.Errorf("by company: got %s, %v", got, err)
	}
}

func TestExpiredSessionsAreForgotten(t *testing.T) {
	s := newSite(t)
	for _, token := range []string{"old", "new"} {
		s.clock.Advance(time.Hour)
		s.must(s.store.Write(t.Context(), func(tx *Tx) error {
			return tx.StartSession(t.Context(), Session{TokenSHA256: token, Site: Website, Started: tx.Now, Expires: tx.Now.Add(time.Minute)})
		}))
	}
	left, err := database.All(t.Context(), s.store.q, database.Column[string], `SELECT token_sha256 FROM sessions`)
	if !slices.Equal(left, []string{"new"}) {
		t.Errorf("got %v, %v", left, err)
	}
}
