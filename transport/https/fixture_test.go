package https

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/keys"
	"aligw/internal/ledger"
	"aligw/internal/records"
	"aligw/internal/storage"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

func newCertificate(tb testing.TB) *tls.Certificate {
	tb.Helper()
	var holder keys.Certificate
	testenv.Must(tb, holder.Use(tb.TempDir(), nil))
	cert, _ := holder.Get(nil)
	return cert
}

// serve runs a Server until the test ends, and returns a config that trusts it.
func serve(tb testing.TB, l net.Listener, o ServerOptions) (*Server, *tls.Config) {
	tb.Helper()
	cert := newCertificate(tb)
	o.Certificate = func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return cert, nil }
	s, ended := NewServer(o), make(chan error)
	go func() { ended <- s.Serve(l) }()
	tb.Cleanup(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = s.Shutdown(now)
		testenv.Must(tb, <-ended)
	})
	roots := x509.NewCertPool()
	roots.AddCert(cert.Leaf)
	return s, &tls.Config{RootCAs: roots, ServerName: "localhost"}
}

// A gateway is the API on a real store, at noon on a Wednesday. Each of its companies
// has a user of the same name, whose token is that name too.
type gateway struct {
	tb       testing.TB
	addr     string
	tls      *tls.Config
	client   *http.Client
	server   *Server
	auth     *auth.Authenticator
	logins   auth.Settings
	data     *storage.Data
	store    *store.Store
	records  *records.Keeper
	office   *mailbox.Office
	contract *contract
}

const smallLimit = 64 << 10

func newGateway(tb testing.TB) *gateway {
	tb.Helper()
	clock := testenv.NewClock(time.Date(2026, 12, 16, 12, 0, 0, 0, time.UTC))
	g := &gateway{tb: tb, data: storagetest.Open(tb, storetest.Options(tb, clock.Now)), contract: newContract(tb)}
	g.store = g.data.Store
	companies := []mailbox.Company{
		{Sender: dialect.Sender{ID: "EXTEL", Dialect: dialect.MTS}},
		{Sender: dialect.Sender{ID: "SMALL", Dialect: dialect.MTS}, FilesPerDay: 1, MaxFileBytes: smallLimit},
		{Sender: dialect.Sender{ID: "WAITS", Dialect: dialect.West}, MayWait: true},
	}
	g.office = mailbox.New(g.store, mailbox.Options{SpoolDir: tb.TempDir()}, mailbox.Settings{Companies: companies})
	kept := records.Settings{MostRecords: 3, Ways: map[dialect.CompanyID]records.Way{"WAITS": records.Apart, "SMALL": records.InSequence}}
	for _, c := range companies {
		kept.Companies = append(kept.Companies, ledger.Company{Sender: c.Sender, Switches: ledger.Switches{SkipAddresses: true, Location: time.UTC}, Outside: c.ID == "SMALL"})
		g.logins.Users = append(g.logins.Users, auth.User{Name: string(c.ID), Company: c.ID, Tokens: []auth.Digest{sha256.Sum256([]byte(c.ID))}})
	}
	g.auth = auth.New(auth.Options{Codes: g.store})
	g.reload()

	l, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(tb, err)
	log := slog.New(slog.NewTextHandler(tb.Output(), nil))
	pages := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, "page "+r.URL.Path) })
	g.records = records.New(g.data, g.office, log, kept)
	g.addr = l.Addr().String()
	g.server, g.tls = serve(tb, l, ServerOptions{
		Handler:        NewAPI(APIOptions{Office: g.office, Auth: g.auth, Records: g.records, Pages: pages, Log: log}),
		WantClientCert: func() bool { return g.auth.WantsCertificates(auth.HTTPS) },
		Connections:    g.auth.Connections(),
	})
	g.client = &http.Client{Transport: &http.Transport{TLSClientConfig: g.tls}}
	tb.Cleanup(g.client.CloseIdleConnections)
	return g
}

func (g *gateway) reload() {
	g.tb.Helper()
	testenv.Must(g.tb, g.auth.Reload(g.logins))
}

type answer struct {
	tb     testing.TB
	status int
	header http.Header
	body   []byte
}

// do sends a request such as "GET /v1/status", with headers as names and values.
// Whatever the API answers must match its OpenAPI description.
func (g *gateway) do(token, request string, body []byte, headers ...string) answer {
	g.tb.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(g.tb.Context(), method, "https://"+g.addr+path, bytes.NewReader(body))
	testenv.Must(g.tb, err)
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response, err := g.client.Do(r)
	testenv.Must(g.tb, err)
	defer response.Body.Close()
	a := readAnswer(g.tb, response)
	g.contract.check(r, a)
	return a
}

func readAnswer(tb testing.TB, response *http.Response) answer {
	tb.Helper()
	body, err := io.ReadAll(response.Body)
	testenv.Must(tb, err)
	return answer{tb, response.StatusCode, response.Header, body}
}

// want checks the status, and that the body has each of the texts.
func (a answer) want(status int, texts ...string) answer {
	a.tb.Helper()
	if a.status != status {
		a.tb.Fatalf("status = %d, want %d: %s", a.status, status, a.body)
	}
	for _, text := range texts {
		if !bytes.Contains(a.body, []byte(text)) {
			a.tb.Errorf("%q is not in %s", text, a.body)
		}
	}
	return a
}

func decode[T any](a answer) (value T) {
	a.tb.Helper()
	testenv.Must(a.tb, json.Unmarshal(a.body, &value))
	return value
}

func carrierFile(company string, sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: company, Sequence: sequence, Records: 3, West: company == "WAITS"}
}

func (g *gateway) put(f testenv.CarrierFile, query string) answer {
	g.tb.Helper()
	return g.do(f.Company, "PUT /v1/upload/"+f.Name()+query, f.Bytes())
}

func (g *gateway) post(name, content string) {
	g.tb.Helper()
	_, err := g.office.Post(g.tb.Context(), "EXTEL", mailbox.Posting{Name: name, Content: strings.NewReader(content)})
	testenv.Must(g.tb, err)
}

func (g *gateway) wantHistory(want int) {
	g.tb.Helper()
	if got := len(g.history()); got != want {
		g.tb.Errorf("%d submissions are stored, want %d", got, want)
	}
}

func (g *gateway) history() []mailbox.Submission {
	g.tb.Helper()
	all, err := g.office.Submissions(g.tb.Context(), mailbox.SubmissionFilter{})
	testenv.Must(g.tb, err)
	return all
}
