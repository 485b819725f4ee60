package handoff

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

// spooled is the record, kept in a submission's memo, that its file is on its way into a spool.
type spooled struct {
	Folder    drop.Local `json:"folder"`
	Temporary string     `json:"temporary"`
	Name      string     `json:"name"`
	At        time.Time  `json:"at"`
}

func spooledOf(s mailbox.Submission) (dropped spooled, ok bool) {
	err := json.Unmarshal([]byte(s.Memo), &dropped)
	return dropped, err == nil
}

func (s spooled) remember(claim *mailbox.Claim) error {
	memo, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return claim.Remember(string(memo))
}

// withdraw removes a submission's file from its spool, and reports whether it was still there.
func withdraw(s mailbox.Submission) (bool, error) {
	dropped, ok := spooledOf(s)
	if !ok {
		return false, nil
	}
	if _, err := dropped.Folder.Stat("."); err != nil {
		return false, fmt.Errorf("%w: cannot tell whether the file is still in the spool; if the folder is gone for good, make an empty one: %w",
			mailbox.ErrRefused, err)
	}
	// In this order, so that a rename under way cannot slip between the two. While
	// the temporary file is there, one under the final name is not this one.
	for _, name := range []string{dropped.Temporary, dropped.Name} {
		if err := dropped.Folder.Remove(name); err == nil {
			return true, nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			return false, fmt.Errorf("withdraw the file from the spool: %w", err)
		}
	}
	return false, nil
}

// reclaim takes a claimed file back from a spool that is no longer its company's.
func reclaim(claim *mailbox.Claim) (withdrawn bool, err error) {
	if withdrawn, err = withdraw(claim.Submission); withdrawn {
		err = claim.Remember("")
	}
	return withdrawn, err
}

// Skip is [mailbox.Office.Skip] that also withdraws the file from a [Spool] that
// still has it. It needs no running [Queue].
func Skip(ctx context.Context, office *mailbox.Office, order mailbox.Order, id mailbox.SubmissionID) error {
	before, err := office.Submission(ctx, id)
	if err != nil {
		return err
	}
	// First, or the DBMS could take a file that the carrier has been told to send again.
	if before.State == mailbox.Queued || before.State == mailbox.Processing {
		if _, err := withdraw(before); err != nil {
			return err
		}
	}
	if err := office.Skip(ctx, order, id); err != nil {
		return err
	}
	// A worker may have dropped the file meanwhile. From here on none can.
	after, err := office.Submission(ctx, id)
	if err == nil && after.Memo != before.Memo {
		_, err = withdraw(after)
	}
	return err
}
