// Package delivery empties the outbox: it pushes the files that are posted to
// mailboxes, mails companies how their files ended, and alerts the operators.
//
// Each destination gets its parcels in order, is tried again until it answers,
// and holds up no other.
package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/worker"
	"aligw/mailbox"
)

const (
	reviewEvery = 2 * time.Second
	// mailsAtOnce keeps a burst within what mail servers allow one client.
	mailsAtOnce = 4
)

// Options are fixed for a Courier's life.
type Options struct {
	Log *slog.Logger
}

// Settings can be replaced while a Courier runs, and must not be changed once it has them.
type Settings struct {
	SMTP       *SMTP // nil sends no mail
	AlertEmail []string
	Companies  map[mailbox.CompanyID]Company
}

// A Company says where a carrier's parcels go.
type Company struct {
	Email  []string
	Pushes map[mailbox.Destination]Push // by the names in [mailbox.Company.Pushes]
}

// A Push is a way to send files out: [HTTPS], [SFTP] or [Folder].
type Push interface {
	// push returns nil once the receiver has the file, perhaps with a remark for the audit trail.
	push(context.Context, *mailbox.Shipment) (remark string, err error)
	timeout() time.Duration
}

// A Courier delivers parcels. Any number of them, on any number of nodes, may serve one database.
type Courier struct {
	office     *mailbox.Office
	log        *slog.Logger
	settings   atomic.Pointer[Settings]
	configured chan struct{}
	mailing    chan struct{}
}

// New returns a Courier that is not yet running.
func New(office *mailbox.Office, opts Options, s Settings) *Courier {
	c := &Courier{
		office: office, log: cmp.Or(opts.Log, slog.New(slog.DiscardHandler)),
		configured: make(chan struct{}, 1), mailing: make(chan struct{}, mailsAtOnce),
	}
	c.Configure(s)
	return c
}

// Configure replaces the settings, and tries failing destinations again at once.
func (c *Courier) Configure(s Settings) {
	c.settings.Store(&s)
	select {
	case c.configured <- struct{}{}:
	default:
	}
}

// Run delivers and alerts until ctx ends. What does not finish within five seconds of that stays in the outbox.
func (c *Courier) Run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() { c.watch(ctx) })
	worker.Pool[mailbox.Route]{Changed: c.office.Changed, Due: c.office.DueRoutes, Work: c.attempt, Log: c.log}.Run(ctx)
	running.Wait()
}

func (c *Courier) watch(ctx context.Context) {
	ticker := time.NewTicker(reviewEvery)
	defer ticker.Stop()
	for {
		var err error
		select {
		case <-c.configured:
			err = c.office.RetryParcels(ctx)
		case <-ticker.C:
			s := c.settings.Load()
			err = c.office.ReviewAlerts(ctx, s.SMTP != nil && len(s.AlertEmail) > 0)
		case <-ctx.Done():
			return
		}
		if err != nil && ctx.Err() == nil {
			c.log.Error("deliveries and alerts could not be reviewed", "error", err)
		}
	}
}

// attempt tries a route's next parcel once.
func (c *Courier) attempt(ctx context.Context, route mailbox.Route) error {
	shipment, err := c.office.Ship(ctx, route)
	if errors.Is(err, mailbox.ErrNothingDue) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("take the next parcel of %s for %s: %w", route.Company, route.Destination, err)
	}
	defer shipment.Release()
	settings := c.settings.Load()
	var remark string
	err = worker.Guard(c.log, func() (err error) {
		remark, err = c.deliver(shipment.Context(), settings, shipment)
		return err
	})
	if ended := context.Cause(shipment.Context()); errors.Is(ended, mailbox.ErrWithdrawn) {
		return nil
	} else if ended != nil {
		return fmt.Errorf("deliver to %s by %s: %w", route.Company, route.Destination, ended)
	}
	if err == nil {
		return shipment.Delivered(remark)
	}
	failures := shipment.Parcel.Failures + 1
	c.log.Warn("delivery failed", "company", route.Company, "destination", route.Destination, "failures", failures, "error", err)
	pause := worker.Pause(failures)
	if c.settings.Load() != settings {
		pause = 0 // it may have been corrected meanwhile
	}
	return shipment.Fail(withStderrTail(err), pause)
}

func (c *Courier) deliver(ctx context.Context, settings *Settings, s *mailbox.Shipment) (remark string, err error) {
	parcel, company := s.Parcel, settings.Companies[s.Parcel.Company]
	if parcel.File == 0 {
		return c.mail(ctx, settings, parcel)
	}
	push := company.Pushes[parcel.Destination]
	if push == nil {
		return "", fmt.Errorf("the config has no push named %q any more; put it back, or use `aligw mailbox reroute`", parcel.Destination)
	}
	err = worker.Within(ctx, push.timeout(), func(ctx context.Context) (err error) {
		remark, err = push.push(ctx, s)
		return err
	})
	return remark, err
}

// identity is the same at every attempt at a parcel, and differs for every
// other, even after a restored backup has used its id again.
func identity(p mailbox.Parcel) string {
	return fmt.Sprintf("%s-%d-%d", p.Company, p.ID, p.Created.UnixMicro())
}
