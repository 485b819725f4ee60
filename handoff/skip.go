package handoff

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"aligw/internal/deadline"
	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

// Skip is [mailbox.Office.Skip] that also withdraws the file from a [Spool] that
// still has it. It needs no running [Queue].
//
// The skip is committed first, so one that fails has changed nothing. If the
// spool then does not answer, the skip stands, and the error says so.
func Skip(ctx context.Context, office *mailbox.Office, order mailbox.Order, id mailbox.SubmissionID) error {
	if err := office.Skip(ctx, order, id); err != nil {
		return err
	}
	skipped, err := office.Submission(ctx, id) // from here on, no worker can change its memo
	if dropped := handoverOf(skipped); dropped.Folder != "" {
		_, err = dropped.withdraw(&deadline.Folders{})
	}
	if err != nil {
		return fmt.Errorf("submission %d is skipped, but %w: %w", id, drop.ErrNotWithdrawn, err)
	}
	return nil
}

// withdrawSkipped removes what is left in a spool of the files that were skipped
// just before the job's, so that the DBMS cannot take one of them after it.
func withdrawSkipped(job Job, folder string) error {
	const mostInARow = 100
	s := job.claim.Submission
	filter := mailbox.SubmissionFilter{Company: s.Company, State: mailbox.Skipped, Limit: mostInARow}
	skipped, err := job.office.Submissions(job.claim.Context(), filter)
	if err != nil {
		return err
	}
	slices.SortFunc(skipped, func(a, b mailbox.Submission) int { return cmp.Compare(b.Position, a.Position) })
	next := s.Position
	for _, earlier := range skipped {
		if earlier.Position != next-1 {
			continue
		}
		next--
		if dropped := handoverOf(earlier); dropped.Folder == folder {
			if _, err := dropped.withdraw(job.folders); err != nil {
				return fmt.Errorf("withdraw the skipped %s: %w", dropped.Name, err)
			}
		}
	}
	return nil
}
