package kermit_test

import (
	"bytes"
	"encoding/base64"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/argon2"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

const (
	password = "s3cret#~& word"
	login    = "remote login extel {" + password + "}"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

// A gateway is a real mailbox and real logins, for EXTEL (user extel) and OTHER (user other).
type gateway struct {
	tb     testing.TB
	store  *store.Store
	office *mailbox.Office
	auth   *auth.Authenticator
	users  []auth.User
	log    *os.File
	dir    string // the caller's
}

func newGateway(tb testing.TB) *gateway {
	tb.Helper()
	g := &gateway{tb: tb, store: storetest.New(tb, nil), dir: tb.TempDir()}
	g.office = mailbox.New(g.store, mailbox.Options{SpoolDir: tb.TempDir()}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{ID: "EXTEL", Dialect: dialect.MTS}},
		{Sender: dialect.Sender{ID: "OTHER", Dialect: dialect.MTS}},
	}})
	hash, err := auth.ParsePasswordHash(cheapHash())
	g.must(err)
	g.log, err = os.Create(filepath.Join(tb.TempDir(), "log"))
	g.must(err)
	g.users = []auth.User{{Name: "extel", Company: "EXTEL", Password: hash}, {Name: "other", Company: "OTHER", Password: hash}}
	g.auth = auth.New(auth.Options{Codes: g.store})
	g.reload(auth.Limits{})
	tb.Cleanup(func() {
		defer g.log.Close()
		if log := g.logged(); strings.Contains(log, "s3cret") || strings.Contains(log, "panic") || tb.Failed() {
			tb.Errorf("the log:\n%s", log)
		}
	})
	return g
}

func cheapHash() string {
	salt, encode := []byte("sixteen bytes..."), base64.RawStdEncoding.EncodeToString
	return "$argon2id$v=19$m=64,t=1,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(password), salt, 1, 64, 1, 32))
}

func (g *gateway) logged() string {
	g.tb.Helper()
	text, err := os.ReadFile(g.log.Name())
	g.must(err)
	return string(text)
}

func (g *gateway) must(err error) {
	g.tb.Helper()
	testenv.Must(g.tb, err)
}

func (g *gateway) reload(limits auth.Limits) {
	g.tb.Helper()
	g.must(g.auth.Reload(auth.Settings{Users: g.users, Limits: limits}))
}

func (g *gateway) serve(line kermit.Line) *kermit.Server {
	s := kermit.New(line, kermit.Options{Office: g.office, Auth: g.auth, Log: slog.New(slog.NewTextHandler(g.log, nil))})
	go func() { _ = s.Serve() }()
	g.tb.Cleanup(func() { _ = s.Shutdown(g.tb.Context()) }) // which has ended, and so cuts callers off
	return s
}

// listen serves a line on loopback.
func (g *gateway) listen(line kermit.Line) (*kermit.Server, net.Addr) {
	g.tb.Helper()
	var err error
	line.Listener, err = net.Listen("tcp", "127.0.0.1:0")
	g.must(err)
	return g.serve(line), line.Listener.Addr()
}

// attach serves a line on a cable, and returns the caller's device.
func (g *gateway) attach(line kermit.Line, c linetest.Conditions) (string, *linetest.Meter) {
	g.tb.Helper()
	caller, device, meter := linetest.Cable(g.tb, c)
	line.Device, line.Baud = device, 115200
	g.serve(line)
	g.awaitLog("line is up", 1)
	return caller, meter
}

func (g *gateway) awaitLog(text string, times int) {
	g.tb.Helper()
	testenv.Eventually(g.tb, "the log to say "+text, func() bool { return strings.Count(g.logged(), text) >= times })
}

