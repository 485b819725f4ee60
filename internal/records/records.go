// Package records joins the ledger to the rest of the gateway. The ledger knows
// nothing of mailboxes, mail or the audit trail, and may be another database.
//
// A [Keeper] has it follow the MSAG, the clock and the reports of outside
// processors, and posts what companies must hear of that. It is also the one way
// in for whatever a command, a route or a page does to records and open errors,
// so that each is audited alike. The audit trail is kept for good, so it never gets
// a telephone number or a note: those are in the ledger's history.
//
// Orders that come without a file are first tried, which gives a [Preview]. A [Sending] then makes
// them into a file, which takes the company's queue as any other does; its [Way] says under which file number.
// A [Report] sums up each company's files and errors for a period.
package records

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// Settings can be replaced while a Keeper runs, and must not be changed once it has them.
type Settings struct {
	Companies []ledger.Company
	// Deadlines are by company. The one under "" is for the host's own entries, and for a company that has left.
	Deadlines map[dialect.CompanyID]Deadline
	Ways      map[dialect.CompanyID]Way
	Location  *time.Location
	// Retention is that of submissions, and LedgerRetention that of the ledger's history. 0 keeps all.
	Retention, LedgerRetention time.Duration
	MostRecords                int          // in an extract that a carrier sends
	ALI                        *ALISettings // nil unless calls are answered
}

// A Keeper is safe for concurrent use, and any number of them may serve one database.
type Keeper struct {
	ledger *ledger.Ledger
	store  *store.Store
	office *mailbox.Office
	log    *slog.Logger

	settings   atomic.Pointer[Settings]
	configured worker.Signal
	following  *semaphore.Weighted
	busy       sync.Map // the companies that have an export or a comparison under way
	checking   sync.Map // a semaphore for each company: see acquireCheckSlot

	service atomic.Pointer[ali.Service] // on a node that answers calls
	esns    esnCache

	mu       sync.Mutex
	failures map[string]health.Failure // by job

	// Each of these belongs to one loop of Run, and so needs no lock.
	released   jobInputs
	followedTo jobInputs
	resumed    *Settings
	purgedTo   time.Time
	digested   map[dialect.CompanyID]string // the day
}

// New returns a Keeper that is not yet running.
func New(data *storage.Data, office *mailbox.Office, log *slog.Logger, s Settings) *Keeper {
	k := &Keeper{
		ledger: data.Ledger, store: data.Store, office: office, log: log, configured: worker.NewSignal(),
		following: semaphore.NewWeighted(1), failures: map[string]health.Failure{}, digested: map[dialect.CompanyID]string{},
	}
	k.Configure(s)
	return k
}

// Configure replaces the settings.
func (k *Keeper) Configure(s Settings) {
	k.ledger.Configure(s.Companies)
	k.settings.Store(&s)
	k.configured.Send()
}

// Company returns a company that is in the settings.
func (k *Keeper) Company(id dialect.CompanyID) (ledger.Company, error) {
	if c, ok := k.ledger.Company(id); ok {
		return c, nil
	}
	return ledger.Company{}, fmt.Errorf("%w: %q", mailbox.ErrUnknownCompany, id)
}

// audit records what the ledger has committed. It is kept even if whoever asked has gone meanwhile.
func (k *Keeper) audit(ctx context.Context, by mailbox.Order, company dialect.CompanyID, action store.Action, detail string) error {
	err := k.store.Audit(context.WithoutCancel(ctx), store.Event{Company: company, Actor: by.Actor, Action: action, Detail: detail, Reason: by.Reason})
	if err != nil {
		return fmt.Errorf("it is done, but the audit trail does not have it: %w", err)
	}
	return nil
}
