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

// Skip is [mailbox.Office.Skip] that also withdraws the file from a [Spool], and
// reports whether it was still there. It needs no running [Queue].
func Skip(ctx context.Context, office *mailbox.Office, order mailbox.Order, id mailbox.SubmissionID) (withdrawn bool, err error) {
	before, err := office.Submission(ctx, id)
	if err != nil {
		return false, err
	}
	// First, or the DBMS could take a file that the carrier has been told to send again.
	if before.State == mailbox.Queued || before.State == mailbox.Processing {
		if withdrawn, err = withdraw(before); err != nil {
			return false, err
		}
	}
	if err := office.Skip(ctx, order, id); err != nil {
		return withdrawn, err
	}
	// A worker may have dropped the file meanwhile. From here on none can.
	after, err := office.Submission(ctx, id)
	if err != nil || after.Memo == before.Memo {
		return withdrawn, err
	}
	return withdraw(after)
}
