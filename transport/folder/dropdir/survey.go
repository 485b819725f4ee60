package dropdir

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"strings"
	"time"
)

// renameWithin is how long a still file with a temporary name may yet be about to get its real one.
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

// A sighting is what is known of a file since it last changed. Time is our own
// clock's, because a copy may keep its source's times and a file server has its own.
type sighting struct {
	path     string
	info     fs.FileInfo
	since    time.Time
	stage    stage
	peeked   bool
	whole    bool
	sequence int
	verdict  Verdict // given, but not yet carried out
}

func (s *sighting) arriving() bool { return s.stage != ready && s.stage != ignored }

// survey brings the sightings up to date.
func (t *taking) survey(d dir) error {
	found, err := d.list()
	if err != nil {
		return err
	}
	now, before := t.now(), t.files
	t.files = make(map[string]*sighting, len(found))
	for name, info := range found {
		s := before[name]
		if s == nil || !unchanged(s.info, info) {
			s = &sighting{path: name, info: info, since: now}
		}
		t.files[name] = s
		t.advance(d, s, now.Sub(s.since))
	}
	return nil
}

// advance moves a file on to the stage that being still for so long has earned it.
func (t *taking) advance(d dir, s *sighting, still time.Duration) {
	name, was := path.Base(s.path), s.stage
	switch {
	case t.isTemporary(name):
		if s.stage = temporary; still >= min(renameWithin, t.AbandonAfter) {
			s.stage = ignored
		}
	case !s.info.Mode().IsRegular():
		if s.stage = ignored; was != ignored {
			t.log.Warn("ignored: not a regular file", "file", name)
		}
	case still < t.Settle:
		s.stage = settling
	case !s.peeked && !t.peek(d, s):
	case s.whole || still >= t.AbandonAfter:
		s.stage = ready
	default:
		if s.stage = unfinished; was != unfinished {
			t.log.Info("file has no trailer yet; waiting for the rest", "file", name, "for", t.AbandonAfter)
		}
	}
}

func (t *taking) peek(d dir, s *sighting) bool {
	err := d.read(s.path, s.info, func(f File) (err error) {
		s.sequence, s.whole, err = t.Taker.Peek(f)
		return err
	})
	if err != nil && !errors.Is(err, errChanged) && s.stage != unreadable {
		t.log.Error("cannot read a file", "file", path.Base(s.path), "error", err)
	}
	if s.peeked = err == nil; !s.peeked {
		s.stage = unreadable
	}
	return s.peeked
}

// first returns the ready file that should go next, or nil. Numbers that have
// gone by come first: they are repeats or mistakes, and move no counter.
func (t *taking) first(turn Turn) (first *sighting) {
	for _, s := range t.files {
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

func (s *sighting) rank(turn Turn) int {
	if s.verdict != "" {
		return -1
	}
	return turn.ahead(s.sequence)
}

func (t *taking) has(is func(*sighting) bool) bool {
	for _, s := range t.files {
		if is(s) {
			return true
		}
	}
	return false
}

// nextLook is how long it will be until time alone changes something.
func (t *taking) nextLook() time.Duration {
	now, wait := t.now(), t.scanEvery
	for _, s := range t.files {
		switch still := now.Sub(s.since); s.stage {
		case settling:
			wait = min(wait, t.Settle-still)
		case unfinished:
			wait = min(wait, t.AbandonAfter-still)
		case unreadable, ready:
			wait = min(wait, lookAgain)
		case temporary, ignored:
		}
	}
	// Files that were copied together settle a moment apart; one scan can serve many.
	return max(wait, gather)
}
