package web_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"log/slog"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/health/monitor"
	"aligw/internal/keys"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/internal/storage"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/internal/web"
	"aligw/internal/web/carrier"
	"aligw/internal/web/console"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
	"aligw/transport/https"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

const password = "correct horse"

// A gateway is both sites on a real store, with a clock that the test moves.
// Its users are extel and excom of those companies, and the operators duty and watch.
type gateway struct {
	*testing.T
	clock        *testenv.Clock
	zone         *time.Location
	storeOptions store.Options
	store        *store.Store
	office       *mailbox.Office
	data         *storage.Data
	records      *records.Keeper
	guide        *msag.Guide
	auth         *auth.Authenticator
	users        []auth.User
	transport    *http.Transport

	site, console server
}

type server struct {
	*web.Site
	*https.Server
	url string
}

func newGateway(t *testing.T) *gateway {
	t.Helper()
	t.Parallel()
	zone, err := time.LoadLocation("America/Winnipeg")
	g := &gateway{T: t, zone: zone}
	g.must(err)
	g.clock = testenv.NewClock(time.Date(2026, 12, 18, 14, 20, 0, 0, zone))
	g.storeOptions = storetest.Options(t, g.clock.Now)
	// The cheapest hash that is valid, since these tests sign in often.
	salt, encode := []byte("some salt"), base64.RawStdEncoding.EncodeToString
	hash, err := auth.ParsePasswordHash("$argon2id$v=19$m=8,t=1,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(password), salt, 1, 8, 1, 32)))
	g.must(err)
	g.users = []auth.User{
		{Name: "extel", Company: "EXTEL", Password: hash}, {Name: "excom", Company: "EXCOM", Password: hash},
		{Name: "duty", Role: auth.Admin, Password: hash}, {Name: "watch", Role: auth.Viewer, Password: hash},
	}
	g.start()
	return g
}

// otherNode returns a second gateway on the same database.
func (g *gateway) otherNode() *gateway {
	other := *g
	other.start()
	return &other
}

func (g *gateway) start() {
	data := storagetest.Open(g, g.storeOptions)
	g.data, g.store = data, data.Store
	g.office = mailbox.New(g.store, mailbox.Options{SpoolDir: g.TempDir()}, mailbox.Settings{Companies: g.companies()})
	g.records = records.New(data, g.office, slog.New(slog.DiscardHandler), records.Settings{Location: g.zone})
	g.knowCompanies()
	g.guide = msag.New(g.store, g.office, nil)
	g.must(g.guide.Configure(msag.Settings{Ledger: data.Ledger}))
	g.auth = auth.New(auth.Options{Codes: g.store, Now: g.clock.Now})
	g.must(g.auth.Reload(auth.Settings{Users: g.users}))

	var cert keys.Certificate
	g.must(cert.Use(g.storeOptions.DataDir, nil))
	pair, err := cert.Get(nil)
	g.must(err)
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	g.transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}

	host := func() web.Host { return web.Host{Name: "Sample County 9-1-1", Help: "ali-desk@example.net"} }
	options := web.Options{Store: g.store, Office: g.office, Records: g.records, Auth: g.auth, Host: host, Log: slog.New(slog.NewTextHandler(g.Output(), nil))}
	g.site = g.serve(&cert, carrier.New(carrier.Options{Options: options, SpoolDir: g.TempDir()}))
	g.console = g.serve(&cert, console.New(console.Options{
		Options: options, Zone: func() *time.Location { return time.UTC },
		Guide: g.guide, SpoolDir: g.TempDir(), Users: func() []auth.User { return g.users },
		Health: monitor.New(monitor.Options{Node: "a", Data: data, Office: g.office, Records: g.records}, monitor.Settings{}).Report,
		Skip: func(ctx context.Context, by mailbox.Order, id mailbox.SubmissionID) (string, error) {
			return "", g.office.Skip(ctx, by, id)
		},
	}))
}

func (g *gateway) companies() []mailbox.Company {
	return []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL", Name: "Example Telephone"}, FilesPerDay: 10, Location: g.zone},
		{Sender: dialect.Sender{Dialect: dialect.West, ID: "EXCOM", Name: "Example Communications"}, MayWait: true},
	}
}

