package monitor

import (
	"bytes"
	"errors"
	"fmt"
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
	"aligw/internal/deadline"
	"aligw/internal/health"
	"aligw/internal/msag"
	"aligw/internal/outbound/mailer"
	"aligw/internal/records"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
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
	g := gateway{T: t, clock: testenv.NewClock(time.Now().Truncate(time.Second)), drop: t.TempDir()}
	data := storagetest.Open(t, storetest.Options(t, g.clock.Now))
	office := mailbox.New(data.Store, mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCOM"}},
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, FilesPerDay: 1},
	}})
	g.Monitor = New(Options{Node: "a", Data: data, Office: office, Records: records.New(data, office, nil, records.Settings{}), Log: slog.New(slog.DiscardHandler)}, Settings{
		Folders: map[mailbox.CompanyID]dropdir.Folder{"EXTEL": {Dir: g.drop, AbandonAfter: time.Hour}},
		Fed:     []mailbox.CompanyID{"EXCOM"}, Scheduled: true, MailServer: &mailer.Server{}, AlertEmail: []string{"noc@example.net"},
	})
	return g
}

func (g gateway) must(err error) {
	g.Helper()
	testenv.Must(g.T, err)
}

// sees takes each finding as "company rule: the start of its detail".
func (g gateway) sees(want ...string) {
	g.Helper()
	got := g.Look(g.Context()).Findings
	if !slices.EqualFunc(got, want, func(f health.Finding, start string) bool {
		_, detail, _ := strings.Cut(f.Text, ": ")
		return strings.HasPrefix(fmt.Sprintf("%s %s: %s", f.Company, f.Rule, detail), start)
	}) {
		g.Errorf("findings = %+v, want %q", got, want)
	}
}

func (g gateway) submit() {
	g.Helper()
	_, err := g.Office.Mailbox("EXTEL", mailbox.Actor{}).Submit(g.Context(), "EXTEL000001.DAT", bytes.NewReader(testenv.Sample(g.T, "mts/EXTEL000001.DAT")))
	g.must(err)
}

func TestFileThatStaysInItsFolder(t *testing.T) {
	g := newGateway(t)
	path := filepath.Join(g.drop, "EXTEL000002.DAT")
	g.must(os.WriteFile(path, nil, 0o600))
	g.sees()
	old := g.clock.Now().Add(-76 * time.Minute)
	g.must(os.Chtimes(path, old, old))
	g.sees("EXTEL blocked-folder: a file has been in " + g.drop + " since")
	g.submit()
	g.sees() // at the daily limit, that is where it belongs
}

func TestFolderThatCannotBeEmptied(t *testing.T) {
	if os.Getuid() == 0 {
		rerunAsNobody(t) // root may read and write anything
		return
	}
	g := newGateway(t)
	start := "EXTEL blocked-folder: " + g.drop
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
	guide, whole := msag.New(g.Data.Store, g.Office, nil), testenv.Sample(t, "msag.txt")
	for range 2 {
		g.clock.Advance(time.Minute)
		if _, err := guide.Load(t.Context(), msag.Input{Name: "cut.txt", Content: bytes.NewReader(whole[:606])}); err == nil {
			t.Fatal("a file with no trailer was loaded")
		}
		g.sees(` refused-msag: nothing has been loaded since`)
		g.clock.Advance(time.Minute)
		_, err := guide.Load(t.Context(), msag.Input{Name: "whole.txt", Content: bytes.NewReader(whole)})
		g.must(err)
		g.sees()
	}
}

func TestLateDeltas(t *testing.T) {
	g := newGateway(t)
	ctx, due := t.Context(), g.clock.Now()
	g.must(g.Data.Store.Write(ctx, func(tx *store.Tx) error {
		g.must(tx.SQLTx().Exec(ctx, `UPDATE msag_schedule SET next_run = $1`, due))
		// EXTEL has lost its regions since.
		return tx.SQLTx().Exec(ctx, `INSERT INTO msag_feeds (company, owed) VALUES ('EXTEL', $1), ('EXCOM', $1)`, due)
	}))
	g.clock.Advance(14 * time.Minute)
	g.sees()
	g.clock.Advance(2 * time.Minute)
	g.sees(" late-delta: it was due", "EXCOM late-delta: it was due")
}

func TestFilesOfARemovedCompany(t *testing.T) {
	g := newGateway(t)
	g.submit()
	g.sees()
	g.Office.Configure(mailbox.Settings{})
	g.sees("EXTEL orphaned-files: it has left the config")
}

