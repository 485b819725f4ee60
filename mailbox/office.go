// Package mailbox is the only door to a company's files. Every rule about
// names, order and limits is applied here, so it holds on every transport.
//
// An [Office] keeps all the companies' mailboxes. A transport opens one
// company's [Mailbox] for whoever has logged in, and can reach nothing else
// through it. A file arrives as an [Upload], is checked with no lock held, and
// becomes a [Submission]. An accepted one joins its company's queue, from which
// a worker takes it in order as a [Claim]. The replies become [File] entries in
// the download folder, and each push or mail waits in the outbox as a [Parcel]
// until a worker takes it as a [Shipment]. Every change is one transaction that
// locks the company's row, so a company's changes have one order on all nodes.
//
// Nothing is reported as accepted before it is on disk. A file that is turned
// away yields a [*Rejection]; an error that this package does not name is a
// temporary failure of ours. Its text is not for the carrier; see [TemporaryCause].
package mailbox

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/mailbox/internal/spool"
	"aligw/sequencing"
)

// ErrUnknownCompany is returned for a company that is not in the settings.
var ErrUnknownCompany = errors.New("no such company")

// Options are fixed for an Office's life.
type Options struct {
	SpoolDir     string // for large uploads in progress; default os.TempDir
	UploadMemory int64  // for all uploads in progress together; default 128 MiB
	Log          *slog.Logger
}

// Settings can be replaced while an Office is in use. A zero limit takes its default.
type Settings struct {
	Companies        []Company
	NameBytes        int           // default 255
	StagedFiles      int           // a company; default 20
	StagedFor        time.Duration // default 24 hours
	RejectionsPerDay int           // stored, a company; default 1,000
	UnacceptedBytes  int64         // a company's open uploads, staged files and rejected files; default 4 GiB
	MaxRecords       int           // in a file; default 5,000,000
	AlertAfter       time.Duration // how long work may wait; default 15 minutes
	Retention        time.Duration // 0 keeps everything
	// TemporarySuffixes end the names of files that are yet to be renamed, beside those of [IsTemporary].
	TemporarySuffixes []string
}

type settings struct {
	Settings
	byID map[CompanyID]*company
}

// An Office keeps every company's mailbox. It is safe for concurrent use, and
// any number of them, in any number of processes, may share one database.
type Office struct {
	store           *store.Store
	spools          *spool.Pool
	checks          slots
	streamingChecks slots
	log             *slog.Logger
	settings        atomic.Pointer[settings]
	shares          *sync.Map // of *share, by CompanyID
	host            *company  // stands in for a company in the queue of alert mail
}

// New returns an Office on a store, whose clock it shares.
func New(st *store.Store, opts Options, s Settings) *Office {
	o := &Office{
		store:           st,
		shares:          new(sync.Map),
		host:            &company{txs: make(slots, txsPerCompany)},
		spools:          spool.NewPool(cmp.Or(opts.SpoolDir, os.TempDir()), cmp.Or(opts.UploadMemory, 128<<20)),
		checks:          make(slots, checksAtOnce),
		streamingChecks: make(slots, streamingChecksAtOnce),
		log:             cmp.Or(opts.Log, slog.New(slog.DiscardHandler)),
	}
	o.Configure(s)
	return o
}

// Configure replaces the settings. Open mailboxes see them at their next call.
func (o *Office) Configure(s Settings) {
	s.Companies = slices.Clone(s.Companies)
	s.NameBytes = cmp.Or(s.NameBytes, 255)
	s.StagedFiles = cmp.Or(s.StagedFiles, 20)
	s.StagedFor = cmp.Or(s.StagedFor, 24*time.Hour)
	s.RejectionsPerDay = cmp.Or(s.RejectionsPerDay, 1000)
	s.UnacceptedBytes = cmp.Or(s.UnacceptedBytes, 4<<30)
	s.MaxRecords = cmp.Or(s.MaxRecords, 5_000_000)
	s.AlertAfter = cmp.Or(s.AlertAfter, 15*time.Minute)
	next := &settings{Settings: s, byID: make(map[CompanyID]*company, len(s.Companies))}
	for i, c := range s.Companies {
		next.byID[c.ID] = newCompany(c)
		kept, _ := o.shares.LoadOrStore(c.ID, &share{deciding: make(slots, 1), resumed: map[store.BodyID]bool{}})
		next.byID[c.ID].share = kept.(*share)
		s.Companies[i] = next.byID[c.ID].Company
	}
	o.settings.Store(next)
}

// Companies returns the companies in the order of the settings, defaults filled in.
func (o *Office) Companies() []Company { return slices.Clone(o.settings.Load().Companies) }

// Company returns one company, defaults filled in.
func (o *Office) Company(id CompanyID) (Company, error) {
	c, err := o.company(id)
	if err != nil {
		return Company{}, err
	}
	return c.Company, nil
}

// Now reads the Office's clock.
func (o *Office) Now() time.Time { return o.store.Now() }

// Changed returns a channel that closes when anything may have changed, here or
// in another process, and within a second anyway. Take it before looking.
func (o *Office) Changed() <-chan struct{} { return o.store.Changed() }

func (o *Office) company(id dialect.CompanyID) (*company, error) {
	c, ok := o.settings.Load().byID[id]
	if !ok {
		return nil, fmt.Errorf("%w: %q", ErrUnknownCompany, id)
	}
	return c, nil
}

// A Company is a carrier and the rules that it is held to.
type Company struct {
	dialect.Sender
	FirstSequence int            // expected until a file is accepted; default 1
	MayWait       bool           // keep an early file instead of rejecting it
	FilesPerDay   int            // 0 is no limit
	MaxFileBytes  int64          // default: the dialect's
	Location      *time.Location // default UTC
	Holidays      []sequencing.Day
	ExpectEvery   time.Duration // silent for longer is wrong; 0 never is
	Pushes        []Destination // each gets every file that is posted
	Mail          bool          // the company hears by mail how each file ended
}

type company struct {
	Company
	rules    dialect.Rules
	calendar sequencing.Calendar
	checks   slots
	txs      slots
	share    *share
}

func newCompany(c Company) *company {
	rules := c.Dialect.Rules()
	c.FirstSequence = cmp.Or(c.FirstSequence, 1)
	c.MaxFileBytes = cmp.Or(c.MaxFileBytes, rules.MaxBytes)
	c.Location = cmp.Or(c.Location, time.UTC)
	return &company{
		Company:  c,
		rules:    rules,
		calendar: sequencing.Calendar{Location: c.Location, BusinessDays: rules.BusinessDays, Holidays: c.Holidays},
		checks:   make(slots, checksAtOncePerCompany),
		txs:      make(slots, txsPerCompany),
	}
}

// today is the date on the company's wall, whichever day its files count toward.
func (c *company) today(now time.Time) sequencing.Day { return sequencing.DayOf(now.In(c.Location)) }

// senderOf is the company as it was when it sent a file: its dialect may have changed since.
func (c *company) senderOf(s *Submission) dialect.Sender {
	sender := c.Sender
	sender.Dialect = s.Dialect
	return sender
}
