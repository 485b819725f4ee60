package records

import (
	"context"
	"errors"
	"io"
	"sync"

	"golang.org/x/sync/semaphore"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
)

// CheckAddress is [ledger.Ledger.CheckAddress] for a company, or with "" for the host.
func (k *Keeper) CheckAddress(ctx context.Context, id dialect.CompanyID, a msag.Address, county string) (ledger.AddressCheck, error) {
	c, err := k.Company(id)
	if err != nil && id != "" {
		return ledger.AddressCheck{}, err
	}
	return k.ledger.CheckAddress(ctx, c, a, county)
}

// CheckOrders checks the orders of a file while dryRun reads it, and stores none of it. It returns dryRun's
// error, if there is one. The check is nil if dryRun did not read the whole file, or that is not in its dialect.
func (k *Keeper) CheckOrders(ctx context.Context, id dialect.CompanyID, name string, file io.Reader, dryRun func(io.Reader) error) (*ledger.FileCheck, error) {
	c, err := k.Company(id)
	if err != nil {
		return nil, err
	}
	done, err := k.acquireCheckSlot(ctx, id)
	if err != nil {
		return nil, err
	}
	defer done()

	received, tee := io.Pipe()
	canonical, toOrders := io.Pipe()
	var summary dialect.Summary
	var check ledger.FileCheck
	var unread, unchecked error
	var checking sync.WaitGroup
	checking.Go(func() {
		summary, unread = c.Check(name, received, toOrders)
		toOrders.CloseWithError(unread)
		_, _ = io.Copy(io.Discard, received) // Check may stop early, and dryRun must not block
	})
	checking.Go(func() {
		check, unchecked = k.ledger.CheckOrders(ctx, c, c.Dialect.Records(canonical))
		_, _ = io.Copy(io.Discard, canonical)
	})
	whole := &eofReader{Reader: io.TeeReader(file, tee)}
	err = dryRun(whole)
	tee.Close()
	checking.Wait()
	switch {
	case !whole.ended || unread != nil || summary.Fault != nil:
		return nil, err
	case unchecked != nil:
		return nil, unchecked
	}
	return &check, err
}

// acquireCheckSlot bounds the memory that one company's checks and tables of orders take.
func (k *Keeper) acquireCheckSlot(ctx context.Context, id dialect.CompanyID) (done func(), err error) {
	const atOnce = 2
	kept, _ := k.checking.LoadOrStore(id, semaphore.NewWeighted(atOnce))
	turns := kept.(*semaphore.Weighted)
	return func() { turns.Release(1) }, turns.Acquire(ctx, 1)
}

type eofReader struct {
	io.Reader
	ended bool
}

func (w *eofReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.ended = errors.Is(err, io.EOF)
	return n, err
}
