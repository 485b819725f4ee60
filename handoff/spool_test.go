package handoff

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/internal/outbound/drop"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

const firstFile, firstReport, threeDone = "EXTEL000001.DAT", "EXTEL000001.report", `{"done": 3}`

func newSpool(t *testing.T) Spool {
	t.Helper()
	return Spool{FilesDir: t.TempDir(), RepliesDir: t.TempDir(), Timeout: time.Hour}
}

func (s Spool) file(name string) string  { return filepath.Join(s.FilesDir, name) }
func (s Spool) reply(name string) string { return filepath.Join(s.RepliesDir, name) }

func wantFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(peer.Files(dir))); !slices.Equal(got, want) {
		t.Errorf("the folder has %q, want %q", got, want)
	}
}

// awaitOverdue lets the timeout pass, which makes the spool say what it is waiting for.
func (g *gateway) awaitOverdue(id mailbox.SubmissionID, words string) {
	g.t.Helper()
	g.clock.Advance(2 * time.Hour)
	s := g.await(id, "an overdue file that says "+words, func(s mailbox.Submission) bool { return strings.Contains(s.LastError, words) })
	if !s.Stalled || s.State != mailbox.Processing {
		g.t.Errorf("an overdue file is %s, stalled %t", s.State, s.Stalled)
	}
}

func TestSpoolWaitsForTheDoneLine(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	peer.Put(t, s.reply(firstReport), threeDone)
	peer.Put(t, s.reply("extel000001.err"), "stale")
	peer.Put(t, s.reply("OTHER000001.report"), threeDone)
	g.run(Processors{"EXTEL": s})
	id := g.send("EXTEL", 1)
	g.send("EXTEL", 2)
	if got := peer.Take(t, s.file(firstFile)); got != string(carrierFile("EXTEL", 1).Bytes()) {
		t.Errorf("the DBMS got %q", got)
	}
	wantFiles(t, s.RepliesDir, "OTHER000001.report")
	if aside := peer.Files(s.reply("set-aside")); len(aside) != 2 {
		t.Errorf("set aside: %v", aside)
	}

	const beginning = `{"record": 2, "codes": ["701"]}` + "\n" + `{"done": `
	peer.Put(t, s.reply(firstReport), beginning)
	g.awaitOverdue(id, `has no "done" line`)
	wantFiles(t, s.FilesDir)
	peer.Put(t, s.reply(firstReport), beginning+"3}")
	if done := g.awaitDone(id); done.RecordErrors != 1 || done.Stalled {
		t.Errorf("done with %d errors, stalled %t", done.RecordErrors, done.Stalled)
	}
	peer.AwaitFile(t, s.file("EXTEL000002.DAT"))
	wantFiles(t, s.RepliesDir, "OTHER000001.report")
}

func TestSpoolWaitsForTheWholeSetOfReplies(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	g.run(Processors{"EXTEL": s, "EXWL": s})
	id := g.send("EXTEL", 1)
	peer.Take(t, s.file(firstFile))
	peer.Put(t, s.reply("EXTEL000001.STA"), "own\x00statistics\n")
	g.awaitOverdue(id, "missing: EXTEL000001.ERR")
	peer.Put(t, s.reply("EXTEL000001.ERR"), "")
	g.awaitDone(id)
	if got := g.reply("EXTEL", "EXTEL000001.STA") + g.reply("EXTEL", "EXTEL000001.ERR"); got != "own\x00statistics\n" {
		t.Errorf("replies = %q", got)
	}

	id = g.submit("EXWL", "EW00001I", testenv.Sample(t, "bell/EW00001I"))
	peer.Take(t, s.file("EW00001I"))
	peer.Put(t, s.reply("EW00001E.00077"), "own E-file")
	g.awaitDone(id)
	if got := g.reply("EXWL", "EW00001E.00077"); got != "own E-file" {
		t.Errorf("E-file = %q", got)
	}
}

func TestSpoolLetsAFaultyReportBeCorrected(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	g.run(Processors{"EXTEL": s})
	id := g.send("EXTEL", 1)
	peer.Take(t, s.file(firstFile))
	peer.Put(t, s.reply(firstReport), `{"done": 2}`)
	wantError(t, errors.New(g.awaitFailures(id, 1).LastError), firstReport+": the report counts 2")
	peer.Put(t, s.reply(firstReport), threeDone)
	g.retry(id)
	g.awaitDone(id)
	wantFiles(t, s.FilesDir)
}

