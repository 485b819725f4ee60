package mailbox

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"aligw/internal/store"
)

const actionDelivered store.Action = "delivered"

// A Parcel is one push or mail that has still to go out.
type Parcel = store.Parcel

// A Route is one destination of one company. Its parcels go out in order.
type Route struct {
	Company     CompanyID
	Destination Destination
}

func (r Route) lease() string { return fmt.Sprintf("deliver %s %s", r.Company, r.Destination) }

// A Shipment is the sole right, across all nodes, to deliver a route's next
// parcel. It ends with Delivered, Fail or Release, and is for one goroutine.
type Shipment struct {
	Parcel Parcel
	File   File // zero for mail

	office *Office
	lease  *store.Lease
}

// DueRoutes returns the routes that have a parcel ready to be shipped.
func (o *Office) DueRoutes(ctx context.Context) ([]Route, error) {
	backlogs, err := o.store.Backlogs(ctx, "")
	if err != nil || len(backlogs) == 0 {
		return nil, err
	}
	held, err := o.store.HeldLeases(ctx)
	if err != nil {
		return nil, err
	}
	var due []Route
	known, now := o.settings.Load().byID, o.Now()
	for _, b := range backlogs {
		route := Route{b.Company, b.Destination}
		if known[b.Company] != nil && !b.NextAttempt.After(now) && !slices.Contains(held, route.lease()) {
			due = append(due, route)
		}
	}
	return due, nil
}

// Ship takes a route's next parcel for as long as ctx lasts, or returns ErrNothingDue.
func (o *Office) Ship(ctx context.Context, route Route) (*Shipment, error) {
	s := &Shipment{office: o}
	err := o.atDesk(ctx, route.Company, Actor{}, func(d *desk) (err error) {
		s.Parcel, err = d.tx.NextParcel(ctx, route.Company, route.Destination)
		if errors.Is(err, store.ErrNotFound) || err == nil && s.Parcel.NextAttempt.After(d.tx.Now) {
			return ErrNothingDue
		}
		if err == nil && s.Parcel.File != 0 {
			s.File, err = d.tx.File(ctx, route.Company, s.Parcel.File)
		}
		if err != nil {
			return err
		}
		if s.lease, err = d.tx.Acquire(ctx, route.lease()); err != nil {
			return err
		}
		s.Parcel.Attempts++
		return d.tx.SaveParcel(ctx, s.Parcel)
	})
	if errors.Is(err, store.ErrLeaseTaken) {
		return nil, ErrNothingDue
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Context ends when the shipment does. Work on the parcel must stop then.
func (s *Shipment) Context() context.Context { return s.lease.Context() }

// Open returns the bytes of the file to push.
func (s *Shipment) Open() (*Content, error) { return s.office.store.OpenBody(s.Context(), s.File.Body) }

// Remember stores a note that the next shipment of this parcel finds in Parcel.Memo.
func (s *Shipment) Remember(memo string) error {
	parcel := s.Parcel
	parcel.Memo = memo
	return s.update((*store.Tx).Fence, func(ctx context.Context, d *desk) error {
		d.tx.OnCommit(func() { s.Parcel = parcel })
		return d.tx.SaveParcel(ctx, parcel)
	})
}

// Fail leaves the parcel at the head of its route, to be tried after a pause. Only operators see why.
func (s *Shipment) Fail(why string, pause time.Duration) error {
	return s.update((*store.Tx).Surrender, func(ctx context.Context, d *desk) error {
		parcel := s.Parcel
		parcel.Failures++
		parcel.LastError, parcel.NextAttempt = why, d.tx.Now.Add(pause)
		return d.tx.SaveParcel(ctx, parcel)
	})
}

// Delivered takes the parcel out of the outbox, and collects its file if no
// other push awaits it. The remark, if any, goes in the audit trail and the log.
func (s *Shipment) Delivered(remark string) error {
	p := s.Parcel
	event := Event{Action: actionDelivered, Subject: p.Name, Detail: "by " + string(p.Destination), Submission: max(p.Submission, s.File.Submission)}
	if remark != "" {
		event.Detail += ", " + remark
	}
	return s.update((*store.Tx).Surrender, func(ctx context.Context, d *desk) error {
		if err := d.tx.RemoveParcel(ctx, p.ID); err != nil {
			return err
		}
		if err := d.record(ctx, event); err != nil || p.File == 0 {
			return err
		}
		if others, err := d.tx.Awaiting(ctx, p.File); err != nil || len(others) > 0 {
			return err
		}
		file, err := d.tx.File(ctx, p.Company, p.File) // it may have been renamed or collected meanwhile
		if err != nil {
			return err
		}
		return d.collect(ctx, file)
	})
}

// Release ends the shipment and leaves the parcel for the next worker. After any other end it does nothing.
func (s *Shipment) Release() { s.lease.Release() }

func (s *Shipment) update(fence func(*store.Tx, context.Context, *store.Lease) error, change func(context.Context, *desk) error) error {
	ctx := s.Context()
	return s.office.atDesk(ctx, s.Parcel.Company, Actor{}, func(d *desk) error {
		if err := fence(d.tx, ctx, s.lease); err != nil {
			return err
		}
		return change(ctx, d)
	})
}

// RetryParcels ends the pause of every failing route, for when the settings may
// have been corrected. It warns of parcels whose company is no longer in them.
func (o *Office) RetryParcels(ctx context.Context) error {
	backlogs, err := o.store.Backlogs(ctx, "")
	errs := []error{err}
	for _, b := range backlogs {
		if _, err := o.company(b.Company); err != nil {
			o.log.Warn("deliveries are kept for a company that is not in the config", "company", b.Company, "destination", b.Destination, "waiting", b.Waiting)
		} else if !b.NextAttempt.IsZero() {
			errs = append(errs, o.forKnown(ctx, b.Company, func(d *desk) error { return d.tx.EndPauses(ctx, b.Company) }))
		}
	}
	return errors.Join(errs...)
}
