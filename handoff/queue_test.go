package handoff

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestTwoQueuesKeepOneOrder(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	seen := make(chan int, 100)
	var running atomic.Int32
	processors := Processors{"EXTEL": processorFunc(func(ctx context.Context, job Job) (Result, error) {
		defer running.Add(-1)
		if running.Add(1) > 1 {
			t.Error("two of a company's files are being processed")
		}
		seen <- job.Sequence
		return allApplied(ctx, job)
	})}
	g.run(processors)
	g.run(processors)
	var last mailbox.SubmissionID
	for n := range 8 {
		last = g.send("EXTEL", n+1)
	}
	g.awaitDone(last)
	var order []int
	for len(seen) > 0 {
		order = append(order, <-seen)
	}
	if !slices.Equal(order, []int{1, 2, 3, 4, 5, 6, 7, 8}) {
		t.Errorf("order = %v", order)
	}
}

func TestTheReportBecomesTheReplies(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.run(Processors{"EXTEL": processorFunc(func(context.Context, Job) (Result, error) {
		var report Report
		report.Add(dialect.RecordError{Record: 3, Codes: []dialect.Code{"712"}})
		report.Add(dialect.RecordError{Record: 1, Codes: []dialect.Code{"701"}})
		report.Done(3)
		return &report, nil
	})})
	if s := g.awaitDone(g.send("EXTEL", 1)); s.RecordErrors != 2 {
		t.Errorf("record errors = %d", s.RecordErrors)
	}
	returned, file := g.reply("EXTEL", "EXTEL000001.ERR"), carrierFile("EXTEL", 1)
	for record, want := range []bool{true, false, true} {
		if strings.Contains(returned, "-"+file.Number(record)[6:]+" ") != want {
			t.Errorf("record %d returned: want %t in\n%s", record+1, want, returned)
		}
	}
}

func TestPausesGrowAndHoldUpOnlyTheirCompany(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	broken := processorFunc(func(context.Context, Job) (Result, error) { return nil, errors.New("the DBMS is down") })
	queue, _ := g.run(Processors{"EXTEL": broken, "OTHER": processorFunc(allApplied)})
	first, second := g.send("EXTEL", 1), g.send("EXTEL", 2)
	for i, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300} {
		if i > 0 {
			g.retry(first)
		}
		s := g.awaitFailures(first, i+1)
		if pause := s.NextAttempt.Sub(g.Now()); pause != seconds*time.Second || s.Stalled != (i >= 4) || s.LastError != "the DBMS is down" {
			t.Fatalf("after failure %d: pause %s, stalled %t, %q", i+1, pause, s.Stalled, s.LastError)
		}
	}
	g.awaitDone(g.send("OTHER", 1))
	g.await(second, "the second file to be untouched", func(s mailbox.Submission) bool { return s.State == mailbox.Queued && s.Failures == 0 })

	queue.Configure(Processors{"EXTEL": processorFunc(allApplied)})
	g.clock.Advance(5 * time.Minute)
	g.awaitDone(second)
}

func TestWhatCountsAsAFailure(t *testing.T) {
	t.Parallel()
	for want, processor := range map[string]Processor{
		"panic: boom":      processorFunc(func(context.Context, Job) (Result, error) { panic("boom") }),
		"no result":        processorFunc(func(context.Context, Job) (Result, error) { return nil, nil }),
		`no "done"`:        processorFunc(func(context.Context, Job) (Result, error) { return &Report{}, nil }),
		"no replies":       processorFunc(func(context.Context, Job) (Result, error) { return Replies{}, nil }),
		"has no processor": nil,
	} {
		g := newGateway(t)
		g.run(Processors{"EXTEL": processor})
		if s := g.awaitFailures(g.send("EXTEL", 1), 1); !strings.Contains(s.LastError, want) || len(s.Replies) > 0 {
			t.Errorf("last error %q, replies %v; want %q", s.LastError, s.Replies, want)
		}
	}
}

// hanging tells of each file that it gets, and never finishes one.
func hanging(started chan<- int) Processor {
	return processorFunc(func(ctx context.Context, job Job) (Result, error) {
		started <- job.Sequence
		<-ctx.Done()
		return allApplied(ctx, job)
	})
}

func TestSkipStopsAHangingProcessor(t *testing.T) {
	t.Parallel()
	g, started := newGateway(t), make(chan int, 2)
	queue, _ := g.run(Processors{"EXTEL": hanging(started), "OTHER": processorFunc(allApplied)})
	first, second := g.send("EXTEL", 1), g.send("EXTEL", 2)
	<-started
	g.awaitDone(g.send("OTHER", 1))
	queue.Configure(Processors{"EXTEL": processorFunc(allApplied)})
	testenv.Must(t, Skip(t.Context(), g.Office, mailbox.Order{}, first))
	g.awaitDone(second)
	if s, _ := g.Submission(t.Context(), first); s.State != mailbox.Skipped || len(s.Replies) != 1 {
		t.Errorf("the skipped file is %s, with replies %v", s.State, s.Replies)
	}
}

func TestShutdownReleasesTheFile(t *testing.T) {
	t.Parallel()
	g, started := newGateway(t), make(chan int, 1)
	_, stop := g.run(Processors{"EXTEL": hanging(started)})
	id := g.send("EXTEL", 1)
	<-started
	stop()
	claim, err := g.Claim(t.Context(), "EXTEL")
	testenv.Must(t, err)
	defer claim.Release()
	if s := claim.Submission; s.ID != id || s.Failures != 0 {
		t.Errorf("the next claim has submission %d with %d failures", s.ID, s.Failures)
	}
}