// knowCompanies tells the ledger of the office's companies, whose files the test answers as an outside processor would.
func (g *gateway) knowCompanies() {
	settings := records.Settings{Location: time.UTC, Deadlines: map[mailbox.CompanyID]records.Deadline{"": {Elapsed: time.Hour}}}
	for _, c := range g.office.Companies() {
		settings.Companies = append(settings.Companies, ledger.Company{Sender: c.Sender, Outside: true})
	}
	g.records.Configure(settings)
}

func (g *gateway) serve(cert *keys.Certificate, site *web.Site) server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	g.must(err)
	s := https.NewServer(https.ServerOptions{
		Handler: site, Certificate: cert.Get, WantClientCert: func() bool { return g.auth.WantsCertificates(auth.Website) },
	})
	go func() { _ = s.Serve(listener) }()
	g.Cleanup(func() {
		g.transport.CloseIdleConnections()
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		_ = s.Shutdown(ctx)
	})
	return server{site, s, "https://" + listener.Addr().String()}
}

func (g *gateway) must(err error) {
	g.Helper()
	testenv.Must(g, err)
}

func (g *gateway) unauthenticated(at server) *webtest.Client {
	return webtest.NewClient(g, g.transport, at.url)
}

// as signs in to the site that the user belongs to.
func (g *gateway) as(user string) *webtest.Client {
	g.Helper()
	if user == "duty" || user == "watch" {
		return g.unauthenticated(g.console).SignIn(user, password)
	}
	return g.unauthenticated(g.site).SignIn(user, password)
}

func (g *gateway) box(id mailbox.CompanyID) *mailbox.Mailbox {
	return g.office.Mailbox(id, mailbox.Actor{User: strings.ToLower(string(id)), Address: "192.0.2.17", Transport: mailbox.SFTP})
}

// send submits a file, whatever the verdict.
func (g *gateway) send(id mailbox.CompanyID, file webtest.File) mailbox.Submission {
	g.Helper()
	s, err := g.box(id).Submit(g.Context(), file.Name, strings.NewReader(string(file.Data)))
	if s.ID == 0 {
		g.Fatalf("%s was not stored: %v", file.Name, err)
	}
	return s
}

func (g *gateway) claim(id mailbox.CompanyID) *mailbox.Claim {
	g.Helper()
	claim, err := g.office.Claim(g.Context(), id)
	g.must(err)
	return claim
}

// answer plays the processor for a company's next file.
func (g *gateway) answer(id mailbox.CompanyID, errors ...dialect.RecordError) {
	g.Helper()
	g.must(g.claim(id).Answer(slices.Values(errors)))
}

// stall fails a company's next file until it counts as stalled.
func (g *gateway) stall(id mailbox.CompanyID, why string) {
	g.Helper()
	for _, pause := range []time.Duration{0, 0, 0, 0, time.Hour} {
		g.must(g.claim(id).Fail(why, pause))
	}
}

func (g *gateway) events(action store.Action) []store.Event {
	g.Helper()
	events, err := g.store.Events(g.Context(), store.EventFilter{Action: action})
	g.must(err)
	return events
}

// shows checks an answer's status, and that its text has each phrase in that order.
func (g *gateway) shows(a webtest.Answer, status int, phrases ...string) {
	g.Helper()
	if a.Status != status {
		g.Errorf("got status %d, want %d: %s", a.Status, status, a.Text())
	}
	text := a.Text()
	for _, phrase := range phrases {
		_, rest, found := strings.Cut(text, phrase)
		if !found {
			g.Errorf("%q is missing or out of order in: %s", phrase, a.Text())
			return
		}
		text = rest
	}
}

func (g *gateway) hides(a webtest.Answer, phrases ...string) {
	g.Helper()
	for _, phrase := range phrases {
		if strings.Contains(a.Body, phrase) {
			g.Errorf("%q shows in: %s", phrase, a.Text())
		}
	}
}

func mtsFile(sequence, records int) webtest.File {
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: records}
	return webtest.File{Name: file.Name(), Data: file.Bytes()}
}

func westFile(company mailbox.CompanyID, name string, sequence, records int) webtest.File {
	return webtest.File{Name: name, Data: testenv.CarrierFile{Company: string(company), Sequence: sequence, Records: records, West: true}.Bytes()}
}

// overwrite puts text at a line and column of a file of 512-character records.
func overwrite(file webtest.File, line, column int, text string) webtest.File {
	file.Data = slices.Clone(file.Data)
	copy(file.Data[(line-1)*514+column-1:], text)
	return file
}

func failing(record int, codes ...dialect.Code) dialect.RecordError {
	return dialect.RecordError{Record: record, Codes: codes}
}
