package records

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/ledger"
	"aligw/internal/storage"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/sequencing"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

const day = 24 * time.Hour

// A host has one company, whose files a DBMS answers. It is Friday 18 December 2026, at noon.
type host struct {
	*Keeper
	t     *testing.T
	data  *storage.Data
	clock *testenv.Clock
	files int
}

func newHost(t *testing.T) *host {
	t.Helper()
	h := &host{t: t, clock: testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, time.UTC))}
	h.data = storagetest.Open(t, storetest.Options(t, h.clock.Now))
	h.Keeper = h.node(0)
	return h
}

func (h *host) node(retention time.Duration) *Keeper {
	sender := dialect.Sender{ID: "EXCOM", Dialect: dialect.West}
	office := mailbox.New(h.data.Store, mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{{Sender: sender, Mail: true}}})
	return New(h.data, office, slog.New(slog.DiscardHandler), Settings{
		Companies: []ledger.Company{{Sender: sender, Outside: true}}, Location: time.UTC, Retention: retention,
		Deadlines: map[dialect.CompanyID]Deadline{"": {BusinessDays: 2, Location: time.UTC}},
	})
}

// answer sends an order with each function code, for the numbers from 0 on, and has the DBMS answer after a while.
func (h *host) answer(functions string, after time.Duration, failed ...dialect.RecordError) {
	h.t.Helper()
	claim := h.send(functions)
	h.clock.Advance(after)
	testenv.Must(h.t, claim.Answer(slices.Values(failed)))
}

func (h *host) send(functions string) *mailbox.Claim {
	h.t.Helper()
	h.files++
	file := testenv.CarrierFile{Company: "EXCOM", Sequence: h.files, Records: len(functions), West: true}.Bytes()
	for i := range functions {
		file[514*(i+1)] = functions[i]
	}
	_, err := h.office.Mailbox("EXCOM", mailbox.Actor{}).Submit(h.t.Context(), "orders", bytes.NewReader(file))
	testenv.Must(h.t, err)
	claim, err := h.office.Claim(h.t.Context(), "EXCOM")
	testenv.Must(h.t, err)
	return claim
}

func refused(record int, codes ...dialect.Code) dialect.RecordError {
	return dialect.RecordError{Record: record, Codes: codes}
}

func (h *host) want(what string, got any, want string) {
	h.t.Helper()
	if got := fmt.Sprint(got); got != want {
		h.t.Errorf("%s: got %s, want %s", what, got, want)
	}
}

func (h *host) list() (entries []string) {
	h.t.Helper()
	page, err := h.Errors(h.t.Context(), ledger.ErrorFilter{Company: "EXCOM", Limit: 100})
	testenv.Must(h.t, err)
	for _, e := range page {
		entries = append(entries, fmt.Sprint(e.Number[9:], e.Codes, e.Submission))
	}
	return entries
}

func TestErrorsAreFollowedBehindAnOutsideProcessor(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	informative := dialect.RecordError{Record: 6, Codes: []dialect.Code{"800"}, Applied: true}
	h.answer("IIIIMII", 0, refused(1, "709"), refused(2, "709"), refused(3, "701", "105"), refused(4, "999"), refused(5, "755"), informative)
	h.want("opened", h.list(), "[0[709] 1 1[709] 1 2[701 105] 1 3[999] 1 4[755] 1]")

	testenv.Must(t, h.send("IIIII").PassThrough([]mailbox.Reply{{Name: "EXCOM000002.STA", Content: strings.NewReader("its own")}}))
	h.answer("IDEIDE", time.Hour, refused(2, "705"), refused(4, "702"), refused(5, "757"), refused(6, "781"))
	var nodes errgroup.Group
	for range 3 {
		nodes.Go(func() error { return h.node(0).CatchUp(t.Context(), "") })
	}
	testenv.Must(t, nodes.Wait())
	h.want("after a correction, two deletes and an error delete", h.list(), "[3[702] 3]")

	testenv.Must(t, h.Dismiss(t.Context(), mailbox.Actor{User: "clerk"}, "EXCOM", "2043000003", "at 12 Alder St"))
	testenv.Must(t, h.ledger.Pair(t.Context(), "another", 0)) // which has every file looked at again
	h.want("a dismissed one", h.list(), "[]")
	account, err := h.ledger.Account(t.Context(), "2043000006")
	h.want("what is kept of an order that was applied", fmt.Sprint(account.Record, account.History, err), "<nil> [] <nil>")
	problems, err := h.ledger.Verify(t.Context())
	h.want("verify", fmt.Sprint(problems, err), "[] <nil>")
	trail, err := h.store.Events(t.Context(), store.EventFilter{Action: actionDismissed})
	h.want("the audit trail", fmt.Sprint(len(trail), err, strings.Contains(fmt.Sprint(trail), "Alder"), strings.Contains(fmt.Sprint(trail), "2043")), "1 <nil> false false")
}

