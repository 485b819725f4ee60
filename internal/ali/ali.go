// Package ali answers the question behind every 9-1-1 call: where is this telephone number?
//
// [Service.Answer] is the one look-up: the ledger's record, its zone, and any live wireless position. The packages
// below put it into each protocol's words: exhibit23 and held for the PSAPs that ask, exhibit14 for the carriers that
// send positions.
//
// A call only reads, on connections that nothing else uses, and within a short limit. Whatever follows from it is
// written afterwards by a loop: the log of queries, and from that log the open error for a missing record. So a full
// disk or a long load can delay the log, but no answer. A read that fails is never taken for a missing record.
package ali

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/internal/worker"
)

// connections are reserved for calls, in each of the two databases.
const connections = 4

// Settings can be replaced while a Service runs, and must not be changed once it has them.
type Settings struct {
	RouterID    string
	PSAPs       []PSAP
	LocationFor time.Duration // how long a position is used
	SilentAfter time.Duration // how long a link may go unheard and still count
	Phones      map[dialect.CompanyID]string
}

// A Service answers the calls of one node. It is safe for concurrent use, and any number of them may serve one database.
type Service struct {
	node      string
	now       func() time.Time
	log       *slog.Logger
	directory ledger.Directory // for calls, on reserved connections
	gateway   store.Reader     // likewise
	reserved  [2]io.Closer
	carriers  ledger.Directory // on the ledger's usual connections, so that carriers cannot take up the reserved ones
	tables    alistore.Store
	settings  atomic.Pointer[Settings]

	unstored unstored
	queries  queryLog
	links    links
}

// Open returns a Service that answers at once, and logs once it runs. It must be closed.
func Open(ctx context.Context, data *storage.Data, node string, log *slog.Logger) (*Service, error) {
	s := &Service{node: node, now: data.Store.Now, log: log, tables: alistore.New(data.Store)}
	s.carriers = data.Ledger.DirectoryOn(data.Ledger.DB().Querier)
	s.links.open, s.links.sendsHeartbeats, s.links.closed = map[*Link]bool{}, map[linkEnd]bool{}, map[linkEnd]time.Time{}
	s.queries.figures.Queries = map[health.QueryCount]int{}
	s.queries.refusals.First, s.queries.refusals.Interval = 10, time.Minute
	s.settings.Store(&Settings{})
	earlier, err := s.tables.Broadcasts(ctx, 0)
	if err != nil {
		return nil, err
	}
	for _, m := range earlier {
		s.links.lastBroadcast = m.ID
	}
	gateway, first, err := data.Store.Database().Reserve(ctx, connections)
	if err != nil {
		return nil, err
	}
	numbers, second, err := data.Ledger.DB().Reserve(ctx, connections)
	if err != nil {
		return nil, errors.Join(err, first.Close())
	}
	s.gateway, s.directory, s.reserved = store.ReaderOn(gateway), data.Ledger.DirectoryOn(numbers), [2]io.Closer{first, second}
	return s, nil
}

// Close gives up the reserved connections.
func (s *Service) Close() error { return errors.Join(s.reserved[0].Close(), s.reserved[1].Close()) }

// Configure replaces the settings, and cuts the links of whoever they no longer let in.
func (s *Service) Configure(settings Settings) {
	s.settings.Store(&settings)
	for _, link := range s.links.all() {
		if psap, ok := s.identify(link.peer); !ok || psap.ID != link.PSAP {
			link.cut()
		}
	}
}

// Now is the time of the gateway's clock.
func (s *Service) Now() time.Time { return s.now() }

// RouterID names the selective router.
func (s *Service) RouterID() string { return s.settings.Load().RouterID }

// Run writes the log and passes broadcasts on, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var loops sync.WaitGroup
	for _, loop := range []worker.Loop{
		{Name: "logging ALI queries", Every: 250 * time.Millisecond, Work: s.saveQueries},
		{Name: "noting ALI links", Every: time.Second, Work: s.saveLinks},
		{Name: "reading ALI broadcasts", Every: 250 * time.Millisecond, Work: s.PollOtherNodes},
	} {
		loop.Log = s.log
		loops.Go(func() { loop.Run(ctx) })
	}
	loops.Wait()
}

// Flush writes what Run would write next. It must not be called while that runs.
func (s *Service) Flush(ctx context.Context) error {
	return errors.Join(s.saveQueries(ctx), s.saveLinks(ctx))
}
