package mailbox

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
)

func (f *fixture) wantNothingDue(o *Office) {
	f.Helper()
	due, err := o.Due(f.Context())
	f.must(err)
	if _, err := o.Claim(f.Context(), "EXTEL"); len(due) > 0 || !errors.Is(err, ErrNothingDue) {
		f.Fatalf("due: %v; claim: %v", due, err)
	}
}

func TestAnswerIsOneCommitAndHappensOnce(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.Companies[0].Pushes = []Destination{"a", "b"} })
	s := f.send(mtsFile(1), Queued)
	f.send(mtsFile(2), Queued)
	claim := f.claim()
	f.wantNothingDue(f.node())

	f.must(claim.Answer(slices.Values([]dialect.RecordError{{Record: 2, Codes: []dialect.Code{"701"}}})))
	if err := claim.Answer(nil); err == nil {
		t.Error("a file was answered twice")
	}
	done, err := f.box.Await(t.Context(), s.ID, time.Minute)
	if err != nil || done.State != Done || done.RecordErrors != 1 || !slices.Equal(done.Replies, []string{"EXTEL000001.ERR", "EXTEL000001.STA"}) {
		t.Errorf("got %+v, %v", done, err)
	}
	if got := f.read(f.box, DownloadFolder, "EXTEL000001.ERR")[:31]; got != "701            I (204) 300-0001" {
		t.Errorf("ERR begins %q", got)
	}
	if pushes := f.health().Undelivered; len(pushes) != 2 || pushes[0].Waiting != 2 {
		t.Errorf("pushes: %+v", pushes)
	}
	var failed []FailedRecord
	for record, err := range f.box.FailedRecords(t.Context(), s.ID) {
		f.must(err)
		failed = append(failed, record)
	}
	if len(failed) != 1 || failed[0].Line != 3 || failed[0].Address != "38 CORMORANT DR EXAMPLEVILLE MB" {
		t.Errorf("failed records: %+v", failed)
	}
}

func TestFinishedRepliesPassUnchanged(t *testing.T) {
	f := newFixture(t)
	f.send(mtsFile(1), Queued)
	claim := f.claim()
	if err := claim.PassThrough([]Reply{{"../EXTEL000001.ERR", strings.NewReader("")}}); err == nil {
		t.Error("a reply was posted under a path")
	}
	f.must(claim.PassThrough([]Reply{{"EXTEL000001.ERR", strings.NewReader("\x00theirs")}, {"EXTEL000001.STA", strings.NewReader("")}}))
	if got := f.read(f.box, DownloadFolder, "EXTEL000001.ERR") + f.read(f.box, DownloadFolder, "EXTEL000001.STA"); got != "\x00theirs" {
		t.Errorf("got %q", got)
	}
}

func TestFailingFileHoldsUpTheFilesBehindIt(t *testing.T) {
	f := newFixture(t)
	first, second := f.send(mtsFile(1), Queued), f.send(mtsFile(2), Queued)
	for failures := 1; failures <= 5; failures++ {
		f.clock.Advance(time.Minute)
		claim := f.claim()
		f.must(claim.Remember("dropped"))
		f.must(claim.Fail("the DBMS said no", time.Minute))
		f.wantNothingDue(f.office)
		if h := f.health(); h.Stalled != (failures == 5) || h.Processing.LastError != "the DBMS said no" {
			t.Fatalf("after %d failures: %+v", failures, h)
		}
	}
	seen, err := f.box.Submission(t.Context(), first.ID)
	f.must(err)
	timeline, err := f.office.Timeline(t.Context(), first.ID)
	f.must(err)
	if seen.LastError != "" || slices.ContainsFunc(timeline, func(e Event) bool { return strings.Contains(e.Detail, "DBMS") }) {
		t.Errorf("the processor's words reach the carrier or the audit trail: %+v %+v", seen, timeline)
	}

	if err := f.office.Retry(t.Context(), Order{}, second.ID); !errors.Is(err, ErrRefused) {
		t.Errorf("retrying out of order: %v", err)
	}
	f.must(f.office.Retry(t.Context(), Order{}, first.ID))
	claim := f.claim()
	if claim.Submission.Memo != "dropped" {
		t.Errorf("memo %q", claim.Submission.Memo)
	}
	claim.Release()
	f.wantProcessed(1, 2)
	if f.health().Stalled {
		t.Error("still stalled")
	}
}

func TestSkipTakesTheFileFromItsWorker(t *testing.T) {
	f := newFixture(t)
	first := f.send(mtsFile(1), Queued)
	f.send(mtsFile(2), Queued)
	claim, other := f.claim(), f.node()
	f.must(other.Skip(t.Context(), Order{Reason: "it crashes the DBMS"}, first.ID))
	if err := claim.Answer(nil); err == nil {
		t.Fatal("a skipped file was answered")
	}
	f.wantNothingDue(other) // until the worker has stopped
	<-claim.Context().Done()
	if cause := context.Cause(claim.Context()); !errors.Is(cause, ErrWithdrawn) {
		t.Errorf("cause: %v", cause)
	}
	claim.Release()
	f.wantFiles(f.box, DownloadFolder, "EXTEL000001.DAT.SKP")
	f.wantProcessed(2)
	if err := other.Skip(t.Context(), Order{}, first.ID); !errors.Is(err, ErrRefused) {
		t.Errorf("skipping twice: %v", err)
	}
}

func TestRetryOfAnOverdueFileStartsAfresh(t *testing.T) {
	f := newFixture(t)
	s := f.send(mtsFile(1), Queued)
	claim := f.claim()
	f.must(claim.Remember("dropped"))
	if err := f.office.Retry(t.Context(), Order{}, s.ID); !errors.Is(err, ErrRefused) {
		t.Errorf("while it is being processed: %v", err)
	}
	f.must(claim.Overdue("no reply in an hour"))
	f.must(f.office.Retry(t.Context(), Order{}, s.ID))
	claim.Release()
	if memo := f.claim().Submission.Memo; memo != "" {
		t.Errorf("memo %q", memo)
	}
}

func TestAFileThatIsStalledByItsAgeCanBeRetried(t *testing.T) {
	f := newFixture(t)
	id := f.send(mtsFile(1), Queued).ID
	defer f.claim().Release()
	if err := f.office.Retry(t.Context(), Order{}, id); !errors.Is(err, ErrRefused) {
		t.Errorf("a retry in good time: %v", err)
	}
	f.clock.Advance(time.Hour)
	s, err := f.office.Submission(t.Context(), id)
	if h := f.health(); err != nil || !s.Stalled || !h.Stalled || !h.Processing.Stalled {
		t.Errorf("%+v, %+v, %v", s, h, err)
	}
	f.must(f.office.Retry(t.Context(), Order{}, id))
}

func TestAProgramsOwnConcernIsStillAnnounced(t *testing.T) {
	f := newFixture(t)
	for _, concerns := range [][]Concern{{{Company: "EXTEL", Trouble: "my-own", Text: "Look."}}, nil} {
		f.must(f.office.ReviewConcerns(t.Context(), concerns, true))
		if alerts, err := f.office.store.Alerts(t.Context()); err != nil || len(alerts) != len(concerns) {
			t.Errorf("alerts: %v, %v", alerts, err)
		}
	}
}
