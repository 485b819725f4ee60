package records

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/sequencing"
)

const actionDigest store.Action = "error-digest"

// A PostedReport is a porting report that is in its company's mailbox.
type PostedReport struct {
	Company dialect.CompanyID `json:"company"`
	Name    string            `json:"name"`
	Rows    int               `json:"rows"`
}

// ReportPorting posts a porting report to each company that has news, or to the one given. One that
// would only repeat a report of the same day is not posted again. A company that fails holds up no other.
func (k *Keeper) ReportPorting(ctx context.Context, only dialect.CompanyID) (posted []PostedReport, err error) {
	err = k.ledger.RunDue(ctx)
	for _, c := range k.settings.Load().Companies {
		if c.Outside || only != "" && c.ID != only {
			continue
		}
		failure := k.ledger.ReportPorting(ctx, c, func(r ledger.PortingReport) error {
			err := k.office.PostOnce(ctx, c.ID, r.Key, r.Name, r.Content)
			if err == nil {
				posted = append(posted, PostedReport{c.ID, r.Name, r.Rows})
			}
			return err
		})
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("the porting report of %s: %w", c.ID, failure))
		}
	}
	return posted, err
}

// reportOnSchedule posts the reports once for each run of the MSAG's schedule.
func (k *Keeper) reportOnSchedule(ctx context.Context) error {
	status, err1 := msag.ReadStatus(ctx, k.store, 1)
	reported, err2 := k.ledger.ReportedRun(ctx)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if status.LastRun.Equal(reported) {
		return nil
	}
	if _, err := k.ReportPorting(ctx, ""); err != nil {
		return err
	}
	return k.ledger.SetReportedRun(ctx, status.LastRun)
}

// mailDigests tells each company that has open errors how many, once in each of its days.
func (k *Keeper) mailDigests(ctx context.Context) error {
	backlogs, err := k.ledger.Backlogs(ctx)
	for _, b := range backlogs {
		company, unknown := k.office.Company(b.Company)
		if unknown != nil || !company.Mail {
			continue
		}
		today := string(sequencing.DayOf(k.office.Now().In(company.Location)))
		if k.digested[b.Company] == today {
			continue
		}
		if failure := k.mailDigest(ctx, b.Company, today); failure != nil {
			err = errors.Join(err, failure)
		} else {
			k.digested[b.Company] = today
		}
	}
	return err
}

func (k *Keeper) mailDigest(ctx context.Context, id dialect.CompanyID, today string) error {
	n, err := k.CountErrors(ctx, id, 0)
	if err != nil {
		return err
	}
	digest := store.Parcel{
		Company: id, Destination: mailbox.MailDestination, Name: fmt.Sprintf("Open errors of %s on %s: %d open, %d waiting", id, today, n.Open, n.Waiting),
		Text: fmt.Sprintf("A 9-1-1 call from a telephone number with an open error may show no address, or an old one.\n\n"+
			"Open:                %d\n  under a day old:   %d\n  1 to 7 days:       %d\n  7 to 30 days:      %d\n  over 30 days:      %d\n"+
			"Past the deadline:   %d\nWaiting:             %d\nWith the host:       %d\n\n"+
			"Send a corrected order for each. The web site lists them under Errors, and so does GET /v1/errors.",
			n.Open, n.UnderDay, n.Days, n.Weeks, n.Older, n.Overdue, n.Waiting, n.WithHost),
	}
	return k.store.Write(ctx, func(tx *store.Tx) error {
		if _, err := tx.LockAccount(ctx, id); err != nil { // against another node
			return err
		}
		last, err := tx.Events(ctx, store.EventFilter{Company: id, Action: actionDigest, Limit: 1})
		if err != nil {
			return err
		}
		if len(last) > 0 && last[0].Subject == today {
			return nil
		}
		if err := tx.Dispatch(ctx, digest); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Company: id, Action: actionDigest, Subject: today, Detail: fmt.Sprintf("%d open, %d waiting", n.Open, n.Waiting)})
	})
}
