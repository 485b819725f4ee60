package records

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"aligw/dialect"
	"aligw/internal/disk"
	"aligw/internal/ledger"
	"aligw/internal/store"
	"aligw/mailbox"
)

const (
	actionImported    store.Action = "imported"
	actionTransferred store.Action = "transferred"
	actionUnlocked    store.Action = "unlocked"
	actionExported    store.Action = "exported"
	actionCompared    store.Action = "compared"
)

var (
	// ErrOutside means that the ledger keeps no records for a company.
	ErrOutside = errors.New("this company's records are kept by the host's own database, and not by the gateway; ask the host")
	// ErrBusy means that a company already has an export or a comparison under way.
	ErrBusy = errors.New("an export or a comparison of this company's records is under way; ask again when it has ended")
	// ErrNotHeld means that a company has no record for a number. Whether another has is not told.
	ErrNotHeld = errors.New("you have no record for this telephone number")
)

// Import is [ledger.Ledger.Import]. One that stops midway is audited too, as far as it got.
func (k *Keeper) Import(ctx context.Context, by mailbox.Order, in ledger.Import) (ledger.ImportResult, error) {
	r, err := k.ledger.Import(ctx, in)
	if in.DryRun || err != nil && r.Inserted+r.Changed+r.Refused == 0 {
		return r, err
	}
	detail := fmt.Sprintf("%d records: %d inserted, %d changed, %d failed", r.Records, r.Inserted, r.Changed, r.Refused)
	return r, errors.Join(err, k.audit(ctx, by, in.Company.ID, actionImported, unfinished(detail, err)))
}

func unfinished(detail string, err error) string {
	if err != nil {
		return detail + "; not finished"
	}
	return detail
}

// Transfer is [ledger.Ledger.Transfer]. It is refused while the first company has files that would then fail.
func (k *Keeper) Transfer(ctx context.Context, by mailbox.Order, from, to dialect.Sender, dryRun bool) (records, openErrors int, err error) {
	queues, err := k.store.Queues(ctx, from.ID)
	if err != nil {
		return 0, 0, err
	}
	if len(queues) > 0 {
		return 0, 0, fmt.Errorf("%s has files that are yet to be processed; let them finish, or skip them", from.ID)
	}
	records, openErrors, err = k.ledger.Transfer(ctx, from, to, dryRun)
	if dryRun || records+openErrors == 0 {
		return records, openErrors, err
	}
	detail := fmt.Sprintf("%d records and %d open errors, to %s", records, openErrors, to.ID)
	return records, openErrors, errors.Join(err, k.audit(ctx, by, from.ID, actionTransferred, unfinished(detail, err)))
}

// UnlockAll is [ledger.Ledger.UnlockAll].
func (k *Keeper) UnlockAll(ctx context.Context, by mailbox.Order, company dialect.Sender, dryRun bool) (int, error) {
	unlocked, err := k.ledger.UnlockAll(ctx, company, dryRun)
	if dryRun || unlocked == 0 {
		return unlocked, err
	}
	return unlocked, errors.Join(err, k.audit(ctx, by, company.ID, actionUnlocked, unfinished(fmt.Sprintf("%d records", unlocked), err)))
}

func (k *Keeper) companyWithRecords(id dialect.CompanyID) (ledger.Company, error) {
	c, err := k.Company(id)
	if err == nil && c.Outside {
		err = ErrOutside
	}
	return c, err
}

// Number returns a company's own record for a telephone number, with its own errors and orders.
func (k *Keeper) Number(ctx context.Context, id dialect.CompanyID, number string) (ledger.Account, error) {
	if _, err := k.companyWithRecords(id); err != nil {
		return ledger.Account{}, err
	}
	account, err := k.Account(ctx, id, number)
	if err == nil && account.Record == nil {
		return ledger.Account{}, ErrNotHeld
	}
	return account, err
}

// An Answer is a file for a carrier, made whole before it is sent, so that a slow reader holds no view of the database.
type Answer struct {
	Name     string
	Content  *io.SectionReader
	Warnings []string
	Compared ledger.ComparisonResult // of a comparison
}

// answer has fill write a file, and then gives it to send. A company has one at a time, which bounds its use of the disk.
func (k *Keeper) answer(id dialect.CompanyID, fill func(ledger.Company, *os.File, *Answer) error, send func(Answer)) error {
	c, err := k.companyWithRecords(id)
	if err != nil {
		return err
	}
	if _, busy := k.busy.LoadOrStore(id, true); busy {
		return ErrBusy
	}
	defer k.busy.Delete(id)
	file, err := k.ledger.TempFile()
	if err != nil {
		return err
	}
	defer file.Close()
	var a Answer
	if err := fill(c, file, &a); err != nil {
		return disk.Explain(err)
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	a.Content = io.NewSectionReader(file, 0, size)
	send(a)
	return nil
}

type nopCloser struct{ io.Writer }

func (nopCloser) Close() error { return nil }

// Export gives send a company's records in service, as CSV or in its dialect.
func (k *Keeper) Export(ctx context.Context, by mailbox.Actor, id dialect.CompanyID, asCSV bool, send func(Answer)) error {
	return k.answer(id, func(c ledger.Company, file *os.File, a *Answer) error {
		a.Name = c.UploadName(1)
		if asCSV {
			a.Name = string(id) + "-records.csv"
		}
		records, err := k.ledger.Export(ctx, ledger.Export{
			Sender: c.Sender, CSV: asCSV, Sequence: 1, Date: k.office.Now().In(c.Location),
			Create: func(int) (io.WriteCloser, error) { return nopCloser{file}, nil },
		})
		if err != nil {
			return err
		}
		return k.auditRead(ctx, store.Event{Company: id, Actor: by, Action: actionExported, Detail: fmt.Sprintf("%d records", records)})
	}, send)
}

// Compare gives send the differences between a company's extract and its records, as CSV.
func (k *Keeper) Compare(ctx context.Context, by mailbox.Actor, id dialect.CompanyID, extract ledger.Input, send func(Answer)) error {
	return k.answer(id, func(c ledger.Company, file *os.File, a *Answer) error {
		result, err := k.ledger.Compare(ctx, ledger.Comparison{Company: c, File: extract, MostRecords: k.settings.Load().MostRecords, Differences: file})
		if err != nil {
			return err
		}
		a.Name, a.Warnings, a.Compared = string(id)+"-differences.csv", result.Warnings, result
		detail := fmt.Sprintf("%d records", result.Records)
		return k.auditRead(ctx, store.Event{Company: id, Actor: by, Action: actionCompared, Detail: detail})
	}, send)
}

// auditRead audits an export or a comparison. A script can repeat those without end, so repeats are folded.
func (k *Keeper) auditRead(ctx context.Context, e store.Event) error {
	if e, record := k.store.Fold(e, ""); record {
		return k.store.Audit(ctx, e)
	}
	return nil
}
