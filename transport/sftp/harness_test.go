package sftp_test

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"testing"

	client "github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/transport/sftp"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

// A gateway is a server on loopback with two companies: EXTEL (mts) and WESTC (west).
type gateway struct {
	*sftp.Server
	t      *testing.T
	addr   string
	store  *store.Store
	office *mailbox.Office
	auth   *auth.Authenticator
	key    ssh.Signer // every user's
	logTo  *os.File
}

func start(t *testing.T, adjust ...func(*sftp.Options)) *gateway {
	t.Helper()
	log, err := os.CreateTemp(t.TempDir(), "log")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = log.Close() })
	g := &gateway{t: t, store: storetest.New(t, nil), key: newKey(t), logTo: log}
	g.office = mailbox.New(g.store, mailbox.Options{SpoolDir: t.TempDir()}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{ID: "EXTEL", Dialect: dialect.MTS}},
		{Sender: dialect.Sender{ID: "WESTC", Dialect: dialect.West}},
	}})
	g.auth = auth.New(auth.Options{Codes: g.store, Audit: func(_ context.Context, e auth.Event) { fmt.Fprintln(log, "audit:", e.User, e.Detail()) }})
	g.reload(auth.Settings{Users: []auth.User{g.user("extel"), g.user("westc")}})
	options := sftp.Options{
		Office: g.office, Auth: g.auth, HostKeys: []ssh.Signer{newKey(t)}, Log: slog.New(slog.NewTextHandler(g.logTo, nil)),
	}
	for _, change := range adjust {
		change(&options)
	}
	g.Server, err = sftp.New(options)
	testenv.Must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	g.addr = listener.Addr().String()
	served := make(chan error, 1)
	go func() { served <- g.Serve(listener) }()
	t.Cleanup(func() {
		_ = g.Shutdown(t.Context()) // which has ended, so connections are cut off
		if err := <-served; !errors.Is(err, net.ErrClosed) {
			t.Errorf("Serve returned %v", err)
		}
		if strings.Contains(g.log(), "panic") {
			t.Error(g.log())
		}
	})
	return g
}

func newKey(t *testing.T) ssh.Signer {
	t.Helper()
	_, private, err := ed25519.GenerateKey(rand.Reader)
	testenv.Must(t, err)
	key, err := ssh.NewSignerFromKey(private)
	testenv.Must(t, err)
	return key
}

func (g *gateway) user(name string) auth.User {
	return auth.User{Name: name, Company: dialect.CompanyID(strings.ToUpper(name)), SSHKeys: []ssh.PublicKey{g.key.PublicKey()}}
}

func (g *gateway) reload(s auth.Settings) { testenv.Must(g.t, g.auth.Reload(s)) }

func (g *gateway) dial(config ssh.ClientConfig) (*ssh.Client, error) {
	config.HostKeyCallback = ssh.InsecureIgnoreHostKey()
	if config.Auth == nil {
		config.Auth = []ssh.AuthMethod{ssh.PublicKeys(g.key)}
	}
	conn, err := ssh.Dial("tcp", g.addr, &config)
	if err == nil {
		g.t.Cleanup(func() { _ = conn.Close() })
	}
	return conn, err
}

func (g *gateway) connect(user string) *ssh.Client {
	g.t.Helper()
	conn, err := g.dial(ssh.ClientConfig{User: user})
	testenv.Must(g.t, err)
	return conn
}

// subsystem opens a channel on which the server speaks SFTP.
func subsystem(t *testing.T, conn *ssh.Client) (ssh.Channel, <-chan *ssh.Request) {
	t.Helper()
	channel, requests, err := conn.OpenChannel("session", nil)
	testenv.Must(t, err)
	if ok, err := channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"sftp"})); !ok {
		t.Fatalf("the subsystem was refused: %v", err)
	}
	return channel, requests
}

// A carrier is a session whose standard error nobody reads until finish.
type carrier struct {
	*client.Client
	t       *testing.T
	conn    *ssh.Client
	channel ssh.Channel
}

func (g *gateway) login(user string) *carrier {
	g.t.Helper()
	c := &carrier{t: g.t, conn: g.connect(user)}
	c.channel, _ = subsystem(g.t, c.conn)
	var err error
	c.Client, err = client.NewClientPipe(c.channel, c.channel)
	testenv.Must(g.t, err)
	return c
}

// finish ends the session and returns its standard error.
func (c *carrier) finish() string {
	c.t.Helper()
	testenv.Must(c.t, c.channel.CloseWrite())
	text, err := io.ReadAll(c.channel.Stderr())
	testenv.Must(c.t, err)
	return string(text)
}

// begin opens a file and writes to it.
func (c *carrier) begin(path string, data []byte) *client.File {
	c.t.Helper()
	f, err := c.Create(path)
	testenv.Must(c.t, err)
	_, err = f.Write(data)
	testenv.Must(c.t, err)
	return f
}

// put heeds only the open and the close, as many clients do.
func (c *carrier) put(path string, data []byte) error {
	f, err := c.Create(path)
	if err != nil {
		return err
	}
	_, _ = f.Write(data)
	return f.Close()
}

func (c *carrier) get(path string) string {
	c.t.Helper()
	f, err := c.Open(path)
	testenv.Must(c.t, err)
	defer f.Close()
	var data bytes.Buffer
	_, err = f.WriteTo(&data)
	testenv.Must(c.t, err)
	return data.String()
}

func (c *carrier) wantFolder(path string, want ...string) {
	c.t.Helper()
	entries, err := c.ReadDir(path)
	testenv.Must(c.t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if slices.Sort(names); !slices.Equal(names, want) {
		c.t.Errorf("%s holds %q, want %q", path, names, want)
	}
}

func (g *gateway) post(name, text string) {
	g.t.Helper()
	_, err := g.office.Post(context.Background(), "EXTEL", mailbox.Posting{Name: name, Content: strings.NewReader(text)})
	testenv.Must(g.t, err)
}

// wantHistory compares every submission, oldest first, as "NAME state" or "NAME reason".
func (g *gateway) wantHistory(want ...string) {
	g.t.Helper()
	all, err := g.store.Submissions(context.Background(), mailbox.SubmissionFilter{})
	testenv.Must(g.t, err)
	var got []string
	for _, s := range slices.Backward(all) {
		got = append(got, s.Name+" "+cmp.Or(string(s.Reason), string(s.State)))
	}
	if !slices.Equal(got, want) {
		g.t.Errorf("the history is %q, want %q", got, want)
	}
}

func (g *gateway) log() string {
	text, err := os.ReadFile(g.logTo.Name())
	testenv.Must(g.t, err)
	return string(text)
}

func (g *gateway) awaitLog(text string) {
	g.t.Helper()
	testenv.Eventually(g.t, "the log to say "+text, func() bool { return strings.Contains(g.log(), text) })
}

// extel returns a valid file of about 150 KB.
func extel(sequence int) []byte {
	return testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 300}.Bytes()
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}
