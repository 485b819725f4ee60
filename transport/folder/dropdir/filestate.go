package dropdir

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"strings"
	"time"
)

// renameWithin is how long a still file with a temporary name is expected to get its real one.
const renameWithin = time.Minute

// A stage is how far a file has come.
type stage int

const (
	settling   stage = iota // it changed lately
	unfinished              // still, but not whole
	unreadable
	temporary // it may be renamed soon
	ignored
	ready
)

// A fileState is what is known of a file since it last changed. Time is our own
// clock's, because a copy may keep its source's times and a file server has its own.
type fileState struct {
	path     string
	info     fs.FileInfo
	since    time.Time
	stage    stage
	peeked   bool
	whole    bool
	sequence int
	verdict  Verdict // given, but not yet carried out
}

func (s *fileState) arriving() bool { return s.stage != ready && s.stage != ignored }

// scan brings the files' states up to date.
func (sc *scanner) scan(d dir) error {
	found, err := d.list()
	if err != nil {
		return err
	}
	now, before := sc.now(), sc.files
	sc.files = make(map[string]*fileState, len(found))
	for name, info := range found {
		s := before[name]
		if s == nil || !unchanged(s.info, info) {
			s = &fileState{path: name, info: info, since: now}
		}
		sc.files[name] = s
		sc.advance(d, s, now.Sub(s.since))
	}
	return nil
}

// advance sets the stage of a file that has been still for the given time.
func (sc *scanner) advance(d dir, s *fileState, still time.Duration) {
	name, was := path.Base(s.path), s.stage
	switch {
	case sc.isTemporary(name):
		if s.stage = temporary; still >= min(renameWithin, sc.AbandonAfter) {
			s.stage = ignored
		}
	case !s.info.Mode().IsRegular():
		if s.stage = ignored; was != ignored {
			sc.log.Warn("ignored: not a regular file", "file", name)
		}
	case still < sc.Settle:
		s.stage = settling
	case !s.peeked && !sc.peek(d, s):
	case s.whole || still >= sc.AbandonAfter:
		s.stage = ready
	default:
		if s.stage = unfinished; was != unfinished {
			sc.log.Info("file has no trailer yet; waiting for the rest", "file", name, "for", sc.AbandonAfter)
		}
	}
}

func (sc *scanner) peek(d dir, s *fileState) bool {
	err := d.read(s.path, s.info, func(f File) (err error) {
		s.sequence, s.whole, err = sc.Taker.Peek(f)
		return err
	})
	if err != nil && !errors.Is(err, errChanged) && s.stage != unreadable {
		sc.log.Error("cannot read a file", "file", path.Base(s.path), "error", err)
	}
	if s.peeked = err == nil; !s.peeked {
		s.stage = unreadable
	}
	return s.peeked
}

// first returns the ready file that should go next, or nil. File numbers that have
// gone by come first: they are repeats or mistakes, and move no counter.
func (sc *scanner) first(turn Turn) (first *fileState) {
	for _, s := range sc.files {
		if s.stage == ready && (first == nil || cmp.Or(
			cmp.Compare(s.rank(turn), first.rank(turn)),
			s.info.ModTime().Compare(first.info.ModTime()),
			strings.Compare(s.path, first.path),
		) < 0) {
			first = s
		}
	}
	return first
}

func (s *fileState) rank(turn Turn) int {
	if s.verdict != "" {
		return -1
	}
	return turn.ahead(s.sequence)
}

func (sc *scanner) has(is func(*fileState) bool) bool {
	for _, s := range sc.files {
		if is(s) {
			return true
		}
	}
	return false
}

// nextScan is how long it will be until time alone changes something.
func (sc *scanner) nextScan() time.Duration {
	now, wait := sc.now(), sc.scanEvery
	for _, s := range sc.files {
		switch still := now.Sub(s.since); s.stage {
		case settling:
			wait = min(wait, sc.Settle-still)
		case unfinished:
			wait = min(wait, sc.AbandonAfter-still)
		case unreadable, ready:
			wait = min(wait, retryPause)
		case temporary, ignored:
		}
	}
	// Files that were copied together settle a moment apart; one scan can serve many.
	return max(wait, eventDelay)
}
