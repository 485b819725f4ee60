package delivery

import (
	"bytes"
	"context"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

const extel = "EXTEL"

type pushes = map[mailbox.Destination]Push

// A gateway has one company, a real office, and a clock that moves only when told to.
type gateway struct {
	*mailbox.Office
	t       *testing.T
	clock   *testenv.Clock
	courier *Courier

	mu  sync.Mutex
	log bytes.Buffer
}

func newGateway(t *testing.T, s Settings) *gateway {
	t.Helper()
	g := &gateway{t: t, clock: testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, time.UTC))}
	log := slog.New(slog.NewTextHandler(g, nil))
	g.Office = mailbox.New(storetest.New(t, g.clock.Now), mailbox.Options{Log: log}, mailbox.Settings{})
	g.courier = New(g.Office, Options{Log: log}, s)
	g.configure(s)
	return g
}

func pushing(to pushes) Settings {
	return Settings{Companies: map[mailbox.CompanyID]Company{extel: {Pushes: to}}}
}

func (g *gateway) configure(s Settings) {
	company := s.Companies[extel]
	g.Configure(mailbox.Settings{AlertAfter: time.Hour, Companies: []mailbox.Company{{
		Sender: dialect.Sender{Dialect: dialect.MTS, ID: extel}, ExpectEvery: 72 * time.Hour,
		Pushes: slices.Sorted(maps.Keys(company.Pushes)), Mail: len(company.Email) > 0,
	}}})
	g.courier.Configure(s)
}

func (g *gateway) Write(line []byte) (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.log.Write(line)
}

func (g *gateway) logged(text string) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return strings.Count(g.log.String(), text)
}

// run starts a courier until the test ends. Most tests use step and drain instead.
func (g *gateway) run(c *Courier) {
	ctx, cancel := context.WithCancel(g.t.Context())
	var running sync.WaitGroup
	running.Go(func() { c.Run(ctx) })
	g.t.Cleanup(func() { cancel(); running.Wait() })
}

// step makes one attempt, once any pause is over, and returns why it failed or "".
func (g *gateway) step(to mailbox.Destination) string {
	g.t.Helper()
	g.clock.Advance(5 * time.Minute)
	route := mailbox.Route{Company: extel, Destination: to}
	if to == mailbox.AlertDestination {
		route.Company = ""
	}
	testenv.Must(g.t, g.courier.attempt(g.t.Context(), route))
	return g.backlog(to).LastError
}

// drain delivers all that waits for a destination.
func (g *gateway) drain(to mailbox.Destination) {
	g.t.Helper()
	for range g.backlog(to).Waiting {
		if failure := g.step(to); failure != "" {
			g.t.Fatalf("%s: %s", to, failure)
		}
	}
	same(g.t, "still waiting", g.backlog(to).Waiting, 0)
}

func (g *gateway) backlog(to mailbox.Destination) store.Backlog {
	g.t.Helper()
	facts, err := g.Facts(g.t.Context())
	testenv.Must(g.t, err)
	for _, b := range append(facts.AlertMail, facts.Companies[0].Backlogs...) {
		if b.Destination == to {
			return b
		}
	}
	return store.Backlog{}
}

func (g *gateway) post(name, content string) mailbox.File {
	g.t.Helper()
	file, err := g.Post(g.t.Context(), extel, mailbox.Posting{Name: name, Content: strings.NewReader(content)})
	testenv.Must(g.t, err)
	return file
}

func (g *gateway) names(folder mailbox.Folder) []string {
	g.t.Helper()
	files, err := g.Mailbox(extel, mailbox.Actor{}).List(g.t.Context(), folder, mailbox.Page{})
	testenv.Must(g.t, err)
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func says(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, want := range words {
		if !strings.Contains(text, want) {
			t.Errorf("%q does not say %q", text, want)
		}
	}
}
