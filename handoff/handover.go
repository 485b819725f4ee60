package handoff

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/outbound/drop"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// A handover is the record, kept in a submission's memo, that an outside processor has its file or may have.
type handover struct {
	// For a spool.
	Folder    string    `json:"folder,omitzero"`
	Replies   string    `json:"replies,omitzero"`
	Temporary string    `json:"temporary,omitzero"`
	Name      string    `json:"name,omitzero"`
	At        time.Time `json:"at,omitzero"`
	// For a command or a URL: its digest, since either may hold a secret.
	Target string `json:"target,omitzero"`
}

// handoverOf returns the zero handover for a file that no processor has.
func handoverOf(s mailbox.Submission) (h handover) {
	_ = json.Unmarshal([]byte(s.Memo), &h) // an empty memo is no JSON
	return h
}

func (h handover) remember(claim *mailbox.Claim) error {
	memo, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return claim.Remember(string(memo))
}

// A hold is an error that has a file wait for an operator, who alone can find out whether it was applied.
type hold string

func (h hold) Error() string { return string(h) }

// An unknownOutcome is the failure of a processor that was given the whole file and did not refuse it, so may have applied it.
type unknownOutcome struct{ error }

func (u unknownOutcome) Unwrap() error { return u.error }

// changed is the hold for a file whose company now has another processor.
func (h handover) changed() hold {
	if h.Folder != "" {
		return hold("the processor was changed after the old one had taken the file from " + h.Folder + ", so that may have applied it")
	}
	return "the processor was changed after the old one was given the file and before it answered, so that may have applied it"
}

func digest(parts ...string) string {
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(strings.Join(parts, "\x00"))))
}

func (e Exec) target() string { return digest(e.Command...) }
func (h HTTP) target() string { return digest(h.URL) }

// handOver gives a file to a processor, unless another may still have it.
func handOver(ctx context.Context, processor Processor, job Job) (Result, error) {
	var now handover
	if outside, ok := processor.(interface{ target() string }); ok {
		now.Target = outside.target()
	}
	_, spools := processor.(interface{ spools() })
	before := handoverOf(job.claim.Submission)
	switch {
	case job.claim.Submission.Apart && (now.Target != "" || spools):
		return nil, hold("these orders have no file number, and the processor was changed to one that needs it; change it back, or skip them")
	case before.Target != "" && before.Target != now.Target:
		return nil, before.changed()
	case before.Folder != "" && !spools:
		withdrawn, err := reclaim(job)
		if err != nil {
			return nil, err
		}
		if !withdrawn {
			return nil, before.changed()
		}
	}
	if now.Target == "" {
		return processor.Process(ctx, job)
	}
	if before.Target == "" {
		if err := now.remember(job.claim); err != nil {
			return nil, err
		}
	}
	result, err := processor.Process(ctx, job)
	// A processor that has refused the file no longer has it. One that was cut off, now or before, may.
	_, unknown := errors.AsType[unknownOutcome](err)
	if err != nil && !unknown && before.Target == "" && ctx.Err() == nil && !errors.Is(err, worker.ErrTimedOut) {
		err = errors.Join(err, job.claim.Remember(""))
	}
	return result, err
}

// withdraw removes a file from its spool, and reports whether it was still there.
func (h handover) withdraw(guards *deadline.Folders) (bool, error) {
	folder := drop.NewLocal(guards, h.Folder)
	if _, err := folder.Stat("."); err != nil {
		return false, err
	}
	// In this order, so that a rename under way cannot slip between the two. While
	// the temporary file is there, one under the final name is not this one.
	for _, name := range []string{h.Temporary, h.Name} {
		if err := folder.Remove(name); err == nil {
			return true, nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
	}
	return false, nil
}

// reclaim takes a claimed file back from a spool that is no longer its company's.
func reclaim(job Job) (withdrawn bool, err error) {
	withdrawn, err = handoverOf(job.claim.Submission).withdraw(job.folders)
	if err != nil {
		return false, hold(fmt.Sprintf("the processor was changed, and the file could not be taken back from the old one's folder: %v", err))
	}
	if withdrawn {
		err = job.claim.Remember("")
	}
	return withdrawn, err
}