func TestADeadlineCountsBusinessDays(t *testing.T) {
	t.Parallel()
	zone, err := time.LoadLocation("America/Winnipeg")
	testenv.Must(t, err)
	d := Deadline{BusinessDays: 2, Location: zone, Holidays: []sequencing.Day{"2026-12-25"}}
	for opened, want := range map[string]string{
		"2026-12-14 10:00:00": "2026-12-16 10:00:00", // Monday
		"2026-12-17 22:00:00": "2026-12-21 22:00:00", // Thursday, and in UTC Friday
		"2026-12-19 10:00:00": "2026-12-22 23:59:59", // Saturday
		"2026-12-24 10:00:00": "2026-12-29 10:00:00",
		"2026-10-30 10:00:00": "2026-11-03 10:00:00", // over a clock change
	} {
		at, _ := time.ParseInLocation(time.DateTime, opened, zone)
		if got := d.For(at.UTC()).In(zone).Format(time.DateTime); got != want {
			t.Errorf("opened %s: due %s, want %s", opened, got, want)
		}
	}
}

func TestOneDigestADayWhileThereAreErrors(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	digests := func() []string {
		for _, k := range []*Keeper{h.Keeper, h.node(0)} {
			testenv.Must(t, errors.Join(k.CatchUp(t.Context(), ""), k.mailDigests(t.Context())))
		}
		mails, err := database.All(t.Context(), h.store.Database().Querier, database.Column[string], `SELECT name || text FROM outbox WHERE submission = 0 ORDER BY id`)
		testenv.Must(t, err)
		return mails
	}
	h.want("with none", len(digests()), "0")
	h.answer("II", 0, refused(1, "709"), refused(2, "709"))
	h.want("with some", len(digests()), "1")
	h.clock.Advance(5 * day)
	mails := digests()
	last := strings.Join(strings.Fields(mails[len(mails)-1]), " ")
	if len(mails) != 2 || !strings.Contains(last, "1 to 7 days: 2") || !strings.Contains(last, "Past the deadline: 2") || strings.Contains(last, "2043") {
		t.Errorf("on another day: %q", mails)
	}
	h.answer("II", day)
	h.want("once they are corrected", len(digests()), "2")
}

func TestTheReport(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	since := h.clock.Now().Truncate(day)
	h.answer("IIIIIIIIII", 4*time.Second, refused(1, "709"), refused(2, "701", "709"), refused(3, "709"), refused(4, "105"))
	h.answer("I", 10*time.Second)
	h.answer("II", 20*time.Second)
	h.answer("IIDIIII", 6*time.Second, refused(3, "705"), refused(4, "105"))
	_, err := h.office.Mailbox("EXCOM", mailbox.Actor{}).Submit(t.Context(), "bad", strings.NewReader("no header"))
	h.want("a bad file", err != nil, "true")
	h.clock.Advance(8 * day)
	h.answer("I", 0) // after the period
	testenv.Must(t, h.CatchUp(t.Context(), ""))

	report, err := h.Report(t.Context(), "", since, since.Add(day))
	testenv.Must(t, err)
	f := report.Companies[0]
	h.want("counts", []any{f.Files, f.Rejections, f.Records, f.Errors, *f.ErrorRate, f.Dismissed}, "[4 1 20 6 0.3 1]")
	h.want("codes", f.Codes, "[{709 3} {105 2} {701 1} {705 1}]")
	h.want("time to reply", []any{f.TimeToReply.Count, *f.TimeToReply.Median, *f.TimeToReply.P95}, "[4 6 20]")
	h.want("time to correct", []any{f.TimeToCorrect.Count, *f.TimeToCorrect.Median, *f.TimeToCorrect.P95}, "[2 10 30]")
	h.want("open errors", f.OpenErrors, fmt.Sprint(OpenErrors{Open: 1, Weeks: 1, Overdue: 1}))

	_, err = h.store.Purge(t.Context(), h.clock.Now().Add(-day))
	testenv.Must(t, err)
	report, err = h.node(day).Report(t.Context(), "", since, since.Add(day))
	testenv.Must(t, err)
	f = report.Companies[0]
	h.want("past retention", []any{f.Files, f.Rejections, f.Records, f.Errors, len(report.Notes)}, "[4 1 20 6 1]")
}
