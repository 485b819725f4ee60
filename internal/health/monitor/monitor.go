// Package monitor finds the troubles that no queue shows: a folder from which
// files cannot be taken, an MSAG that was refused, a delta that is late.
package monitor

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// The troubles.
const (
	BlockedFolder store.Trouble = "blocked-folder"
	LateDelta     store.Trouble = "late-delta"
	RefusedMSAG   store.Trouble = "refused-msag"
	OrphanedFiles store.Trouble = "orphaned-files"
)

const (
	lookEvery = 30 * time.Second
	// confirmAfter spares the operators a trouble that passes at once, as at a start.
	confirmAfter = 3 * time.Second
	// patience is how long work may be overdue before that is a trouble.
	patience = 15 * time.Minute
)

// Settings can be replaced while a Monitor runs, and must not be changed once it has them.
type Settings struct {
	Folders   map[mailbox.CompanyID]dropdir.Folder // under "", the one for MSAGs
	Fed       []mailbox.CompanyID                  // the companies that get deltas
	Scheduled bool                                 // deltas go out by themselves
	Location  *time.Location
	Mail      bool // alerts are mailed
}

// A Monitor sees folders as its own process does.
type Monitor struct {
	store     *store.Store
	office    *mailbox.Office
	log       *slog.Logger
	settings  atomic.Pointer[Settings]
	confirmed atomic.Pointer[[]mailbox.Concern]
	probing   sync.Map // the folders that have yet to answer

	// Run's own.
	seen, announced []mailbox.Concern
	looked, settled bool
}

// New returns a Monitor that is not yet running.
func New(st *store.Store, office *mailbox.Office, log *slog.Logger, s Settings) *Monitor {
	l := &Monitor{store: st, office: office, log: log}
	l.settings.Store(&s)
	l.confirmed.Store(new([]mailbox.Concern))
	return l
}

// Configure replaces the settings.
func (l *Monitor) Configure(s Settings) { l.settings.Store(&s) }

// Look returns what is wrong now, with the gateway's own troubles first.
func (l *Monitor) Look(ctx context.Context) ([]mailbox.Concern, error) {
	s := l.settings.Load()
	folders, err1 := l.folders(ctx, s)
	guide, err2 := l.guide(ctx, s)
	orphans, err3 := l.orphans(ctx)
	all := slices.Concat(folders, guide, orphans)
	slices.SortFunc(all, compare)
	return all, cmp.Or(err1, err2, err3)
}

func compare(a, b mailbox.Concern) int {
	return cmp.Or(cmp.Compare(a.Company, b.Company), cmp.Compare(a.Trouble, b.Trouble))
}

func same(a, b mailbox.Concern) bool { return compare(a, b) == 0 }

// Concerns returns what Run saw at both of its last two looks. The caller must not change it.
func (l *Monitor) Concerns() []mailbox.Concern { return *l.confirmed.Load() }

// Run keeps Concerns current and announces its changes, until ctx ends.
func (l *Monitor) Run(ctx context.Context) {
	for {
		pause, err := l.review(ctx)
		if err != nil && ctx.Err() == nil {
			l.log.Error("folders and the MSAG could not be reviewed", "error", err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// review looks once, and returns the pause until the next look.
func (l *Monitor) review(ctx context.Context) (time.Duration, error) {
	seen, err := l.Look(ctx)
	if err != nil {
		return lookEvery, err
	}
	confirmed := slices.DeleteFunc(slices.Clone(seen), func(c mailbox.Concern) bool {
		_, before := slices.BinarySearchFunc(l.seen, c, compare)
		return !before
	})
	first := !l.looked
	l.seen, l.looked = seen, true
	l.confirmed.Store(&confirmed)
	pause := lookEvery
	if len(confirmed) < len(seen) {
		if pause = confirmAfter; first {
			return pause, nil // or an alert from before a restart would end and begin again
		}
	}
	// Only a change is announced, so nodes that see a folder differently do not take turns.
	if l.settled && slices.EqualFunc(confirmed, l.announced, same) {
		return pause, nil
	}
	err = l.office.ReviewConcerns(ctx, confirmed, l.settings.Load().Mail)
	l.announced, l.settled = confirmed, err == nil
	return pause, err
}

func (s *Settings) clock(t time.Time) string {
	return t.In(cmp.Or(s.Location, time.UTC)).Format(time.DateTime + " MST")
}
