// Package delivery empties the outbox: it pushes the files that are posted to
// mailboxes, mails companies how their files ended, and mails the operators' alerts.
//
// Each item in the outbox is a [mailbox.Parcel] for one destination. A [Courier] takes a
// destination's next parcel under a lease, gives it to that destination's [Push] or to the
// [SMTP] server, and records the result. Each destination gets its parcels in order, is tried
// again until it answers, and holds up no other. After a crash a request or a mail may be
// repeated, under the same id; a file goes into a folder only once.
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

	"aligw/internal/deadline"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// mailsAtOnce keeps a burst within what mail servers allow one client.
const mailsAtOnce = 4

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
	push(context.Context, *deadline.Folders, *mailbox.Shipment) (remark string, err error)
	timeout() time.Duration
}

// A Courier delivers parcels. Any number of them, on any number of nodes, may serve one database.
type Courier struct {
	office    *mailbox.Office
	log       *slog.Logger
	settings  atomic.Pointer[Settings]
	retry     worker.Signal
	folders   *deadline.Folders
	mailSlots chan struct{}
}

// New returns a Courier that is not yet running.
func New(office *mailbox.Office, opts Options, s Settings) *Courier {
	c := &Courier{
		office: office, log: cmp.Or(opts.Log, slog.New(slog.DiscardHandler)),
		retry: worker.NewSignal(), mailSlots: make(chan struct{}, mailsAtOnce),
	}
	c.folders = &deadline.Folders{Returned: c.retry.Send}
	c.Configure(s)
	return c
}

// Configure replaces the settings, and tries failing destinations again at once.
func (c *Courier) Configure(s Settings) {
	c.settings.Store(&s)
	c.retry.Send()
}

// Run delivers until ctx ends. What does not finish within five seconds of that stays in the outbox.
func (c *Courier) Run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() {
		worker.Loop{Name: "retrying deliveries", Wake: c.retry, Work: c.office.RetryParcels, Log: c.log}.Run(ctx)
	})
	worker.Pool[mailbox.Route]{Changed: c.office.Changed, Due: c.office.DueRoutes, Work: c.attempt, Log: c.log}.Run(ctx)
	running.Wait()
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
	var record func() error
	err = worker.Guard(c.log, func() (err error) {
		record, err = c.deliver(shipment.Context(), settings, shipment)
		return err
	})
	if ended := context.Cause(shipment.Context()); errors.Is(ended, mailbox.ErrWithdrawn) {
		return nil
	} else if ended != nil {
		return fmt.Errorf("deliver to %s by %s: %w", route.Company, route.Destination, ended)
	}
	if err == nil {
		return record()
	}
	failures := shipment.Parcel.Failures + 1
	c.log.Warn("delivery failed", "company", route.Company, "destination", route.Destination, "failures", failures,
		"error", fmt.Sprintf("%.500s", err))
	pause := worker.Pause(failures)
	if c.settings.Load() != settings {
		pause = 0 // it may have been corrected meanwhile
	}
	return shipment.Fail(withStderrTail(err), pause)
}

// deliver sends a parcel out, and returns how to record that.
func (c *Courier) deliver(ctx context.Context, settings *Settings, s *mailbox.Shipment) (record func() error, err error) {
	if s.Parcel.File == 0 {
		result, err := c.mail(ctx, settings, s)
		return func() error { return s.Mailed(result) }, err
	}
	push := settings.Companies[s.Parcel.Company].Pushes[s.Parcel.Destination]
	if push == nil {
		return nil, fmt.Errorf("the config has no push named %q any more; put it back, or use `aligw mailbox reroute`", s.Parcel.Destination)
	}
	var remark string
	err = worker.Within(ctx, push.timeout(), func(ctx context.Context) (err error) {
		remark, err = push.push(ctx, c.folders, s)
		return err
	})
	return func() error { return s.Delivered(remark) }, err
}

// parcelKey is the same at every attempt at a parcel, and differs for every
// other, even after a restored backup has used its id again.
func parcelKey(p mailbox.Parcel) string {
	return fmt.Sprintf("%s-%d-%d", cmp.Or(p.Company, "alert"), p.ID, p.Created.UnixMicro())
}
