package mailbox

import (
	"errors"
	"strings"
	"testing"
	"time"

	"aligw/internal/store"
)

func (f *fixture) post(name, content string) File {
	f.Helper()
	file, err := f.office.Post(f.Context(), "EXTEL", Posting{Name: name, Content: strings.NewReader(content)})
	f.must(err)
	return file
}

func TestNoFileOverwritesAnother(t *testing.T) {
	f := newFixture(t)
	older := f.post("NOTE", "older")
	f.post("NOTE.1", "in the way")
	newer := f.post("NOTE", "newer")
	f.wantFiles(f.box, DownloadFolder, "NOTE.1", "NOTE.1.2", "NOTE")
	if got := f.read(f.box, DownloadFolder, "NOTE.1"); got != "older" {
		t.Errorf("NOTE.1 is %q", got)
	}

	f.must(f.box.Collect(t.Context(), older.ID))
	f.must(f.box.Collect(t.Context(), older.ID))
	f.wantFiles(f.box, DownloadFolder, "NOTE.1.2", "NOTE")
	f.must(f.box.Collect(t.Context(), newer.ID))
	f.must(f.box.Collect(t.Context(), f.post("NOTE", "newest").ID))
	f.wantFiles(f.box, ArchiveFolder, "NOTE.1", "NOTE.3", "NOTE")
	if got := f.health().Uncollected; got != 1 {
		t.Errorf("%d uncollected", got)
	}
}

func TestPostingCommitsWithItsCallersRecord(t *testing.T) {
	f := newFixture(t)
	stale := errors.New("stale")
	_, err := f.office.Post(t.Context(), "EXTEL", Posting{Name: "D", Content: strings.NewReader(""), Alongside: func(*store.Tx) error { return stale }})
	if !errors.Is(err, stale) {
		t.Errorf("got %v", err)
	}
	f.wantFiles(f.box, DownloadFolder)
}

func TestAnotherCompanysThingsAreNotFound(t *testing.T) {
	f := newFixture(t)
	s, file, other, ctx := f.send(mtsFile(1), Queued), f.post("NOTE", "ours"), f.mailbox("EXCOM"), t.Context()
	_, stat := other.Stat(ctx, DownloadFolder, "NOTE")
	_, receipt := other.Stat(ctx, UploadFolder, s.Name)
	_, open := other.Open(ctx, file)
	_, submission := other.Submission(ctx, s.ID)
	_, received := other.Received(ctx, s.ID)
	_, timeline := other.Timeline(ctx, s.ID)
	var failures error
	for _, err := range other.FailedRecords(ctx, s.ID) {
		failures = err
	}
	for i, err := range []error{stat, receipt, open, submission, received, timeline, failures, other.Collect(ctx, file.ID)} {
		if !errors.Is(err, ErrNotFound) {
			t.Errorf("call %d: %v", i, err)
		}
	}
	if history, err := other.Submissions(ctx, SubmissionFilter{Company: "EXTEL"}); err != nil || len(history) > 0 {
		t.Errorf("history: %+v, %v", history, err)
	}
	if _, err := f.mailbox("").Submissions(ctx, SubmissionFilter{}); !errors.Is(err, ErrUnknownCompany) {
		t.Errorf("no company: %v", err)
	}
}

func TestRetentionSparesUncollectedAndUnfinished(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.Retention = 30 * 24 * time.Hour })
	collected, uncollected := f.send(mtsFile(1), Queued), f.send(mtsFile(2), Queued)
	f.wantProcessed(1, 2)
	unfinished := f.send(mtsFile(3), Queued)
	files, err := f.box.List(t.Context(), DownloadFolder, Page{Limit: 3})
	f.must(err)
	for _, file := range files {
		f.must(f.box.Collect(t.Context(), file.ID))
	}
	f.clock.Advance(29 * 24 * time.Hour)
	f.must(f.office.tidy(t.Context()))
	f.wantFiles(f.box, ArchiveFolder, "EXTEL000001.ERR", "EXTEL000001.STA", "EXTEL000002.ERR")

	for range 2 { // the second round sweeps the bytes
		f.clock.Advance(48 * time.Hour)
		f.must(f.office.tidy(t.Context()))
	}
	f.wantFiles(f.box, ArchiveFolder)
	f.read(f.box, DownloadFolder, "EXTEL000002.STA")
	_, submission := f.box.Submission(t.Context(), collected.ID)
	_, body := f.office.store.OpenBody(t.Context(), collected.Body)
	if !errors.Is(submission, ErrNotFound) || !errors.Is(body, store.ErrNotFound) {
		t.Errorf("the purged submission: %v, its body: %v", submission, body)
	}
	if f.state(uncollected.ID) != Done || f.state(unfinished.ID) != Queued {
		t.Error("too much was purged")
	}
	f.wantCounters(4, 0)
	f.wantProcessed(3)
}

func TestSilence(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.Companies[0].ExpectEvery = 72 * time.Hour })
	f.must(f.office.tidy(t.Context()))
	f.clock.Advance(72 * time.Hour)
	if f.health().Silent {
		t.Error("silent too soon")
	}
	f.clock.Advance(time.Second)
	if !f.health().Silent {
		t.Error("a company that has never called is not silent")
	}
	f.send(mtsFile(1), Queued)
	if f.health().Silent {
		t.Error("silent after a file")
	}
}

func TestLongTimelineKeepsItsTwoEnds(t *testing.T) {
	f := newFixture(t)
	s := f.send(mtsFile(1), Queued)
	f.must(f.office.store.Write(t.Context(), func(tx *store.Tx) (err error) {
		for range 300 {
			err = errors.Join(err, tx.Audit(t.Context(), Event{Action: actionDuplicate, Submission: s.ID}))
		}
		return err
	}))
	f.wantProcessed(1)
	events, err := f.box.Timeline(t.Context(), s.ID)
	if err != nil || len(events) != 200 || events[0].Action != "accepted" || events[199].Action != "done" {
		t.Errorf("%d events, %v", len(events), err)
	}
}
