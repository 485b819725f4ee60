package monitor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"aligw/mailbox"
	"aligw/msag"
)

func (l *Monitor) guide(ctx context.Context, s *Settings) (concerns []mailbox.Concern, err error) {
	status, err := msag.ReadStatus(ctx, l.store, 1)
	add := func(c mailbox.Concern, format string, args ...any) {
		c.Text = fmt.Sprintf(format, args...)
		concerns = append(concerns, c)
	}
	late := func(due time.Time) bool { return !due.IsZero() && l.office.Now().Sub(due) > patience }
	if r := status.Refused; r != nil {
		add(mailbox.Concern{Trouble: RefusedMSAG}, "The MSAG file %q was refused at %s, and nothing has been loaded since. "+
			"`aligw msag status` says why. Load a corrected file, or the current one again.", r.Subject, s.clock(r.At))
	}
	if s.Scheduled && late(status.NextRun) {
		add(mailbox.Concern{Trouble: LateDelta}, "The MSAG deltas that were due at %s have not been made. See that the gateway is running.", s.clock(status.NextRun))
	}
	for _, feed := range status.Feeds {
		if late(feed.Owed) && slices.Contains(s.Fed, feed.Company) {
			add(mailbox.Concern{Company: feed.Company, Trouble: LateDelta}, "The MSAG delta that was due at %s has not been posted. "+
				"`aligw msag send --company %s` posts it, or says why it cannot.", s.clock(feed.Owed), feed.Company)
		}
	}
	return concerns, err
}

// orphans finds accepted files that nothing will process, since their company has left the config.
func (l *Monitor) orphans(ctx context.Context) (concerns []mailbox.Concern, err error) {
	queues, err := l.store.Queues(ctx, "")
	for _, q := range queues {
		if _, err := l.office.Company(q.Company); errors.Is(err, mailbox.ErrUnknownCompany) {
			concerns = append(concerns, mailbox.Concern{Company: q.Company, Trouble: OrphanedFiles, Text: fmt.Sprintf(
				"%s has left the config, but its accepted files from submission %d on are not processed. "+
					"Put it back until they are done or skipped.", q.Company, q.Head)})
		}
	}
	return concerns, err
}
