// Package msag keeps the Master Street Address Guide, the list of valid address ranges, and sends each carrier the changes
// in its regions.
//
// Each whole MSAG given to [Guide.Load], each ready delta given to [Guide.Route] and each [Guide.Edit] makes a new
// version. It is worked out in memory first, as a revision, so that the guards and the [Ledger] can judge it before
// anything is stored. What a guard objects to is a doubt, which Force overrides; a fault in the file cannot be overridden.
// [Guide.Send] takes every company from the version and regions of its last delta to the present ones, so that its deltas,
// applied in order, equal its [Guide.Export]. A [Snapshot] is one version: it looks addresses up, and suggests what was
// meant.
package msag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"aligw/dialect"
	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// ErrNoMSAG is returned for work that needs an MSAG while none is loaded.
var ErrNoMSAG = errors.New("no MSAG is loaded")

// One worker at a time, on any node, makes a version, and one sends deltas.
const (
	loadLease = "msag-load"
	sendLease = "msag-send"
)

const (
	actionLoaded  store.Action = "msag-loaded"
	actionRouted  store.Action = "msag-routed"
	actionEdited  store.Action = "msag-edited"
	actionRefused store.Action = "msag-refused"
	actionSent    store.Action = "msag-sent"
)

// Settings can be replaced while a Guide is in use.
type Settings struct {
	Schedule  string         // in cron's five fields; empty sends only on command
	Location  *time.Location // of the schedule, and of files' dates; default UTC
	Companies []Company

	Map         Map    // for a file that is given none
	Ledger      Ledger // nil knows of no telephone numbers
	MaxStranded *int   // how many a version may leave outside the MSAG without Force; nil is any
}

// A Company is a carrier that keeps a copy of part of the MSAG. With no regions it gets nothing.
type Company struct {
	ID      dialect.CompanyID
	Dialect dialect.Dialect
	Regions []Region
}

// format is what the company's deltas are written in.
func (c Company) format() Format {
	switch c.Dialect {
	case dialect.NENA1:
		return NENA1
	case dialect.NENA31:
		return NENA31
	case dialect.NENA4:
		return NENA4
	default:
		return NENA21
	}
}

type settings struct {
	location  *time.Location
	timetable timetable
	companies []Company // those with regions

	columns     Map
	ledger      Ledger
	maxStranded *int
}

// A Guide changes the MSAG and distributes it. It is safe for concurrent use,
// and any number of them, in any number of processes, may share one database.
type Guide struct {
	store    *store.Store
	tables   msagstore.Reader
	office   *mailbox.Office
	log      *slog.Logger
	settings atomic.Pointer[settings]
	wake     worker.Signal
}

// New returns a Guide that has no schedule and no companies until it is configured. The log may be nil.
func New(st *store.Store, office *mailbox.Office, log *slog.Logger) *Guide {
	log = cmp.Or(log, slog.New(slog.DiscardHandler))
	g := &Guide{store: st, tables: msagstore.On(st.Reader), office: office, log: log, wake: worker.NewSignal()}
	g.settings.Store(&settings{location: time.UTC})
	return g
}

// Configure replaces the settings. After an error the old ones stay.
func (g *Guide) Configure(s Settings) error {
	next := &settings{location: cmp.Or(s.Location, time.UTC), columns: s.Map, ledger: s.Ledger, maxStranded: s.MaxStranded}
	var err error
	if next.timetable, err = newTimetable(s.Schedule, next.location); err != nil {
		return err
	}
	for _, c := range s.Companies {
		if c.Regions = tidyRegions(c.Regions); len(c.Regions) > 0 {
			next.companies = append(next.companies, c)
		}
	}
	g.settings.Store(next)
	g.wake.Send()
	return nil
}

func (g *Guide) company(id dialect.CompanyID) (Company, error) {
	for _, c := range g.settings.Load().companies {
		if c.ID == id {
			return c, nil
		}
	}
	return Company{}, fmt.Errorf("%s has no msag_regions", id)
}

// today is the date that a file gets.
func (g *Guide) today() string {
	return g.store.Now().In(g.settings.Load().location).Format(exchange.DateLayout)
}

// awaitLease takes a lease as soon as it is free.
func (g *Guide) awaitLease(ctx context.Context, name string) (*store.Lease, error) {
	for {
		lease, err := g.store.Acquire(ctx, name)
		if !errors.Is(err, store.ErrLeaseTaken) {
			return lease, err
		}
		select {
		case <-time.After(100 * time.Millisecond):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}
