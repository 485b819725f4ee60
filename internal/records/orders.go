package records

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/mailbox"
)

// A Way is what becomes of the orders that a company sends without a file.
type Way string

// The ways.
const (
	Apart      Way = "apart"       // they join its queue with no file number, and get no replies
	InSequence Way = "in-sequence" // they become its next file
	Off        Way = "off"         // they can only be made into a file, for its own system to send
)

var (
	// ErrOff means that a company's orders must come in its own files.
	ErrOff = errors.New("this company's orders are taken only in its own files; " +
		"make one with aligw convert or on the web site, or ask the host to set web_orders")
	// ErrKeyUsed means that other orders have been sent under the same key.
	ErrKeyUsed = errors.New("this key has been used for other orders; give each request a key of its own")
	// ErrNotAsShown means that the orders would no longer do what their sender has confirmed.
	ErrNotAsShown = errors.New("something has changed since the orders were shown")
)

// Way returns what becomes of the orders that someone gives for a company. An operator's never take its file numbers.
func (k *Keeper) Way(by mailbox.Actor, id dialect.CompanyID) Way {
	switch c, err := k.Company(id); {
	case err != nil, store.IsOperator(by) && c.Outside:
		return Off
	case store.IsOperator(by):
		return Apart
	}
	return cmp.Or(k.settings.Load().Ways[id], Off)
}

// NewOrders begins a company's orders of today.
func (k *Keeper) NewOrders(id dialect.CompanyID) (*orderfile.Orders, error) {
	c, err := k.office.Company(id)
	if err != nil {
		return nil, err
	}
	return orderfile.NewOrders(c.Sender, k.office.Now().In(c.Location)), nil
}

// ReadOrders is [orderfile.Orders.Read] for a company.
func (k *Keeper) ReadOrders(ctx context.Context, id dialect.CompanyID, name string, r io.Reader) (*orderfile.Orders, error) {
	orders, err := k.NewOrders(id)
	if err != nil {
		return nil, err
	}
	done, err := k.acquireCheckSlot(ctx, id)
	if err != nil {
		return nil, err
	}
	defer done()
	return orders, orders.Read(name, r)
}

// A Sending is some orders, with what their sender has asked for.
type Sending struct {
	By      mailbox.Order
	Company dialect.CompanyID
	Orders  *orderfile.Orders
	Name    string // in the history, if they go apart
	Key     string // by which a repeat is known; may be ""
	// Shown is the Digest of the preview that a person has confirmed. Then only the orders that pass are sent,
	// or with Failing all that are Sendable. Without it, all are sent or none.
	Shown   string
	Failing bool
}

// Send queues orders. A fault in them is an *orderfile.Refusal. See also [mailbox.Mailbox.SubmitOrders].
func (k *Keeper) Send(ctx context.Context, s Sending) (mailbox.Submission, error) {
	rows, err := k.pick(ctx, s)
	// The key is looked up after the preview: of two equal requests that come together, the first may have outdated the second.
	first, missing := k.Sent(ctx, s.By.Actor, s.Company, s.Key)
	switch {
	case !errors.Is(missing, store.ErrNotFound):
		err = missing
	case err == nil:
		first, err = k.submit(ctx, s, rows, false)
	}
	if err == nil && first.OrdersSHA256 != s.Orders.SHA256() {
		return mailbox.Submission{}, ErrKeyUsed
	}
	if err == nil && !first.Duplicate {
		k.closeReplaced(ctx, s, rows)
	}
	return first, err
}

// Sent returns, as a Duplicate, the orders that have been sent under a key, or else store.ErrNotFound.
func (k *Keeper) Sent(ctx context.Context, by mailbox.Actor, id dialect.CompanyID, key string) (mailbox.Submission, error) {
	s, err := k.store.OrdersWithKey(ctx, id, key)
	if err == nil {
		s, err = k.office.Mailbox(id, by).Submission(ctx, s.ID)
	}
	s.Duplicate = err == nil
	return s, err
}

// pick returns the rows to send.
func (k *Keeper) pick(ctx context.Context, s Sending) ([]Row, error) {
	p, err := k.Preview(ctx, s.Company, s.Orders)
	switch {
	case err != nil:
		return nil, err
	case s.Shown == "":
		return p.Rows, p.Refusal(s.Name)
	}
	digest := p.Digest()
	rows := slices.DeleteFunc(p.Rows, func(r Row) bool { return !r.Sendable() || !s.Failing && !r.Passes() })
	if digest != s.Shown || len(rows) == 0 {
		return nil, ErrNotAsShown
	}
	return rows, nil
}

