package dropdir

import (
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
	// retryPause is for what no event will announce: a folder's return, a lock's release, a pause's end.
	retryPause   = time.Second
	longestPause = 30 * time.Second // after failures to take a file
)

// A scanner takes the files of one folder. It belongs to one goroutine.
type scanner struct {
	Folder
	guard     *deadline.Guard
	opened    func(dir) // called each time that the folder has been opened
	lock      Lock
	scanEvery time.Duration
	log       *slog.Logger
	now       func() time.Time

	files     map[string]*fileState // by path
	failures  int
	notBefore time.Time
	failure   string // as last logged
}

func newScanner(folder Folder, o Options, now func() time.Time) *scanner {
	return &scanner{
		Folder: folder, guard: o.guards.Guard(folder.Dir), opened: func(dir) {},
		lock: o.Lock, scanEvery: o.scanEvery, log: o.Log.With("folder", folder.Name, "dir", folder.Dir), now: now,
	}
}

// makeDir is for the start only: to make a vanished folder again would hide a lost mount.
func (sc *scanner) makeDir() {
	dir := sc.Dir
	_ = sc.guard.Do(func() error { return os.MkdirAll(dir, dirMode) }) // the first pass reports a folder that is missing
}

// pass takes whatever is due, and returns how soon to come back if nothing happens.
func (sc *scanner) pass(ctx context.Context) time.Duration {
	d, err := openDir(sc.guard, sc.Dir)
	if err == nil {
		defer d.Close()
		sc.opened(d)
		err = sc.scan(d)
	}
	if err != nil {
		sc.files = nil // whatever is there when it returns must settle anew
		sc.report(ctx, err)
		return retryPause
	}
	if sc.now().Before(sc.notBefore) {
		return sc.nextScan()
	}
	if err = sc.takeDue(ctx, d); errors.Is(err, errChanged) || errors.Is(err, ErrBusy) {
		return sc.nextScan()
	}
	sc.report(ctx, err)
	if err == nil {
		sc.failures = 0
	} else {
		sc.notBefore = sc.now().Add(min(retryPause<<min(sc.failures, 10), longestPause))
		sc.failures++
	}
	return sc.nextScan()
}

// report logs a failure when it starts and when it ends.
func (sc *scanner) report(ctx context.Context, err error) {
	failure := ""
	if err != nil {
		failure = rootCause(err).Error() // the rest may name a claim, which is new each time
	}
	switch {
	case failure == sc.failure || ctx.Err() != nil:
	case err != nil:
		sc.log.Error("folder in trouble; its files wait", "error", err)
	default:
		sc.log.Info("folder works again")
	}
	sc.failure = failure
}

func rootCause(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}

func (sc *scanner) takeDue(ctx context.Context, d dir) error {
	if s, _, err := sc.due(ctx); s == nil {
		return err
	}
	ctx, release, err := sc.lock(ctx, sc.Name)
	if err != nil {
		return err
	}
	defer release()
	defer d.removeEmptyClaims()
	// Another node may have been at work until a moment ago.
	if err := sc.scan(d); err != nil {
		return err
	}
	for ctx.Err() == nil {
		s, early, err := sc.due(ctx)
		if early {
			// The file before it may have begun to arrive since the scan.
			if err = sc.scan(d); err == nil {
				s, _, err = sc.due(ctx)
			}
		}
		if s == nil || err != nil {
			return err
		}
		if verdict, err := sc.take(ctx, d, s); err != nil || verdict == Held {
			return err
		}
	}
	return context.Cause(ctx)
}

// due returns the file to take now, or nil, and whether it comes before its turn.
func (sc *scanner) due(ctx context.Context) (s *fileState, early bool, err error) {
	if !sc.has(func(s *fileState) bool { return s.stage == ready }) {
		return nil, false, nil
	}
	turn, err := sc.Taker.Turn(ctx)
	if err != nil {
		return nil, false, err
	}
	s = sc.first(turn)
	ahead := s.rank(turn)
	if ahead >= 0 && turn.Paused || ahead > 0 && sc.has((*fileState).arriving) {
		return nil, false, nil
	}
	return s, ahead > 0, nil
}

func (sc *scanner) take(ctx context.Context, d dir, s *fileState) (Verdict, error) {
	if !isClaimed(s.path) {
		claimed, err := d.claim(s.path)
		if err != nil {
			return "", fmt.Errorf("claim a file: %w", err)
		}
		sc.moved(s, claimed)
	}
	var err error
	// A verdict is kept until it is carried out, or each try would send another notice.
	if s.verdict == "" {
		err = d.read(s.path, s.info, func(f File) error {
			verdict, err := sc.Taker.Take(ctx, f)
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
		sc.log.Info("file changed after it was claimed; waiting for it again", "file", path.Base(s.path))
		sc.putBack(d, s)
	}
	if err != nil {
		return "", fmt.Errorf("take %q: %w", path.Base(s.path), err)
	}
	verdict := s.verdict
	return verdict, sc.applyVerdict(d, s)
}

func (sc *scanner) applyVerdict(d dir, s *fileState) (err error) {
	switch s.verdict {
	case Taken:
		err = d.Remove(s.path)
	case Rejected:
		err = d.reject(s.path)
	default:
		sc.putBack(d, s)
		sc.notBefore = sc.now().Add(retryPause) // putting it back raises an event
		return nil
	}
	if err != nil {
		return fmt.Errorf("clear away a file that was %s: %w", s.verdict, err)
	}
	delete(sc.files, s.path)
	return nil
}

// putBack returns a file to where a restarted copy will look for it. If that
// cannot be, it stays claimed, which loses nothing: claimed files are scanned too.
func (sc *scanner) putBack(d dir, s *fileState) {
	s.verdict = ""
	if d.putBack(s.path) == nil {
		sc.moved(s, path.Base(s.path))
	}
}

func (sc *scanner) moved(s *fileState, to string) {
	delete(sc.files, s.path)
	s.path = to
	sc.files[to] = s
}
