package handoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"aligw/internal/outbound/drop"
)

const setAsideFolder = "set-aside"

// Spool is a [Processor] for a DBMS that takes files from one folder and
// answers in another, with a report or the dialect's finished replies. Each
// file is dropped once, whatever restarts there are. It works only in a
// [Queue], and both folders must exist.
type Spool struct {
	FilesDir, RepliesDir string
	Timeout              time.Duration // after which the file counts as stalled, and is still awaited; 0 is never
}

// Process implements [Processor].
func (s Spool) Process(ctx context.Context, job Job) (Result, error) {
	if job.claim == nil {
		return nil, errors.New("a Spool works only in a Queue, which remembers what was dropped")
	}
	dropped, err := s.stageOnce(job)
	if err != nil {
		return nil, err
	}
	if err := s.publish(job, dropped); err != nil {
		return nil, err
	}
	return s.await(ctx, job, dropped)
}

// publish lets the DBMS see a staged file, unless an earlier attempt has.
func (s Spool) publish(job Job, dropped handover) error {
	folder := job.folder(dropped.Folder)
	staged, err := drop.Has(folder, dropped.Temporary)
	if err != nil {
		return err
	}
	if !staged {
		return nil
	}
	if err := s.setAside(job); err != nil {
		return err
	}
	return drop.Publish(folder, dropped.Temporary, dropped.Name)
}

// spools marks a Spool, a pointer to one, and a type that embeds one.
func (Spool) spools() {}

// stageOnce returns the record of the job's file, staging it if there is none.
func (s Spool) stageOnce(job Job) (handover, error) {
	files, err1 := filepath.Abs(s.FilesDir)
	replies, err2 := filepath.Abs(s.RepliesDir)
	if err := cmp.Or(err1, err2); err != nil {
		return handover{}, err
	}
	if dropped := handoverOf(job.claim.Submission); dropped.Folder == files {
		return dropped, nil
	} else if dropped.Folder != "" {
		// files_dir has changed. The file moves with it, unless it has been taken.
		withdrawn, err := reclaim(job)
		switch {
		case err != nil:
			return dropped, err
		case !withdrawn && dropped.Replies != "" && dropped.Replies != replies:
			return dropped, dropped.changed()
		case !withdrawn:
			return dropped, nil // its answer is still to come, in the same place
		}
	}
	if err := withdrawSkipped(job, files); err != nil {
		return handover{}, err
	}
	file, err := job.Open()
	if err != nil {
		return handover{}, err
	}
	defer file.Close()
	dropped := handover{Folder: files, Replies: replies, Name: job.name(), At: job.now()}
	drop.Sweep(job.folder(files), string(job.Sender.ID))
	if dropped.Temporary, err = drop.Stage(job.folder(files), string(job.Sender.ID), file); err != nil {
		return handover{}, err
	}
	return dropped, dropped.remember(job.claim)
}

// setAside moves away whatever could pass for an answer to a file that the DBMS has not seen yet.
func (s Spool) setAside(job Job) error {
	replies := job.folder(s.RepliesDir)
	names, err := answersIn(replies, job)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := replies.MakeFolder(setAsideFolder); err != nil {
			return err
		}
		aside := fmt.Sprintf("%s.%d", name, time.Now().UnixNano())
		if err := replies.Rename(name, filepath.Join(setAsideFolder, aside)); err != nil {
			return err
		}
	}
	return nil
}

// await polls, since the folders are often network shares, which send no events.
func (s Spool) await(ctx context.Context, job Job, dropped handover) (Result, error) {
	const shortest, longest = 5 * time.Millisecond, 500 * time.Millisecond
	watch := replyWatch{folder: job.folder(s.RepliesDir), job: job}
	for began := time.Now(); ; {
		result, err := watch.look()
		if !errors.Is(err, errNoAnswer) {
			return result, err
		}
		if s.Timeout > 0 && job.now().Sub(dropped.At) > s.Timeout {
			if err := s.reportOverdue(job, dropped, err); err != nil {
				return nil, err
			}
		}
		select {
		case <-time.After(min(max(time.Since(began)/10, shortest), longest)):
		case <-job.recalled:
			return nil, errRecalled
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// reportOverdue tells the operators how things stand, whenever that changes.
func (s Spool) reportOverdue(job Job, dropped handover, missing error) error {
	whereabouts, caution := "has been taken from", "; a retry drops it again, so first make sure that the DBMS has not applied it"
	if there, _ := drop.Has(job.folder(dropped.Folder), dropped.Name); there {
		whereabouts, caution = "is still in", ""
	}
	why := fmt.Sprintf("overdue after %s: %s %s %s, and %v%s", s.Timeout, dropped.Name, whereabouts, dropped.Folder, missing, caution)
	if job.claim.Submission.LastError == why {
		return nil
	}
	return job.claim.Overdue(why)
}