// Foresee returns what Send would, for orders that can all be sent, and stores nothing.
func (k *Keeper) Foresee(ctx context.Context, s Sending, p Preview) (mailbox.Submission, error) {
	if err := p.Refusal(s.Name); err != nil {
		return mailbox.Submission{}, err
	}
	s.Key = ""
	return k.submit(ctx, s, p.Rows, true)
}

func (k *Keeper) submit(ctx context.Context, s Sending, rows []Row, dryRun bool) (mailbox.Submission, error) {
	box := k.office.Mailbox(s.Company, s.By.Actor)
	c, err := box.Company()
	way := k.Way(s.By.Actor, s.Company)
	if err != nil || way == Off {
		return mailbox.Submission{}, cmp.Or(err, ErrOff)
	}
	orders := store.Orders{
		Dialect: c.Dialect, Records: len(rows), Key: s.Key, SHA256: s.Orders.SHA256(), Apart: way == Apart,
		Name: s.Name, Reason: s.By.Reason, DryRun: dryRun,
		Write: func(file io.Writer, sequence int) error { return k.write(file, c, sequence, rows) },
	}
	if store.IsOperator(s.By.Actor) {
		orders.Notice = correctionNotice(c.ID, rows)
	}
	return box.SubmitOrders(ctx, orders)
}

func (k *Keeper) write(file io.Writer, c mailbox.Company, sequence int, rows []Row) error {
	w := c.NewWriter(file, dialect.Header{Sequence: sequence, Records: len(rows), Date: k.office.Now().In(c.Location)})
	for i := range rows {
		if err := w.Write(&rows[i].Record); err != nil {
			return err
		}
	}
	return w.Close()
}

// closeReplaced cannot fail the orders, which are committed. An error that it misses stays on the list, to be closed by hand.
func (k *Keeper) closeReplaced(ctx context.Context, s Sending, rows []Row) {
	for _, r := range rows {
		if r.Replaces == "" {
			continue
		}
		err := k.Dismiss(context.WithoutCancel(ctx), s.By.Actor, s.Company, r.Replaces,
			"The telephone number was corrected to "+r.Record.Get(dialect.TelephoneNumber))
		if err != nil && !errors.Is(err, ledger.ErrNoEntry) {
			k.log.Warn("the error of a mistyped telephone number was not closed", "company", s.Company, "error", err)
		}
	}
}

// File returns the orders as the company's next file, which it may send itself. Nothing is stored.
func (k *Keeper) File(ctx context.Context, s Sending) (name string, content []byte, err error) {
	box := k.office.Mailbox(s.Company, s.By.Actor)
	rows, err1 := k.pick(ctx, s)
	c, err2 := box.Company()
	status, err3 := box.Status(ctx)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return "", nil, err
	}
	var file bytes.Buffer
	err = k.write(&file, c, status.NextSequence, rows)
	return c.UploadName(status.NextSequence), file.Bytes(), err
}

func correctionNotice(id dialect.CompanyID, rows []Row) string {
	lines := []string{"RECORD CORRECTED BY THE HOST", "", "Company: " + string(id), "",
		"The host has sent the order below for you, and the record is still yours.",
		"Send nothing for it, but change your own records: your next order would undo the correction."}
	for _, r := range rows {
		lines = append(lines, "", fmt.Sprintf("%s  %s  %s",
			r.Record.Get(dialect.TelephoneNumber), orderfile.FunctionName(r.Record.Get(dialect.FunctionCode)),
			ledger.AddressOf(&r.Record)))
		before := cmp.Or(r.Before, new(dialect.Record))
		for _, f := range ledger.Changes(before, &r.Record) {
			lines = append(lines, fmt.Sprintf("  %s: %s (was %s)", f, cmp.Or(r.Record.Get(f), "blank"), cmp.Or(before.Get(f), "blank")))
		}
		if r.Wait != "" {
			lines = append(lines, "", "It has not been applied yet. "+r.Wait+".")
		}
		if r.Closes != "" {
			lines = append(lines, "", "Your error about "+r.Closes+" is closed. If that order is still wanted, correct it and send it again.")
		}
		if w := r.Withdraws; w != nil {
			lines = append(lines, "", fmt.Sprintf("YOUR ORDER FOR %s IS WITHDRAWN (%s, %s). If it is still right, send it again.",
				w.Get(dialect.CompletionDate), orderfile.FunctionName(w.Get(dialect.FunctionCode)), ledger.AddressOf(w)))
		}
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}
