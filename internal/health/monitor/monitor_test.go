package monitor

import (
	"bytes"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/msag"
	"aligw/transport/folder/dropdir"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

type gateway struct {
	*testing.T
	*Monitor
	clock *testenv.Clock
	drop  string
}

func newGateway(t *testing.T) gateway {
	t.Helper()
	t.Parallel()
	g := gateway{T: t, clock: testenv.NewClock(time.Now()), drop: t.TempDir()}
	st := storetest.New(t, g.clock.Now)
	office := mailbox.New(st, mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCOM"}},
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, FilesPerDay: 1},
	}})
	g.Monitor = New(st, office, slog.New(slog.DiscardHandler), Settings{
		Folders: map[mailbox.CompanyID]dropdir.Folder{"EXTEL": {Dir: g.drop, AbandonAfter: time.Hour}},
		Fed:     []mailbox.CompanyID{"EXCOM"}, Scheduled: true, Mail: true,
	})
	return g
}

func (g gateway) must(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

// sees takes the start of each concern, as "company trouble: text".
func (g gateway) sees(want ...string) {
	g.Helper()
	got, err := g.Look(g.Context())
	g.must(err)
	if !slices.EqualFunc(got, want, func(c mailbox.Concern, start string) bool {
		return strings.HasPrefix(string(c.Company)+" "+string(c.Trouble)+": "+c.Text, start)
	}) {
		g.Errorf("concerns = %+v, want %q", got, want)
	}
}

func (g gateway) submit() {
	g.Helper()
	_, err := g.office.Mailbox("EXTEL", mailbox.Actor{}).Submit(g.Context(), "EXTEL000001.DAT", bytes.NewReader(testenv.Sample(g, "mts/EXTEL000001.DAT")))
	g.must(err)
}

func TestFileThatStaysInItsFolder(t *testing.T) {
	g := newGateway(t)
	path := filepath.Join(g.drop, "EXTEL000002.DAT")
	g.must(os.WriteFile(path, nil, 0o600))
	g.sees()
	old := g.clock.Now().Add(-76 * time.Minute)
	g.must(os.Chtimes(path, old, old))
	g.sees("EXTEL blocked-folder: Files are not being taken from " + g.drop + ": one has been there since")
	g.submit()
	g.sees() // at the daily limit, that is where it belongs
}

func TestFolderThatCannotBeEmptied(t *testing.T) {
	if os.Getuid() == 0 {
		rerunAsNobody(t) // root may read and write anything
		return
	}
	g := newGateway(t)
	start := "EXTEL blocked-folder: Files are not being taken from " + g.drop
	g.must(os.WriteFile(filepath.Join(g.drop, "EXTEL000001.DAT"), nil, 0o200))
	g.sees(start + ": a file in it cannot be read: permission denied")
	g.must(os.Chmod(g.drop, 0o500))
	g.sees(start + ": it cannot be written in: permission denied")
	g.must(os.Chmod(g.drop, 0o700))
}

func rerunAsNobody(t *testing.T) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "/proc/self/exe", "-test.v", "-test.run", "^"+t.Name()+"$")
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	cmd.Env = append(os.Environ(), "TMPDIR=/tmp")
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS")) {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestRefusedMSAGLastsUntilTheNextLoad(t *testing.T) {
	g := newGateway(t)
	guide, whole := msag.New(g.store, g.office, nil), testenv.Sample(t, "msag.txt")
	for range 2 {
		g.clock.Advance(time.Minute)
		if _, err := guide.Load(t.Context(), msag.Input{Name: "cut.txt", Content: bytes.NewReader(whole[:606])}); err == nil {
			t.Fatal("a file with no trailer was loaded")
		}
		g.sees(` refused-msag: The MSAG file "cut.txt" was refused`)
		g.clock.Advance(time.Minute)
		_, err := guide.Load(t.Context(), msag.Input{Name: "whole.txt", Content: bytes.NewReader(whole)})
		g.must(err)
		g.sees()
	}
}

func TestLateDeltas(t *testing.T) {
	g := newGateway(t)
	ctx, due := t.Context(), g.clock.Now()
	g.must(g.store.Write(ctx, func(tx *store.Tx) error {
		g.must(tx.SQLTx().Exec(ctx, `UPDATE msag_schedule SET next_run = $1`, due))
		// EXTEL has lost its regions since.
		return tx.SQLTx().Exec(ctx, `INSERT INTO msag_feeds (company, owed) VALUES ('EXTEL', $1), ('EXCOM', $1)`, due)
	}))
	g.clock.Advance(14 * time.Minute)
	g.sees()
	g.clock.Advance(2 * time.Minute)
	g.sees(" late-delta: The MSAG deltas that were due", "EXCOM late-delta: The MSAG delta that was due")
}

func TestFilesOfARemovedCompany(t *testing.T) {
	g := newGateway(t)
	g.submit()
	g.sees()
	g.office.Configure(mailbox.Settings{})
	g.sees("EXTEL orphaned-files: EXTEL has left the config")
}

func TestAlertsOnceAcrossRestartsAndNodes(t *testing.T) {
	g := newGateway(t)
	look := func(l *Monitor, times, mails int) {
		t.Helper()
		for range times {
			_, err := l.review(t.Context())
			g.must(err)
			g.must(g.office.ReviewAlerts(t.Context(), true))
		}
		backlogs, err := g.store.Backlogs(t.Context(), "")
		g.must(err)
		if got := append(backlogs, store.Backlog{})[0].Waiting; got != mails {
			t.Fatalf("%d mails, want %d", got, mails)
		}
	}
	other := New(g.store, g.office, g.log, Settings{Mail: true}) // it sees nothing wrong
	look(other, 1, 0)
	g.must(os.Remove(g.drop))
	look(g.Monitor, 1, 0)
	look(g.Monitor, 3, 1)
	look(other, 3, 1)
	restarted := New(g.store, g.office, g.log, *g.settings.Load())
	look(restarted, 3, 1)
	if len(restarted.Concerns()) != 1 {
		t.Errorf("concerns = %+v", restarted.Concerns())
	}
	g.must(os.Mkdir(g.drop, 0o700))
	look(restarted, 3, 2)
	events, err := g.store.Events(t.Context(), store.EventFilter{Company: "EXTEL", OldestFirst: true})
	g.must(err)
	if len(events) != 2 || events[0].Detail != "Alert: blocked folder (EXTEL)" || events[1].Detail != "Recovered: blocked folder (EXTEL)" {
		t.Errorf("audit = %+v", events)
	}
}