func TestWorkThatIsTooOldIsWrongWithoutAnyFailure(t *testing.T) {
	g := newGateway(t)
	g.Office.Configure(mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, Pushes: []mailbox.Destination{"billing"}, Mail: true},
	}})
	g.submit()
	g.reject()
	g.clock.Advance(15 * time.Minute)
	g.sees()
	g.clock.Advance(time.Second)
	g.sees("EXTEL stalled: submission 1", "EXTEL undelivered: the oldest", "EXTEL undelivered: the oldest")
}

func (g gateway) reject() {
	g.Helper()
	if s, err := g.Office.Mailbox("EXTEL", mailbox.Actor{}).Submit(g.Context(), "wrong", bytes.NewReader(nil)); s.State != mailbox.Rejected {
		g.Fatal(err)
	}
}

func TestRejectionsCountFromTheFirstOfARun(t *testing.T) {
	g := newGateway(t)
	for range 4 {
		g.reject()
		g.clock.Advance(time.Hour)
		g.sees()
	}
	g.reject()
	g.clock.Advance(time.Second)
	g.sees("EXTEL all-rejected: none has been accepted since")
	g.submit()
	g.sees()
}

// node starts another monitor on the same data.
func (g gateway) node(name string, folder string) *Monitor {
	options, settings := g.Options, *g.settings.Load()
	options.Node, settings.Folders = name, map[mailbox.CompanyID]dropdir.Folder{"EXTEL": {Dir: folder}}
	return New(options, settings)
}

// rounds runs a monitor's loops a few times, and returns what that has announced.
func (g gateway) rounds(m *Monitor) (headlines []string) {
	g.Helper()
	ctx := g.Context()
	for range 3 {
		g.must(errors.Join(m.tryCommit(ctx, m.Node), m.watchFolders(ctx), m.review(ctx)))
	}
	for {
		s, err := g.Office.Ship(ctx, mailbox.Route{Destination: mailbox.AlertDestination})
		if errors.Is(err, mailbox.ErrNothingDue) {
			return headlines
		}
		g.must(err)
		g.must(s.Mailed(store.MailResult{}))
		headlines = append(headlines, s.Parcel.Name)
	}
}

func (g gateway) announces(m *Monitor, want ...string) {
	g.Helper()
	if got := g.rounds(m); !slices.Equal(got, want) {
		g.Errorf("%s announces %q, want %q", m.Node, got, want)
	}
}

func TestAFindingBelongsToTheNodeThatMadeIt(t *testing.T) {
	g := newGateway(t)
	const blocked = "files are not being taken from the folder of EXTEL by a"
	b := g.node("b", t.TempDir())
	g.must(os.Remove(g.drop))
	g.announces(g.Monitor, "Alert: "+blocked)
	g.announces(b)
	if shown := b.Report(t.Context()).Findings; len(shown) != 1 || shown[0].Node != "a" || !health.Ready(shown) {
		t.Errorf("the other node shows %+v", shown)
	}
	restarted := g.node("a", g.drop)
	g.announces(restarted)
	g.must(os.Mkdir(g.drop, 0o700))
	g.announces(b)
	g.announces(restarted, "Recovered: files are taken from the folder of EXTEL by a again")

	g.must(os.Remove(g.drop))
	g.announces(restarted, "Alert: "+blocked)
	g.clock.Advance(11 * time.Minute)
	g.announces(b, "No longer watched: "+blocked)
}

func TestWhatEveryNodeSeesIsAnnouncedOnce(t *testing.T) {
	g := newGateway(t)
	b := g.node("b", g.drop)
	g.reject()
	g.clock.Advance(5 * time.Hour)
	g.announces(g.Monitor, "Alert: every file of EXTEL is being rejected")
	g.announces(b)
	g.submit()
	g.announces(b)
	g.clock.Advance(time.Minute) // in which a is not seen
	g.announces(b, "Recovered: a file of EXTEL has been accepted again")
	g.announces(g.Monitor)
}

func TestGettingWorseIsNoRecovery(t *testing.T) {
	g := newGateway(t)
	path, old := filepath.Join(g.drop, "EXTEL000002.DAT"), g.clock.Now().Add(-3*time.Hour)
	g.must(errors.Join(os.WriteFile(path, nil, 0o600), os.Chtimes(path, old, old)))
	g.rounds(g.Monitor)
	g.must(os.RemoveAll(g.drop))
	said := fmt.Sprint(g.rounds(g.Monitor))

	g.writeErr = deadline.ErrExceeded
	for round := range 5 {
		if round == 2 {
			g.must(g.Data.Store.Database().Close())
		}
		g.must(g.review(t.Context()))
	}
	for _, mail := range g.direct.unsent {
		said += mail.Subject
	}
	if strings.Contains(said, "Recovered") || len(g.direct.unsent) != 2 {
		t.Errorf("the operators were told: %s", said)
	}
}
