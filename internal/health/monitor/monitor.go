// Package monitor gathers the facts for the rules of health on one node, and announces the findings.
//
// A [Monitor] reads the database afresh for each [Report]. Trying a commit and
// looking into folders can hang, so each runs in a loop of its own, and a report
// uses their latest results. A third loop announces findings through the outbox.
// Those that keep the node from committing cannot go that way, so a fourth mails them from memory.
package monitor

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/health"
	"aligw/internal/msag"
	"aligw/internal/outbound/mailer"
	"aligw/internal/records"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/internal/worker"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

const (
	reviewEvery  = 2 * time.Second
	commitEvery  = 5 * time.Second
	foldersEvery = 30 * time.Second
	// blockedEvery is for a folder that has just failed, or has yet to come back.
	blockedEvery = 3 * time.Second
	// A probe or a scrape must get its answer before whoever asked gives up.
	pingWithin = 2 * time.Second
	readWithin = 5 * time.Second
	// fullFor is how long the disk counts as full after a write failed for want of space, even if small ones succeed.
	fullFor = 10 * time.Second
	// stoppedAfter is how long after its last heartbeat a node counts as stopped.
	stoppedAfter = 3 * commitEvery
	// stuckAfter is far longer than all the time limits in one review together.
	stuckAfter = 2 * time.Minute
)

// Options are fixed for a Monitor's life.
type Options struct {
	Node    string // this node's name, the same after a restart
	Data    *storage.Data
	Office  *mailbox.Office
	Records *records.Keeper
	Log     *slog.Logger
}

// Settings can be replaced while a Monitor runs, and must not be changed once it has them.
type Settings struct {
	Folders      map[mailbox.CompanyID]dropdir.Folder // under "", the one for MSAGs
	Fed          []mailbox.CompanyID                  // the companies that get deltas
	Scheduled    bool                                 // deltas go out by themselves
	Location     *time.Location
	Certificates map[string]time.Time // when each expires, by listener
	MailServer   *mailer.Server       // nil mails nothing
	AlertEmail   []string
}

func (s *Settings) mailsAlerts() bool { return s.MailServer != nil && len(s.AlertEmail) > 0 }

// A Monitor is safe for concurrent use.
type Monitor struct {
	Options
	settings atomic.Pointer[Settings]
	guards   deadline.Folders
	dbGuard  deadline.Guard
	reloaded worker.Signal
	reviewed atomic.Pointer[time.Time]
	direct   directMail

	mu        sync.Mutex
	writeErr  error
	reloadErr error
	folders   *health.Folders // nil until they have been looked at

	// Each of these is used by one loop only.
	commitFailed bool
	lastFolders  health.Folders
	lastFound    map[store.FindingKey]bool
}

// New returns a Monitor that is not yet running.
func New(opts Options, s Settings) *Monitor {
	m := &Monitor{
		Options: opts, guards: deadline.Folders{Limit: answerWithin}, reloaded: worker.NewSignal(),
		dbGuard: deadline.Guard{Name: "the database", Spare: 8}, direct: directMail{wake: worker.NewSignal()},
		lastFound: map[store.FindingKey]bool{},
	}
	m.settings.Store(&s)
	m.reviewed.Store(new(time.Now()))
	return m
}

// Configure replaces the settings.
func (m *Monitor) Configure(s Settings) {
	m.settings.Store(&s)
	m.reloaded.Send()
}

// NoteReload records why the latest config is not in force, or with nil that it is.
func (m *Monitor) NoteReload(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reloadErr = err
}

// A Report is how things stand.
type Report struct {
	health.Facts
	Findings []health.Finding // of this node and of the others, the critical ones first
	MSAG     msag.Status
	Stopped  bool // Look found no node running
}

// Report reads the database, and adds what the loops last saw. It cannot fail: what keeps it from reading is a finding.
func (m *Monitor) Report(ctx context.Context) Report {
	r, alerts := m.ownReport(ctx)
	alerts = slices.DeleteFunc(alerts, func(a store.Alert) bool { return a.Node == m.Node })
	r.Findings = health.WithOthers(r.Findings, alerts, r.Now)
	return r
}

