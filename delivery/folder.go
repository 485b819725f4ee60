package delivery

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/outbound/child"
	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

// Folder is a [Push] into a folder on this host, which must exist.
type Folder struct {
	Dir string
	// Then, if set, is a command that runs after each file is in place, with
	// its path in $ALIGW_FILE. The push has succeeded only if it exits 0.
	Then    []string
	ThenDir string        // where it runs
	Timeout time.Duration // for the command; 0 is none
}

func (f Folder) timeout() time.Duration { return f.Timeout }

func (f Folder) push(ctx context.Context, guards *deadline.Folders, s *mailbox.Shipment) (string, error) {
	dir, err := filepath.Abs(f.Dir)
	if err != nil {
		return "", err
	}
	folder := drop.NewLocal(guards, dir)
	placed, err := place(folder, dir, s)
	if err != nil {
		return "", err
	}
	if len(f.Then) == 0 {
		return placed.remark(s), nil
	}
	env := []string{"ALIGW_FILE=" + folder.Path(placed.Name), "ALIGW_COMPANY=" + string(s.Parcel.Company)}
	guard := guards.Guard(fmt.Sprintf("the command of %s for %s", s.Parcel.Destination, s.Parcel.Company))
	stderrTail, err := child.Command{Args: f.Then, Dir: f.ThenDir, Env: env, Guard: guard}.Run(ctx)
	if err == nil {
		return placed.remark(s), nil
	}
	err = &thenError{err, stderrTail}
	// A command that took the file away and then failed needs it again.
	if there, statErr := drop.Has(folder, placed.Name); !there && statErr == nil {
		err = errors.Join(err, s.Remember(""))
	}
	return "", err
}

// A thenError keeps what the command printed out of its text, and so out of the log.
type thenError struct {
	cause      error
	stderrTail string
}

func (e *thenError) Error() string { return "then: " + e.cause.Error() }

// withStderrTail is an error's text for operators' eyes only.
func withStderrTail(err error) string {
	if failed, ok := errors.AsType[*thenError](err); ok && failed.stderrTail != "" {
		return fmt.Sprintf("%v: %s", err, failed.stderrTail)
	}
	return err.Error()
}
