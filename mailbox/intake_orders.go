package mailbox

import (
	"context"
	"errors"
	"fmt"

	"aligw/internal/store"
)

var errRenumbered = errors.New("another file has taken the file number")

// SubmitOrders queues orders that the gateway writes a file of. It is for the gateway's own pages and routes.
//
// Orders that are not apart become the company's next file. If they cannot, the error is ErrRefused or a
// [*Rejection], and nothing is stored: the company's own system must find no notice about a file that it never sent.
// For a key that the company has used before, it returns that submission as a Duplicate.
func (m *Mailbox) SubmitOrders(ctx context.Context, orders store.Orders) (Submission, error) {
	for {
		if s, err := m.submitOrders(ctx, orders); !errors.Is(err, errRenumbered) {
			return forCarrier(s), err
		}
	}
}

func (m *Mailbox) submitOrders(ctx context.Context, orders store.Orders) (s Submission, err error) {
	c, err := m.office.company(m.id)
	if err != nil {
		return s, err
	}
	up := &checkedUpload{name: safeName(orders.Name, stemBytes), via: m.actor.Transport, read: true, body: m.office.store.NewBodyWriter(ctx)}
	up.Records = orders.Records
	if !orders.Apart {
		status, err := m.Status(ctx)
		if err != nil {
			return s, err
		}
		up.Sequence, up.name = status.NextSequence, c.UploadName(status.NextSequence)
	}
	if err := orders.Write(up.body, max(up.Sequence, 1)); err != nil {
		return s, err
	}
	body := up.body.Finish()
	up.size, up.sha256, up.canonical = body.Size, body.SHA256, body.SHA256
	defer func() {
		if err != nil || s.Duplicate || orders.DryRun {
			m.office.sweepUnkept(ctx, up)
		}
	}()
	err = m.inCompanyTx(ctx, func(ct *companyTx) (err error) {
		switch s, err = ct.tx.OrdersWithKey(ctx, m.id, orders.Key); {
		case err == nil:
			s.Duplicate = true
			return nil
		case !errors.Is(err, store.ErrNotFound):
			return err
		case ct.company.Dialect != orders.Dialect:
			return errDialectChanged
		case orders.Apart:
			s, err = ct.takeUnnumbered(ctx, up, orders)
		default:
			s, err = ct.takeInSequence(ctx, up, orders)
		}
		return err
	})
	return s, err
}

// takeUnnumbered queues orders with no file number. They do not move the counter, count toward the daily limit or count as an upload.
func (ct *companyTx) takeUnnumbered(ctx context.Context, up *checkedUpload, orders store.Orders) (Submission, error) {
	s := up.submission(ct.company, ct.tx.Now)
	s.Apart, s.OrdersKey, s.OrdersSHA256, s.Notice = true, orders.Key, orders.SHA256, orders.Notice
	if orders.DryRun {
		return s, nil
	}
	ct.noteContact()
	ct.givePosition(&s)
	if err := ct.add(ctx, &s, up.body); err != nil {
		return s, err
	}
	accepted := Event{Actor: ct.actor, Detail: count(s.Records, "order") + ", with no file number", Reason: orders.Reason}
	err := ct.appendToQueue(ctx, &s, accepted)
	return s, err
}

func (ct *companyTx) takeInSequence(ctx context.Context, up *checkedUpload, orders store.Orders) (Submission, error) {
	st, err := ct.updateWaiting(ctx)
	switch {
	case err != nil:
		return Submission{}, err
	case len(st.waiting) > 0: // the next file number belongs to a file that is on its way
		return Submission{}, refusef("%s with a later file number must go in first; send the orders when none is waiting", count(len(st.waiting), "file"))
	case st.line.Next != up.Sequence:
		return Submission{}, errRenumbered
	case up.size > ct.company.MaxFileBytes:
		up.Fault = newFault(TooLarge, "the orders make a file of more than %d bytes; send fewer at a time", ct.company.MaxFileBytes)
	}
	s, fault, err := st.judge(ctx, ct.tx.Reader, up)
	if err != nil {
		return s, err
	}
	if fault != nil || orders.DryRun {
		return st.answer(s)
	}
	s.OrdersKey, s.OrdersSHA256 = orders.Key, orders.SHA256
	ct.noteContact()
	ct.account.LastUpload = ct.tx.Now
	err = ct.take(ctx, st, &s, up)
	return s, err
}

// postNotice tells a company that an operator's orders have been applied, since it must change its own records too.
func (ct *companyTx) postNotice(ctx context.Context, s *Submission) error {
	if s.Notice == "" || s.RecordErrors > 0 {
		return nil
	}
	return ct.reply(ctx, s, fmt.Sprintf("%s-CORRECTED-%d.RPT", s.Company, s.ID), []byte(s.Notice))
}