// Look is Report for a command, which runs no loops. It tries a commit and the
// folders itself. The daemon on its machine may run as another user, and so counts as another node.
func (m *Monitor) Look(ctx context.Context) Report {
	var looking sync.WaitGroup
	looking.Go(func() { _ = m.tryCommit(ctx, "") }) // its failure becomes a finding
	folders := m.lookAtFolders(m.settings.Load())
	looking.Wait()
	m.folders = &folders
	r, alerts := m.ownReport(ctx)
	stopped := func(a store.Alert) bool { return a.Node == m.Node && r.Now.Sub(a.NodeSeen) > stoppedAfter }
	r.Findings = health.WithOthers(r.Findings, slices.DeleteFunc(alerts, stopped), r.Now)
	r.Stopped = r.Stored != nil && m.noNodeRuns(ctx, r)
	return r
}

func (m *Monitor) noNodeRuns(ctx context.Context, r Report) bool {
	if !m.Data.Store.Database().Postgres() {
		return m.Data.Store.Alone() // the lock tells at once
	}
	if !health.Ready(r.Findings) {
		return false // a node that cannot commit has no heartbeat
	}
	seen, err := m.Data.Store.LastHeartbeat(ctx)
	return err == nil && r.Now.Sub(seen) > stoppedAfter
}

// Alive reports whether reviews still finish. If not, only a restart can help.
func (m *Monitor) Alive() bool { return time.Since(*m.reviewed.Load()) < stuckAfter }

// Run watches and announces until ctx ends.
func (m *Monitor) Run(ctx context.Context) {
	var loops sync.WaitGroup
	for _, loop := range []worker.Loop{
		{Name: "announcing what is wrong", Every: reviewEvery, Work: m.review},
		{Name: "mailing an alert", Every: 15 * time.Second, Wake: m.direct.wake, Work: m.mailDirectly},
		{Name: "looking at folders", Every: foldersEvery, Sooner: m.foldersSooner, Wake: m.reloaded, Work: m.watchFolders},
		{Name: "trying a commit", Every: commitEvery, Sooner: m.commitSooner, Work: func(ctx context.Context) error { return m.tryCommit(ctx, m.Node) }},
	} {
		loop.Log = m.Log
		loops.Go(func() { loop.Run(ctx) })
	}
	loops.Wait()
}

func (m *Monitor) tryCommit(ctx context.Context, node string) error {
	err := m.Data.Store.Heartbeat(ctx, node)
	m.commitFailed = err != nil
	// A database that is down is another finding, and says nothing of its commits.
	if (err == nil || m.ping(ctx) == nil) && ctx.Err() == nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.writeErr = err
	}
	return err
}

func (m *Monitor) commitSooner() time.Duration {
	if m.commitFailed {
		return time.Second
	}
	return commitEvery
}

// watchFolders believes a failure only the second time, since a folder may be about to be made.
func (m *Monitor) watchFolders(context.Context) error {
	before, seen := m.lastFolders, m.lookAtFolders(m.settings.Load())
	m.lastFolders = seen
	believed := maps.Clone(seen)
	for id, f := range seen {
		switch {
		case f.Err == nil || before[id].Err != nil:
		case before == nil:
			return nil // or an alert from before a restart would end and begin again
		default:
			believed[id] = before[id]
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.folders = &believed
	return nil
}

func (m *Monitor) foldersSooner() time.Duration {
	for _, f := range m.lastFolders {
		if f.Err != nil {
			return blockedEvery
		}
	}
	return foldersEvery
}

// review announces the findings that it has made twice in a row, and the end of any that it no longer makes.
func (m *Monitor) review(ctx context.Context) error {
	defer func() { m.reviewed.Store(new(time.Now())) }()
	r, alerts := m.ownReport(ctx)
	if ctx.Err() != nil {
		return nil // the node is stopping, which is no failure of the database's
	}
	known := m.lastFound
	for _, a := range alerts {
		known[a.FindingKey] = true
	}
	m.lastFound = map[store.FindingKey]bool{}
	var confirmed []health.Finding
	for _, f := range r.Findings {
		m.lastFound[f.FindingKey] = true
		if known[f.FindingKey] {
			confirmed = append(confirmed, f)
		}
	}
	s := m.settings.Load()
	ready := health.Ready(r.Findings)
	m.announceDirectly(ctx, confirmed, ready, s)
	if !ready {
		return nil
	}
	return health.Review{
		Node: m.Node, Findings: confirmed, Covers: func(rule health.Rule) bool { return rule.InTable() && r.Knows(rule) && !rule.Unready },
		Mail: s.mailsAlerts(), Log: m.Log,
	}.Announce(ctx, m.Data.Store)
}
