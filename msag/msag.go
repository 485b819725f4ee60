// Package msag loads the Master Street Address Guide, looks addresses up in it, and sends carriers its changes.
//
// Deprecated: The work has moved into the gateway, and this package gains nothing new. Use the commands `aligw msag`.
package msag

import (
	"context"
	"io"
	"iter"
	"log/slog"
	"time"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
)

//nolint:revive // each has its comment where it is defined
type (
	Change     = msag.Change
	Company    = msag.Company
	Exported   = msag.Exported
	Feed       = msag.Feed
	Format     = msag.Format
	Problem    = msag.Problem
	Refusal    = msag.Refusal
	Region     = msag.Region
	Status     = msag.Status
	Street     = msag.Street
	StreetKey  = msag.StreetKey
	StreetName = msag.StreetName
	Verdict    = msag.Verdict
	Version    = msag.Version
)

// The formats.
const (
	NENA1  = msag.NENA1
	NENA21 = msag.NENA21
	NENA31 = msag.NENA31
	NENA4  = msag.NENA4
	CSV    = msag.CSV
)

// The verdicts. Up to Valid, each is nearer to a match than the one before.
const (
	UnknownStreet = msag.UnknownStreet
	OutOfRange    = msag.OutOfRange
	WrongSide     = msag.WrongSide
	Valid         = msag.Valid
	Ambiguous     = msag.Ambiguous
)

// ErrNoMSAG is returned for work that needs an MSAG while none is loaded.
var ErrNoMSAG = msag.ErrNoMSAG

// Formats returns every format.
func Formats() []Format { return msag.Formats() }

// Arrived reports whether a file that is being written can be judged now.
func Arrived(r io.Reader) (bool, error) { return msag.Arrived(r) }

// ReadStatus returns where loads and deltas stand, with at most that many versions.
func ReadStatus(ctx context.Context, st *store.Store, versions int) (Status, error) {
	return msag.ReadStatus(ctx, st, versions)
}

// A Snapshot is one version of the MSAG.
type Snapshot struct{ snapshot *msag.Snapshot }

// Current returns the MSAG as it is now.
func Current(ctx context.Context, st *store.Store) (*Snapshot, error) {
	snapshot, err := msag.Current(ctx, st)
	if err != nil {
		return nil, err
	}
	return &Snapshot{snapshot}, nil
}

// Version is 0 while no MSAG is loaded.
func (s *Snapshot) Version() int64 { return s.snapshot.Version() }

// Street reads a street's ranges.
func (s *Snapshot) Street(ctx context.Context, key StreetKey) (Street, error) {
	return s.snapshot.Street(ctx, key)
}

// Settings can be replaced while a Guide is in use.
type Settings struct {
	Schedule  string         // in cron's five fields; empty sends only on command
	Location  *time.Location // of the schedule, and of files' dates; default UTC
	Companies []Company
}

// An Input is a file to load or route.
type Input struct {
	Name    string
	Content io.Reader
	Order   mailbox.Order

	Force      bool // take a sound file that a guard would refuse
	DryRun     bool // report, and change nothing
	Unattended bool // refuse CSV, in which nothing shows that a file was cut off

	// Progress, if set, hears how many of the ranges to be stored have been.
	Progress func(done, total int)
}

func (in Input) convert() msag.Input {
	return msag.Input{
		Name: in.Name, Content: in.Content, Order: in.Order,
		Force: in.Force, DryRun: in.DryRun, Unattended: in.Unattended, Progress: in.Progress,
	}
}

// A Report says what a file changed, or would have.
type Report struct {
	Version // whose Number is 0 unless it was stored
	report  msag.Report
}

// Changes yields the deletes, then the changes, then the inserts.
func (r Report) Changes() iter.Seq[Change] { return r.report.Changes() }

// A Guide changes the MSAG and distributes it.
type Guide struct{ guide *msag.Guide }

// New returns a Guide that has no schedule and no companies until it is configured. The log may be nil.
func New(st *store.Store, office *mailbox.Office, log *slog.Logger) *Guide {
	return &Guide{msag.New(st, office, log)}
}

// Configure replaces the settings. After an error the old ones stay.
func (g *Guide) Configure(s Settings) error {
	return g.guide.Configure(msag.Settings{Schedule: s.Schedule, Location: s.Location, Companies: s.Companies})
}

// Load replaces the MSAG with a whole one. A file that is not taken yields a [*Refusal].
func (g *Guide) Load(ctx context.Context, in Input) (Report, error) {
	report, err := g.guide.Load(ctx, in.convert())
	return Report{report.Version, report}, err
}

// Route applies a ready delta, all of it or none.
func (g *Guide) Route(ctx context.Context, in Input) (Report, error) {
	report, err := g.guide.Route(ctx, in.convert())
	return Report{report.Version, report}, err
}

// Send posts a delta to each company, or to those that are named.
func (g *Guide) Send(ctx context.Context, order mailbox.Order, only ...dialect.CompanyID) ([]Feed, error) {
	return g.guide.Send(ctx, order, only...)
}

// Export writes the current MSAG: all of it, or if a company is named, the part in its regions.
func (g *Guide) Export(ctx context.Context, w io.Writer, format Format, company dialect.CompanyID) (Exported, error) {
	return g.guide.Export(ctx, w, format, company)
}

// PostExport puts a company's export in its mailbox.
func (g *Guide) PostExport(ctx context.Context, order mailbox.Order, format Format, company dialect.CompanyID) (Exported, error) {
	return g.guide.PostExport(ctx, order, format, company)
}

// Run sends deltas on schedule, until ctx ends.
func (g *Guide) Run(ctx context.Context) { g.guide.Run(ctx) }
