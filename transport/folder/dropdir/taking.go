package dropdir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path"
	"time"

	"aligw/internal/deadline"
)

const (
	// lookAgain is for what no event will announce: a folder's return, a lock's release, a pause's end.
	lookAgain    = time.Second
	longestPause = 30 * time.Second // after failures to take a file
)

// taking is the work on one folder. It belongs to one goroutine.
type taking struct {
	Folder
	guard     *deadline.Guard
	opened    func(dir) // is told each time that the folder has answered
	lock      Lock
	scanEvery time.Duration
	log       *slog.Logger
	now       func() time.Time

	files     map[string]*sighting // by path
	failures  int
	notBefore time.Time
	failure   string // as last logged
}

func newTaking(folder Folder, o Options, now func() time.Time) *taking {
	return &taking{
		Folder: folder, guard: cmp.Or(o.guards, &deadline.Folders{}).Guard(folder.Dir), opened: func(dir) {},
		lock: o.Lock, scanEvery: o.scanEvery, log: o.Log.With("folder", folder.Name, "dir", folder.Dir), now: now,
	}
}

// makeDir is for the start only: to make a vanished folder again would hide a lost mount.
func (t *taking) makeDir() {
	dir := t.Dir
	_ = t.guard.Do(func() error { return os.MkdirAll(dir, dirMode) }) // the first pass reports a folder that is missing
}

// pass takes whatever is due, and returns how soon to come back if nothing happens.
func (t *taking) pass(ctx context.Context) time.Duration {
	d, err := openDir(t.guard, t.Dir)
	if err == nil {
		defer d.Close()
		t.opened(d)
		err = t.survey(d)
	}
	if err != nil {
		t.files = nil // whatever is there when it returns must settle anew
		t.report(ctx, err)
		return lookAgain
	}
	if t.now().Before(t.notBefore) {
		return t.nextLook()
	}
	if err = t.takeDue(ctx, d); errors.Is(err, errChanged) || errors.Is(err, ErrBusy) {
		return t.nextLook()
	}
	if t.report(ctx, err); err == nil {
		t.failures = 0
	} else {
		t.notBefore = t.now().Add(min(lookAgain<<min(t.failures, 10), longestPause))
		t.failures++
	}
	return t.nextLook()
}

// report logs a failure when it starts and when it ends.
func (t *taking) report(ctx context.Context, err error) {
	failure := ""
	if err != nil {
		failure = rootCause(err).Error() // the rest may name a claim, which is new each time
	}
	switch {
	case failure == t.failure || ctx.Err() != nil:
	case err != nil:
		t.log.Error("folder in trouble; its files wait", "error", err)
	default:
		t.log.Info("folder works again")
	}
	t.failure = failure
}

func rootCause(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}

func (t *taking) takeDue(ctx context.Context, d dir) error {
	if s, _, err := t.due(ctx); s == nil {
		return err
	}
	ctx, release, err := t.lock(ctx, t.Name)
	if err != nil {
		return err
	}
	defer release()
	defer d.tidy()
	// Another node may have been at work until a moment ago.
	if err := t.survey(d); err != nil {
		return err
	}
	for ctx.Err() == nil {
		s, early, err := t.due(ctx)
		if early {
			// The file before it may have begun to arrive since the survey.
			if err = t.survey(d); err == nil {
				s, _, err = t.due(ctx)
			}
		}
		if s == nil || err != nil {
			return err
		}
		if verdict, err := t.take(ctx, d, s); err != nil || verdict == Held {
			return err
		}
	}
	return context.Cause(ctx)
}

// due returns the file to take now, or nil, and whether it comes before its turn.
func (t *taking) due(ctx context.Context) (s *sighting, early bool, err error) {
	if !t.has(func(s *sighting) bool { return s.stage == ready }) {
		return nil, false, nil
	}
	turn, err := t.Taker.Turn(ctx)
	if err != nil {
		return nil, false, err
	}
	s = t.first(turn)
	ahead := s.rank(turn)
	if ahead >= 0 && turn.Paused || ahead > 0 && t.has((*sighting).arriving) {
		return nil, false, nil
	}
	return s, ahead > 0, nil
}

func (t *taking) take(ctx context.Context, d dir, s *sighting) (Verdict, error) {
	if !isClaimed(s.path) {
		claimed, err := d.claim(s.path)
		if err != nil {
			return "", fmt.Errorf("claim a file: %w", err)
		}
		t.moved(s, claimed)
	}
	var err error
	// A verdict is kept until it is carried out, or each try would send another notice.
	if s.verdict == "" {
		err = d.read(s.path, s.info, func(f File) error {
			verdict, err := t.Taker.Take(ctx, f)
			if err == nil {
				s.verdict = verdict
			}
			return err
		})
	}
	// Bytes that came after we had read to the end must not go with the file.
	if changed := d.confirm(s.path, s.info); changed != nil {
		err = changed
	}
	if errors.Is(err, errChanged) {
		t.log.Info("file changed after it was claimed; waiting for it again", "file", path.Base(s.path))
		t.putBack(d, s)
	}
	if err != nil {
		return "", fmt.Errorf("take %q: %w", path.Base(s.path), err)
	}
	verdict := s.verdict
	return verdict, t.carryOut(d, s)
}

func (t *taking) carryOut(d dir, s *sighting) (err error) {
	switch s.verdict {
	case Taken:
		err = d.Remove(s.path)
	case Rejected:
		err = d.reject(s.path)
	default:
		t.putBack(d, s)
		t.notBefore = t.now().Add(lookAgain) // putting it back raises an event
		return nil
	}
	if err != nil {
		return fmt.Errorf("clear away a file that was %s: %w", s.verdict, err)
	}
	delete(t.files, s.path)
	return nil
}

// putBack returns a file to where a restarted copy will look for it. If that
// cannot be, it stays claimed, which loses nothing: claimed files are surveyed too.
func (t *taking) putBack(d dir, s *sighting) {
	s.verdict = ""
	if d.putBack(s.path) == nil {
		t.moved(s, path.Base(s.path))
	}
}

func (t *taking) moved(s *sighting, to string) {
	delete(t.files, s.path)
	s.path = to
	t.files[to] = s
}
