package mailbox

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestOutOfSequenceGivesBothNumbers(t *testing.T) {
	f := newFixture(t)
	s := f.refuse(mtsFile(3), OutOfSequence).Submission
	p := s.Problems[0]
	if s.Sequence != 3 || s.ExpectedSequence != 1 || p.Line != 1 || p.Column != 62 || p.Field != "cycle_counter" ||
		!strings.Contains(p.Message, "number 3") || !strings.Contains(p.Message, "expected is 1") {
		t.Errorf("got %+v", s)
	}
}

func TestCounterWraps(t *testing.T) {
	f := newFixture(t, mayWait, func(s *Settings) { s.Companies[0].FirstSequence = 999_998 })
	f.send(mtsFile(1), Waiting)
	f.send(mtsFile(999_998), Queued)
	f.send(mtsFile(999_999), Queued)
	f.wantCounters(2, 3)
	f.wantProcessed(999_998, 999_999, 1)
}

func TestDailyLimitCountsBusinessDays(t *testing.T) {
	f := newFixture(t, filesPerDay(2))
	f.send(mtsFile(1), Queued)
	f.refuse(mtsFile(9), OutOfSequence)
	f.send(mtsFile(2), Queued)
	rejection := f.refuse(mtsFile(3), DailyLimit)
	if !strings.Contains(rejection.Error(), "Sat 2026-12-19 00:00 CST") || rejection.RetryAt.Sub(f.clock.Now()) != 12*time.Hour {
		t.Errorf("%v; retry at %s", rejection, rejection.RetryAt)
	}
	if !f.send(mtsFile(2), Queued).Duplicate {
		t.Error("a repeat needs no allowance")
	}
	f.must(f.office.Grant(t.Context(), Order{}, "EXTEL", 1))
	f.send(mtsFile(3), Queued)
	f.refuse(mtsFile(4), DailyLimit)

	f.clock.Advance(24 * time.Hour) // Saturday
	f.send(mtsFile(4), Queued)
	f.clock.Advance(48 * time.Hour) // Monday
	f.wantCounters(5, 1)
	f.send(mtsFile(5), Queued)
	f.refuse(mtsFile(6), DailyLimit)
}

func TestWaitingFilesAreReleasedInOrder(t *testing.T) {
	f := newFixture(t, mayWait)
	third := f.send(mtsFile(3), Waiting)
	f.send(mtsFile(2), Waiting)
	f.send(mtsFile(21), Waiting)
	f.refuse(mtsFile(22), OutOfSequence)
	f.refuse(otherMTSFile(3), OutOfSequence)
	if again := f.send(mtsFile(3), Waiting); !again.Duplicate || again.ID != third.ID {
		t.Errorf("a repeat of a waiting file: %+v", again)
	}
	f.wantCounters(1, 0)
	f.send(mtsFile(1), Queued)
	f.wantCounters(4, 3)
	f.wantProcessed(1, 2, 3)
}

func TestGapOpenForADayRejects(t *testing.T) {
	f := newFixture(t, mayWait, func(s *Settings) { s.Companies[0].Mail = true })
	early := f.send(mtsFile(2), Waiting)
	f.clock.Advance(24*time.Hour - time.Second)
	f.must(f.office.updateAllWaiting(t.Context()))
	f.wantFiles(f.box, DownloadFolder)
	f.clock.Advance(time.Second)
	f.must(f.office.updateAllWaiting(t.Context()))
	f.wantFiles(f.box, DownloadFolder, "EXTEL000002.DAT.REJ")
	if h := f.health(); f.state(early.ID) != Rejected || len(h.Undelivered) != 1 || h.Undelivered[0].Destination != MailDestination {
		t.Errorf("state %s, health %+v", f.state(early.ID), h)
	}
	f.send(mtsFile(1), Queued)
	f.wantProcessed(1)
}

func TestWaitingFileWaitsForTheAllowance(t *testing.T) {
	f := newFixture(t, mayWait, filesPerDay(1))
	f.clock.Advance(24 * time.Hour) // Saturday, so the allowance returns on Tuesday
	second := f.send(mtsFile(2), Waiting)
	f.send(mtsFile(1), Queued)
	f.refuse(otherMTSFile(2), OutOfSequence)
	f.clock.Advance(48 * time.Hour)
	f.must(f.office.updateAllWaiting(t.Context()))
	if got := f.state(second.ID); got != Waiting {
		t.Fatalf("on Monday it is %s", got)
	}
	f.wantCounters(3, 1)
	f.clock.Advance(12 * time.Hour)
	f.must(f.office.updateAllWaiting(t.Context()))
	f.wantProcessed(1, 2)
}

func TestSettingTheSequence(t *testing.T) {
	f := newFixture(t, mayWait)
	passed := f.send(mtsFile(2), Waiting)
	f.send(mtsFile(4), Waiting)
	ahead := f.send(mtsFile(6), Waiting)
	order := Order{Actor: Actor{User: "duty"}, Reason: "files 1 to 3 came on tape"}
	f.must(f.office.SetSequence(t.Context(), order, "EXTEL", 4))
	if f.state(passed.ID) != Rejected || f.state(ahead.ID) != Waiting {
		t.Errorf("2 is %s and 6 is %s", f.state(passed.ID), f.state(ahead.ID))
	}
	f.wantFiles(f.box, DownloadFolder, "EXTEL000002.DAT.REJ")
	f.wantProcessed(4)

	for _, err := range []error{
		f.office.SetSequence(t.Context(), order, "EXTEL", 0),
		f.office.SetSequence(t.Context(), order, "EXTEL", 1_000_000),
		f.office.Grant(t.Context(), order, "EXTEL", 0),
		f.office.Grant(t.Context(), order, "EXCOM", 1),
	} {
		if !errors.Is(err, ErrRefused) {
			t.Errorf("got %v, want a refusal", err)
		}
	}
}
