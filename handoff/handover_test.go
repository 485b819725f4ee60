package handoff

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

func (g *gateway) awaitHeld(id mailbox.SubmissionID) {
	g.t.Helper()
	g.await(id, "the file to be held", func(s mailbox.Submission) bool { return strings.Contains(s.Held, "the processor was changed") })
}

func TestAFileThatTheOldSpoolHasTakenIsHeld(t *testing.T) {
	t.Parallel()
	for name, decide := range map[string]func(*gateway, *Queue, mailbox.SubmissionID, Spool, Spool){
		"and released": func(g *gateway, _ *Queue, id mailbox.SubmissionID, _, next Spool) {
			testenv.Must(g.t, g.ReleaseHeld(g.t.Context(), mailbox.Order{}, id))
			peer.Take(g.t, next.file(firstFile))
			peer.Put(g.t, next.reply(firstReport), threeDone)
		},
		"and marked as applied": func(g *gateway, _ *Queue, id mailbox.SubmissionID, _, _ Spool) {
			testenv.Must(g.t, g.MarkApplied(g.t.Context(), mailbox.Order{}, id))
		},
		"until the change is undone": func(g *gateway, queue *Queue, id mailbox.SubmissionID, old, _ Spool) {
			queue.Configure(Processors{"EXTEL": old})
			peer.Put(g.t, old.reply(firstReport), threeDone)
			g.retry(id)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g, old, next := newGateway(t), newSpool(t), newSpool(t)
			queue, _ := g.run(Processors{"EXTEL": old})
			id := g.send("EXTEL", 1)
			peer.Take(t, old.file(firstFile))
			queue.Configure(Processors{"EXTEL": next})
			g.awaitHeld(id)
			wantFiles(t, next.FilesDir)
			decide(g, queue, id, old, next)
			g.awaitDone(id)
			wantFiles(t, old.FilesDir)
			wantFiles(t, next.FilesDir)
			wantError(t, g.ReleaseHeld(t.Context(), mailbox.Order{}, id), "is done")
		})
	}
}

func TestOnlyACommandThatWasCutOffStillHasItsFile(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	queue, _ := g.run(Processors{"EXTEL": Exec{Command: []string{"false"}}, "OTHER": Exec{Command: []string{"sleep", "60"}, Timeout: 50 * time.Millisecond}})
	failed, cutOff := g.send("EXTEL", 1), g.send("OTHER", 1)
	g.awaitFailures(failed, 1)
	g.awaitFailures(cutOff, 1)
	queue.Configure(Processors{"EXTEL": processorFunc(allApplied), "OTHER": processorFunc(allApplied)})
	g.clock.Advance(time.Minute)
	g.awaitDone(failed)
	g.awaitHeld(cutOff)
}

func TestRepliesThatAreAllEmptyAreAFailure(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.run(Processors{"EXTEL": Exec{Command: []string{"sh", "-c", `cd "$ALIGW_OUTDIR" && touch EXTEL000001.ERR EXTEL000001.STA`}}})
	wantError(t, errors.New(g.awaitFailures(g.send("EXTEL", 1), 1).LastError), "all empty")
}

func TestSkipFreesACompanyWhoseProcessorNeverReturns(t *testing.T) {
	t.Parallel()
	g, stuck := newGateway(t), make(chan struct{})
	g.run(Processors{"EXTEL": processorFunc(func(ctx context.Context, job Job) (Result, error) {
		if job.Sequence == 1 {
			close(stuck)
			<-t.Context().Done()
		}
		return allApplied(ctx, job)
	})})
	first, second := g.send("EXTEL", 1), g.send("EXTEL", 2)
	<-stuck
	testenv.Must(t, Skip(t.Context(), g.Office, mailbox.Order{}, first))
	g.awaitDone(second)
}

func TestASkipThatFailsChangesNothing(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	g.run(Processors{"EXTEL": s})
	id := g.send("EXTEL", 1)
	peer.AwaitFile(t, s.file(firstFile))
	g.Configure(mailbox.Settings{})
	if err := Skip(t.Context(), g.Office, mailbox.Order{}, id); !errors.Is(err, mailbox.ErrUnknownCompany) {
		t.Errorf("got %v", err)
	}
	wantFiles(t, s.FilesDir, firstFile)
}

func TestAProcessorWhoseAnswerWasLostMayHaveTheFile(t *testing.T) {
	t.Parallel()
	answering := func(status int) Processor {
		web := peer.StartWeb(t, func(_ int, w http.ResponseWriter, _ *http.Request) {
			if status == 0 {
				panic(http.ErrAbortHandler)
			}
			w.WriteHeader(status)
		})
		return HTTP{URL: web.URL, TLS: peer.Trust()}
	}
	for old, held := range map[*Processor]bool{
		new(Processor(Exec{Command: []string{"true"}})): true, new(answering(0)): true, new(answering(http.StatusOK)): true,
		new(answering(http.StatusGatewayTimeout)): true, new(answering(http.StatusServiceUnavailable)): false,
	} {
		g := newGateway(t)
		queue, _ := g.run(Processors{"EXTEL": *old})
		id := g.send("EXTEL", 1)
		g.awaitFailures(id, 1)
		queue.Configure(Processors{"EXTEL": processorFunc(allApplied)})
		if g.clock.Advance(time.Minute); held {
			g.awaitHeld(id)
		} else {
			g.awaitDone(id)
		}
	}
}

func TestOrdersApartNeverReachAnOutsideProcessor(t *testing.T) {
	t.Parallel()
	g, spool := newGateway(t), newSpool(t)
	file := carrierFile("EXTEL", 1)
	s, err := g.Mailbox("EXTEL", mailbox.Actor{}).SubmitOrders(t.Context(), store.Orders{
		Dialect: dialect.MTS, Records: file.Records, Apart: true, Write: func(w io.Writer, _ int) error { return file.Write(w) },
	})
	testenv.Must(t, err)
	g.run(Processors{"EXTEL": spool})
	g.awaitHeld(s.ID)
	wantFiles(t, spool.FilesDir)
	testenv.Must(t, g.Skip(t.Context(), mailbox.Order{}, s.ID))
	if status, err := g.HealthOf(t.Context(), "EXTEL"); err != nil || status.Uncollected != 0 || !status.LastUpload.IsZero() {
		t.Errorf("the company's own system would notice them: %+v, %v", status, err)
	}
}
