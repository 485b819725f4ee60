package ali

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"aligw/internal/ali/alistore"
	"aligw/internal/health"
)

const (
	// mostUnlogged bounds the queries that wait in memory for a database that takes no writes.
	mostUnlogged = 50_000
	loggedAtOnce = 1000
)

// A queryLog is what has yet to be written, and what this node has counted.
type queryLog struct {
	mu         sync.Mutex
	waiting    []alistore.Query
	unreported int // dropped, and not yet so noted in the log
	figures    health.ALI
	refusals   rate.Sometimes
}

// Log adds an entry to the log, and never waits. One that finds no room is counted.
func (s *Service) Log(q alistore.Query) {
	l := &s.queries
	l.mu.Lock()
	defer l.mu.Unlock()
	l.figures.Queries[health.QueryCount{PSAP: q.PSAP, Type: string(q.Type), Outcome: string(q.Outcome)}]++
	if q.Outcome == alistore.Invalid && (q.Type == alistore.Initial || q.Type == alistore.Repeat) {
		l.figures.FailedAt, l.figures.Failure = q.At, fmt.Errorf("a call from the PSAP %s got N: %s", q.PSAP, q.Detail)
	}
	room := mostUnlogged
	if q.Missed != "" { // an open error depends on it
		room *= 2
	}
	if len(l.waiting) < room {
		l.waiting = append(l.waiting, q)
		return
	}
	l.unreported++
	l.figures.Dropped++
	l.figures.DroppedAt = s.now()
}

// saveQueries writes what waited when it began, so that it ends however fast queries come.
func (s *Service) saveQueries(ctx context.Context) error {
	l := &s.queries
	l.mu.Lock()
	if l.unreported > 0 && len(l.waiting) < mostUnlogged {
		detail := fmt.Sprintf("%s could not log %d queries", s.node, l.unreported)
		l.waiting, l.unreported = append(l.waiting, alistore.Query{At: l.figures.DroppedAt, Outcome: alistore.Dropped, Detail: detail}), 0
	}
	left := l.waiting
	l.mu.Unlock()
	for len(left) > 0 {
		n := min(len(left), loggedAtOnce)
		if err := s.tables.Log(ctx, left[:n]); err != nil {
			return err
		}
		l.mu.Lock()
		left, l.waiting = left[n:], l.waiting[n:]
		l.mu.Unlock()
	}
	return nil
}

// noteFailure keeps a read's error, if it has one, for the rules of health.
func (l *queryLog) noteFailure(now time.Time, err error) {
	if err == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.figures.FailedAt, l.figures.Failure = now, err
}

// NoteRefusal counts a client that was turned away. Anyone can be one, so few are logged.
func (s *Service) NoteRefusal(peer Peer, why string) {
	s.queries.mu.Lock()
	s.queries.figures.Refused++
	s.queries.mu.Unlock()
	s.queries.refusals.Do(func() { s.log.Warn("an ALI client was refused", "address", peer.Address, "why", why) })
}

// Figures returns what this node has counted since it started.
func (s *Service) Figures() *health.ALI {
	s.queries.mu.Lock()
	figures := s.queries.figures
	figures.Queries, figures.Unlogged = maps.Clone(figures.Queries), len(s.queries.waiting)
	if figures.Unlogged > 0 {
		figures.Waiting = s.queries.waiting[0].At
	}
	s.queries.mu.Unlock()
	figures.Links = map[string]int{}
	for _, psap := range s.settings.Load().PSAPs {
		figures.Links[psap.ID] = 0
	}
	for _, link := range s.links.all() {
		figures.Links[link.PSAP]++
	}
	return &figures
}