func TestSpoolDropsOnceWhereverItCrashed(t *testing.T) {
	t.Parallel()
	for steps, after := range []string{"staging", "the record", "the rename", "the taking"} {
		t.Run(after, func(t *testing.T) {
			t.Parallel()
			g, s := newGateway(t), newSpool(t)
			id := g.send("EXTEL", 1)
			claim, err := g.Claim(t.Context(), "EXTEL")
			testenv.Must(t, err)
			job := Job{Sender: claim.Sender, Sequence: 1, Open: claim.Open, office: g.Office, claim: claim, now: g.Now}
			dropped, err := s.stageOnce(job)
			testenv.Must(t, err)
			if steps < 1 {
				testenv.Must(t, claim.Remember(""))
			}
			if steps >= 2 {
				testenv.Must(t, drop.Publish(job.folder(dropped.Folder), dropped.Temporary, dropped.Name))
			}
			if steps >= 3 {
				peer.Take(t, s.file(firstFile))
			}
			claim.Release()

			g.run(Processors{"EXTEL": s})
			if steps < 3 {
				peer.Take(t, s.file(firstFile))
			}
			g.awaitOverdue(id, "has been taken")
			wantFiles(t, s.FilesDir)
		})
	}
}

func TestRetryDropsAnOverdueFileAgain(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	g.run(Processors{"EXTEL": s})
	id := g.send("EXTEL", 1)
	peer.AwaitFile(t, s.file(firstFile))
	g.awaitOverdue(id, "is still in")
	peer.Take(t, s.file(firstFile))
	g.awaitOverdue(id, "a retry drops it again")
	g.retry(id)
	peer.Take(t, s.file(firstFile))
	peer.Put(t, s.reply(firstReport), threeDone)
	g.awaitDone(id)
}

func TestSkipWithdrawsFromTheSpool(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	_, stop := g.run(Processors{"EXTEL": s})
	first, second := g.send("EXTEL", 1), g.send("EXTEL", 2)
	peer.AwaitFile(t, s.file(firstFile))
	testenv.Must(t, Skip(t.Context(), g.Office, mailbox.Order{}, first))
	peer.AwaitFile(t, s.file("EXTEL000002.DAT"))
	wantFiles(t, s.FilesDir, "EXTEL000002.DAT")
	stop()

	testenv.Must(t, os.Rename(s.FilesDir, s.FilesDir+"-away"))
	wantError(t, Skip(t.Context(), g.Office, mailbox.Order{}, second), "is skipped, but its file may still be in the spool")
	testenv.Must(t, os.Rename(s.FilesDir+"-away", s.FilesDir))
	g.run(Processors{"EXTEL": s})
	g.send("EXTEL", 3)
	peer.Take(t, s.file("EXTEL000003.DAT"))
	wantFiles(t, s.FilesDir)

	// A later file under the same number is not the skipped one's to withdraw.
	peer.Put(t, s.file(firstFile), "a later file")
	wantError(t, Skip(t.Context(), g.Office, mailbox.Order{}, first), "is skipped")
	wantFiles(t, s.FilesDir, firstFile)
}

func TestAWaitingFileFollowsTheConfig(t *testing.T) {
	t.Parallel()
	g, wrong, right := newGateway(t), newSpool(t), newSpool(t)
	queue, _ := g.run(Processors{"EXTEL": wrong})
	id := g.send("EXTEL", 1)
	peer.AwaitFile(t, wrong.file(firstFile))
	queue.Configure(Processors{"EXTEL": &right})
	peer.AwaitFile(t, right.file(firstFile))
	wantFiles(t, wrong.FilesDir)
	queue.Configure(Processors{"EXTEL": processorFunc(allApplied)})
	if done := g.awaitDone(id); done.Failures != 0 {
		t.Errorf("%d failures", done.Failures)
	}
	wantFiles(t, right.FilesDir)
}

func TestSpoolFolderFailures(t *testing.T) {
	t.Parallel()
	g, s := newGateway(t), newSpool(t)
	testenv.Must(t, os.Remove(s.FilesDir))
	g.run(Processors{"EXTEL": s})
	id := g.send("EXTEL", 1)
	wantError(t, errors.New(g.awaitFailures(id, 1).LastError), "no such file or directory")

	testenv.Must(t, os.Mkdir(s.FilesDir, 0o700))
	peer.Put(t, s.file(firstFile), "an older file")
	g.retry(id)
	wantError(t, errors.New(g.awaitFailures(id, 2).LastError), "a different file of that name")
	if got := peer.Take(t, s.file(firstFile)); got != "an older file" {
		t.Errorf("the older file became %q", got)
	}
	// The answer to the older file is no answer to this one.
	peer.Put(t, s.reply(firstReport), threeDone)
	g.retry(id)
	peer.AwaitFile(t, s.file(firstFile))
	g.awaitOverdue(id, "no answer yet")
}
