package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"aligw/internal/store"
)

// A Parcel is one push or mail that has still to go out.
type Parcel = store.Parcel

// A Route is one destination of one company. Its parcels go out in order.
type Route struct {
	Company     CompanyID
	Destination Destination
}

func (r Route) lease() string { return fmt.Sprintf("deliver %s %s", r.Company, r.Destination) }

// A Shipment is the sole right, across all nodes, to deliver a route's next
// parcel. It ends with Delivered, Mailed, Fail or Release, and is for one goroutine.
type Shipment struct {
	Parcel Parcel
	File   File // zero for mail

	leased
	delayed *[]string // a pointer keeps a Shipment comparable
}

// Delayed reports whether earlier mail still waits for one of a mail's recipients.
func (s *Shipment) Delayed(recipient string) bool {
	return s.delayed != nil && slices.Contains(*s.delayed, recipient)
}

// DueRoutes returns the routes that have a parcel ready to be shipped.
func (o *Office) DueRoutes(ctx context.Context) ([]Route, error) {
	backlogs, err := o.store.Backlogs(ctx, "")
	if err != nil {
		return nil, err
	}
	backlogs, err = dueHeads(ctx, o, backlogs, func(b store.Backlog) head {
		return head{b.Company, Route{b.Company, b.Destination}.lease(), b.NextAttempt}
	})
	var due []Route
	for _, b := range backlogs {
		due = append(due, Route{b.Company, b.Destination})
	}
	return due, err
}

// Ship takes a route's next parcel for as long as ctx lasts, or returns ErrNothingDue.
func (o *Office) Ship(ctx context.Context, route Route) (*Shipment, error) {
	s := &Shipment{}
	load := func(ct *companyTx) (_ time.Time, err error) {
		s.Parcel, err = ct.tx.NextParcel(ctx, route.Company, route.Destination)
		return s.Parcel.NextAttempt, err
	}
	begin := func(ct *companyTx) (err error) {
		if s.Parcel.File != 0 {
			s.File, err = ct.tx.File(ctx, route.Company, s.Parcel.File)
		} else {
			s.delayed = new([]string)
			*s.delayed, err = ct.delayedRecipients(ctx, route)
		}
		if err != nil {
			return err
		}
		s.Parcel.Attempts++
		return ct.tx.SaveParcel(ctx, s.Parcel)
	}
	var err error
	if s.leased, err = o.takeHead(ctx, route.Company, route.lease(), load, begin); err != nil {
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
	return s.commit((*store.Tx).Fence, func(ctx context.Context, ct *companyTx) error {
		ct.tx.OnCommit(func() { s.Parcel = parcel })
		return ct.tx.SaveParcel(ctx, parcel)
	})
}

// Fail leaves the parcel at the head of its route, to be tried after a pause. Only operators see why.
func (s *Shipment) Fail(why string, pause time.Duration) error {
	return s.commit((*store.Tx).ReleaseOnCommit, func(ctx context.Context, ct *companyTx) error {
		parcel := s.Parcel
		parcel.Failures++
		parcel.LastError, parcel.NextAttempt = shorten(why), ct.tx.Now.Add(pause)
		return ct.tx.SaveParcel(ctx, parcel)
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
	return s.commit((*store.Tx).ReleaseOnCommit, func(ctx context.Context, ct *companyTx) error {
		if err := ct.tx.RemoveParcel(ctx, p.ID); err != nil {
			return err
		}
		if err := ct.record(ctx, event); err != nil {
			return err
		}
		if p.File == 0 {
			return nil
		}
		others, err := ct.tx.Awaiting(ctx, p.File)
		if err != nil {
			return err
		}
		if len(others) > 0 {
			return nil
		}
		file, err := ct.tx.File(ctx, p.Company, p.File) // it may have been renamed or collected meanwhile
		if err != nil {
			return err
		}
		return ct.collect(ctx, file)
	})
}

// Mailed takes a mail out of the outbox, and queues it again for each recipient that is to get it later.
func (s *Shipment) Mailed(result store.MailResult) error {
	p := s.Parcel
	return s.commit((*store.Tx).ReleaseOnCommit, func(ctx context.Context, ct *companyTx) error {
		errs := []error{ct.tx.RemoveParcel(ctx, p.ID)}
		remarks := []string{"by " + string(p.Destination), result.Remark}
		for _, recipient := range result.Later {
			later := p
			later.Destination = store.MailQueueOf(p.Destination, recipient)
			errs, remarks = append(errs, ct.tx.Dispatch(ctx, later)), append(remarks, "but not yet to "+recipient)
		}
		if !result.Lost {
			detail := strings.Join(slices.DeleteFunc(remarks, func(r string) bool { return r == "" }), ", ")
			errs = append(errs, ct.record(ctx, Event{Action: actionDelivered, Subject: p.Name, Detail: detail, Submission: p.Submission}))
		}
		if result.Refusal != "" {
			errs = append(errs, ct.record(ctx, Event{Action: store.MailRefused, Subject: p.Name, Detail: result.Refusal, Submission: p.Submission}))
		}
		return cmp.Or(errs...)
	})
}

func (ct *companyTx) delayedRecipients(ctx context.Context, route Route) (recipients []string, err error) {
	backlogs, err := ct.tx.Backlogs(ctx, route.Company)
	for _, b := range backlogs {
		if queue, recipient := store.SplitMailQueue(b.Destination); b.Company == route.Company && queue == route.Destination && recipient != "" {
			recipients = append(recipients, recipient)
		}
	}
	return recipients, err
}

// Release ends the shipment and leaves the parcel for the next worker. After any other end it does nothing.
func (s *Shipment) Release() { s.lease.Release() }

// RetryParcels ends the pause of every failing route, for when the settings may have been corrected.
func (o *Office) RetryParcels(ctx context.Context) error {
	backlogs, err := o.store.Backlogs(ctx, "")
	errs := []error{err}
	for _, b := range backlogs {
		if b.NextAttempt.IsZero() {
			continue
		}
		err := o.inQueueTx(ctx, b.Company, Actor{}, func(ct *companyTx) error { return ct.tx.EndPauses(ctx, b.Company) })
		if !errors.Is(err, ErrUnknownCompany) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// push queues a file for each of the company's pushes, except those that have it queued already.
func (ct *companyTx) push(ctx context.Context, file File, except []Destination) error {
	for _, to := range ct.company.Pushes {
		if slices.Contains(except, to) {
			continue
		}
		err := ct.tx.Dispatch(ctx, store.Parcel{Company: file.Company, Destination: to, File: file.ID, Name: file.Name})
		if err != nil {
			return err
		}
	}
	return nil
}

// mail queues a mail that tells the company how a submission ended.
func (ct *companyTx) mail(ctx context.Context, s *Submission) error {
	// Whoever sent orders with no file number sees the result on the page. Only the host's applied corrections are mailed.
	if !ct.company.Mail || s.Apart && s.State == Done && (s.Notice == "" || s.RecordErrors > 0) {
		return nil
	}
	return ct.tx.Dispatch(ctx, store.Parcel{Company: s.Company, Destination: MailDestination, Submission: s.ID})
}
