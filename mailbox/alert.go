package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"aligw/internal/store"
)

// AlertDestination is where mail to the operators about a company is queued.
const AlertDestination Destination = "alert mail"

const (
	actionAlert     store.Action = "alert"
	actionRecovered store.Action = "recovered"
)

const nothingToDo = "This ends the earlier alert. There is nothing to do."

// ReviewAlerts announces each trouble that has begun or passed since the last
// review on any node: in the log, in the audit trail and, if mail is set, as a
// parcel for [AlertDestination].
func (o *Office) ReviewAlerts(ctx context.Context, mail bool) error {
	var changes []alertChange
	err := o.store.Read(ctx, func(r store.Reader) (err error) {
		changes, err = o.alertChanges(ctx, r, "")
		return err
	})
	errs := []error{err}
	for id := range byCompany(changes, func(c alertChange) CompanyID { return c.Company }) {
		errs = append(errs, o.forKnown(ctx, id, func(ct *companyTx) error {
			changes, err := o.alertChanges(ctx, ct.tx.Reader, id) // again, now that no other node can
			if err != nil {
				return err
			}
			for _, change := range changes {
				headline, advice := change.words(ct.company)
				if err := ct.announce(ctx, change, headline, advice, mail); err != nil {
					return err
				}
			}
			return nil
		}))
	}
	return errors.Join(errs...)
}

type alertChange struct {
	store.Alert
	raised bool // or else cleared
}

func (o *Office) alertChanges(ctx context.Context, r store.Reader, id CompanyID) ([]alertChange, error) {
	troubles, err1 := o.troubles(ctx, r, id)
	raised, err2 := r.Alerts(ctx, id)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	return changesBetween(slices.DeleteFunc(raised, isConcern), troubles), nil
}

func changesBetween(raised, troubles []store.Alert) []alertChange {
	var changes []alertChange
	for _, alert := range troubles {
		if !slices.Contains(raised, alert) {
			changes = append(changes, alertChange{alert, true})
		}
	}
	for _, alert := range raised {
		if !slices.Contains(troubles, alert) {
			changes = append(changes, alertChange{alert, false})
		}
	}
	return changes
}

// troubles is what is wrong now, for one company or with "" for all.
func (o *Office) troubles(ctx context.Context, r store.Reader, id CompanyID) ([]store.Alert, error) {
	queues, err1 := r.Queues(ctx, id)
	backlogs, err2 := r.Backlogs(ctx, id)
	uploads, err3 := r.LastUploads(ctx, id)
	var troubles []store.Alert
	for _, q := range queues {
		if q.Stalled {
			troubles = append(troubles, store.Alert{Company: q.Company, Trouble: store.StalledProcessor})
		}
	}
	for _, b := range backlogs {
		if b.Failures >= stalledAfter {
			troubles = append(troubles, store.Alert{Company: b.Company, Trouble: store.DeadDestination, Destination: b.Destination})
		}
	}
	known, now := o.settings.Load().byID, o.Now()
	for _, last := range uploads {
		if c := known[last.Company]; c != nil && c.silent(last.At, now) {
			troubles = append(troubles, store.Alert{Company: c.ID, Trouble: store.SilentCompany})
		}
	}
	return troubles, cmp.Or(err1, err2, err3)
}

func (ct *companyTx) announce(ctx context.Context, change alertChange, headline, advice string, mail bool) error {
	save, action, level := ct.tx.ClearAlert, actionRecovered, slog.LevelInfo
	if change.raised {
		save, action, level = ct.tx.RaiseAlert, actionAlert, slog.LevelError
	}
	if err := save(ctx, change.Alert); err != nil {
		return err
	}
	ct.tx.OnCommit(func() {
		ct.office.log.Log(ctx, level, string(action), "company", change.Company, "trouble", change.Trouble, "detail", headline)
	})
	if err := ct.tx.Audit(ctx, Event{Company: change.Company, Action: action, Detail: headline}); err != nil {
		return err
	}
	if !mail || change.Destination == AlertDestination {
		return nil
	}
	return ct.tx.Dispatch(ctx, Parcel{Company: ct.company.ID, Destination: AlertDestination, Name: headline, Text: advice})
}

// words never quote the last error, which may quote a record.
func (a alertChange) words(c *company) (headline, advice string) {
	switch {
	case a.Trouble == store.StalledProcessor && a.raised:
		return fmt.Sprintf("Alert: processing for %s has stalled", c.ID),
			"Its processor keeps failing or is overdue, and the company's later files wait. Nothing is lost.\n" +
				"`aligw status` shows the file and the last error. `aligw submissions retry` tries again now,\n" +
				"and `aligw submissions skip` gives up on the file."
	case a.Trouble == store.StalledProcessor:
		return fmt.Sprintf("Recovered: processing for %s is no longer stalled", c.ID), nothingToDo
	case a.Trouble == store.DeadDestination && a.raised:
		return fmt.Sprintf("Alert: delivery to %s by %s is failing", c.ID, a.Destination),
			"It is tried again until it works, and the company can fetch its files meanwhile.\n" +
				"`aligw status` shows what is waiting and the last error."
	case a.Trouble == store.DeadDestination:
		return fmt.Sprintf("Recovered: delivery to %s by %s is no longer failing", c.ID, a.Destination), nothingToDo
	case a.raised:
		return fmt.Sprintf("Alert: %s has been silent for over %s", c.ID, c.ExpectEvery),
			"No file has come from it in that time. Its updates may be piling up at its end.\n" +
				"`aligw status` shows its last contact, and `aligw audit` any failed logins."
	}
	return fmt.Sprintf("Recovered: %s is no longer silent", c.ID), nothingToDo
}