func (g *gateway) connect(addr net.Addr) net.Conn {
	g.tb.Helper()
	conn, err := net.Dial("tcp", addr.String())
	g.must(err)
	g.tb.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (g *gateway) client(line io.ReadWriter) *protocol.Client {
	c := protocol.NewClient(line, protocol.Options{})
	g.tb.Cleanup(c.Close)
	return c
}

func (g *gateway) loggedIn(line io.ReadWriter) *protocol.Client {
	g.tb.Helper()
	c := g.client(line)
	g.must(c.Login(g.tb.Context(), "extel", password))
	return c
}

func (g *gateway) post(company mailbox.CompanyID, name string, content []byte) {
	g.tb.Helper()
	_, err := g.office.Post(g.tb.Context(), company, mailbox.Posting{Name: name, Content: bytes.NewReader(content)})
	g.must(err)
}

// write puts a file in the caller's folder.
func (g *gateway) write(name string, content []byte) {
	g.tb.Helper()
	g.must(os.WriteFile(filepath.Join(g.dir, name), content, 0o600))
}

func (g *gateway) wantFetched(name string, want []byte) {
	g.tb.Helper()
	got, err := os.ReadFile(filepath.Join(g.dir, name))
	if g.must(err); !bytes.Equal(got, want) {
		g.tb.Errorf("%s was fetched with %d bytes that differ from the %d posted", name, len(got), len(want))
	}
}

func (g *gateway) wantFolder(folder mailbox.Folder, want ...string) {
	g.tb.Helper()
	files, err := g.office.Mailbox("EXTEL", mailbox.Actor{}).List(g.tb.Context(), folder, mailbox.Page{})
	g.must(err)
	var got []string
	for _, f := range files {
		got = append(got, f.Name)
	}
	if !slices.Equal(got, want) {
		g.tb.Errorf("%s holds %q, want %q", folder, got, want)
	}
}

// wantAccepted checks all that has been accepted from EXTEL, as it was received.
func (g *gateway) wantAccepted(want ...[]byte) {
	g.tb.Helper()
	all, err := g.store.Submissions(g.tb.Context(), mailbox.SubmissionFilter{Company: "EXTEL"})
	g.must(err)
	all = slices.DeleteFunc(all, func(s mailbox.Submission) bool { return s.State == mailbox.Rejected })
	slices.SortFunc(all, func(a, b mailbox.Submission) int { return a.Sequence - b.Sequence })
	if len(all) != len(want) {
		g.tb.Fatalf("%d files were accepted, want %d", len(all), len(want))
	}
	for i, s := range all {
		body, err := g.store.OpenBody(g.tb.Context(), s.Body)
		g.must(err)
		got, err := io.ReadAll(body.Stream())
		if g.must(err); !bytes.Equal(got, want[i]) {
			g.tb.Errorf("%s was stored with %d bytes that differ from the %d expected", s.Name, len(got), len(want[i]))
		}
	}
}

func (g *gateway) wantOK(o linetest.Outcome) string {
	g.tb.Helper()
	if !o.OK {
		g.tb.Fatalf("the client failed:\n%s", o.Output)
	}
	return o.Output
}

func (g *gateway) wantFailure(o linetest.Outcome, text string) {
	g.tb.Helper()
	if o.OK || !strings.Contains(o.Output, text) {
		g.tb.Errorf("the client should fail with %q; ok = %v, output:\n%s", text, o.OK, o.Output)
	}
}

func (g *gateway) wantError(err error, text string) {
	g.tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		g.tb.Errorf("got error %v, want %q", err, text)
	}
}

func (g *gateway) wantLoggedOut(c *protocol.Client) {
	g.tb.Helper()
	_, err := c.Do(g.tb.Context(), protocol.Directory)
	g.wantError(err, "log in first")
}

func carrierFile(sequence, records int) (string, []byte) {
	f := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: records}
	return f.Name(), f.Bytes()
}

// pausing is a file whose sender calls midway once half of it has gone.
func pausing(name string, content []byte, midway func()) protocol.File {
	half := len(content) / 2
	pause := readerFunc(func([]byte) (int, error) {
		midway()
		return 0, io.EOF
	})
	return protocol.File{Name: name, Open: func() (io.Reader, error) {
		return io.MultiReader(bytes.NewReader(content[:half]), pause, bytes.NewReader(content[half:])), nil
	}}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// together runs a subtest for each case, all at once. The Kermit programs sleep
// for most of their run, so -parallel, which follows the CPUs, would be too few.
func together[C any](t *testing.T, cases map[string]C, test func(*gateway, C)) {
	t.Helper()
	var running sync.WaitGroup
	for name, c := range cases {
		running.Go(func() { t.Run(name, func(t *testing.T) { test(newGateway(t), c) }) })
	}
	running.Wait()
}
