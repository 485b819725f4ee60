package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"aligw/internal/store"
)

// Resend offers files in download again and pushes them again, oldest first.
// Each name is looked for in archive and then in download; if one is in neither,
// nothing is resent.
func (o *Office) Resend(ctx context.Context, order Order, id CompanyID, names []string) ([]File, error) {
	return o.resend(ctx, order, id, func(tx *store.Tx) ([]File, error) {
		var files []File
		for _, name := range names {
			file, err := tx.FileNamed(ctx, id, ArchiveFolder, name)
			if errors.Is(err, store.ErrNotFound) {
				file, err = tx.FileNamed(ctx, id, DownloadFolder, name)
			}
			if err != nil {
				return nil, fmt.Errorf("%q in the mailbox of %s: %w", name, id, notFound(err))
			}
			files = append(files, file)
		}
		slices.SortFunc(files, func(a, b File) int { return cmp.Compare(a.ID, b.ID) })
		return slices.CompactFunc(files, func(a, b File) bool { return a.ID == b.ID }), nil
	})
}

// ResendSince is Resend for every archived file that was posted at or after a moment,
// but for the rejection notices of files that were accepted later.
func (o *Office) ResendSince(ctx context.Context, order Order, id CompanyID, since time.Time) ([]File, error) {
	return o.resend(ctx, order, id, func(tx *store.Tx) ([]File, error) { return tx.CollectedSince(ctx, id, since) })
}

func (o *Office) resend(ctx context.Context, order Order, id CompanyID, pick func(*store.Tx) ([]File, error)) ([]File, error) {
	var files []File
	err := o.inCompanyTx(ctx, id, order.Actor, func(ct *companyTx) (err error) {
		if files, err = pick(ct.tx); err != nil {
			return err
		}
		for i := range files {
			if err := ct.offerAgain(ctx, &files[i]); err != nil {
				return err
			}
			err := ct.audit(ctx, Event{Action: actionResent, Subject: files[i].Name, Submission: files[i].Submission, Reason: order.Reason})
			if err != nil {
				return err
			}
		}
		return ct.tx.EndPauses(ctx, id)
	})
	if err != nil {
		return nil, err
	}
	return files, nil
}

func (ct *companyTx) offerAgain(ctx context.Context, file *File) error {
	if file.Folder == ArchiveFolder {
		// The name stays with a newer file that the carrier has yet to collect.
		_, err := ct.tx.FileNamed(ctx, file.Company, DownloadFolder, file.Name)
		if err == nil {
			file.Name = fmt.Sprintf("%s.%d", file.Name, file.ID)
		} else if !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if err := ct.move(ctx, *file, DownloadFolder); err != nil {
			return err
		}
		file.Folder, file.Collected = DownloadFolder, time.Time{}
	}
	awaiting, err := ct.tx.Awaiting(ctx, file.ID)
	if err != nil {
		return err
	}
	return ct.push(ctx, *file, awaiting)
}

// Reroute hands all that waits on a route to another of the company's pushes,
// or with "" gives up on delivering it. The files stay in the mailbox. It
// returns how many parcels there were.
func (o *Office) Reroute(ctx context.Context, order Order, from Route, to Destination) (parcels int, err error) {
	mail, _ := store.SplitMailQueue(from.Destination)
	if mail == AlertDestination {
		from.Company = "" // whichever company was named
	}
	err = o.inQueueTx(ctx, from.Company, order.Actor, func(ct *companyTx) (err error) {
		detail := "for " + string(from.Destination) + " dropped"
		switch {
		case to == "":
			parcels, err = ct.tx.DropParcels(ctx, from.Company, from.Destination)
		case mail != "":
			return refusef("mail cannot go to a push")
		case to == from.Destination || !slices.Contains(ct.company.Pushes, to):
			return refusef("%s has no other push named %q", from.Company, to)
		default:
			detail = fmt.Sprintf("moved from %s to %s", from.Destination, to)
			parcels, err = ct.tx.MoveParcels(ctx, from.Company, from.Destination, to)
		}
		if err != nil {
			return err
		}
		if parcels == 0 {
			return refusef("nothing of %s is waiting for %q", cmp.Or(from.Company, "the gateway"), from.Destination)
		}
		if err := ct.tx.Revoke(ctx, from.lease()); err != nil {
			return err
		}
		return ct.audit(ctx, Event{Action: actionRerouted, Detail: count(parcels, "parcel") + " " + detail, Reason: order.Reason})
	})
	return parcels, err
}
