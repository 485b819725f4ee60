package dropdir

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
)

const (
	settle  = 2 * time.Second
	abandon = time.Hour
)

// A desk is a Taker of files such as "7 text END", which it wants in the order of their numbers.
type desk struct {
	mu      sync.Mutex
	turn    Turn
	offered []string // "name verdict"
	// Each runs once, in the next Take: before the file is read, and after.
	before, after func() error
}

func (*desk) Peek(f File) (sequence int, whole bool, err error) {
	text, err := io.ReadAll(f)
	_, _ = fmt.Sscan(string(text), &sequence) // no number is 0
	return sequence, strings.HasSuffix(string(text), "END"), err
}

func (d *desk) Turn(context.Context) (Turn, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.turn, nil
}

func (d *desk) Take(_ context.Context, f File) (Verdict, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := once(&d.before); err != nil {
		return "", err
	}
	sequence, whole, err := d.Peek(f)
	if err != nil {
		return "", err
	}
	verdict := Rejected
	if whole && d.turn.Highest == 0 {
		verdict = Taken
	} else if whole && sequence == d.turn.Next {
		verdict, d.turn.Next = Taken, d.turn.Next%d.turn.Highest+1
	}
	d.offered = append(d.offered, fmt.Sprint(f.Name, " ", verdict))
	return verdict, once(&d.after)
}

func once(hook *func() error) error {
	run := *hook
	if *hook = nil; run == nil {
		return nil
	}
	return run()
}

func (d *desk) history() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.offered)
}

// A site is one folder whose passes and clock the test drives.
type site struct {
	*scanner
	t     *testing.T
	desk  *desk
	clock *testenv.Clock
	said  strings.Builder
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{t: t, desk: &desk{turn: Turn{Next: 1, Highest: 9999}}, clock: testenv.NewClock(time.Now())}
	folder := Folder{
		Name: "test", Dir: filepath.Join(t.TempDir(), "in"), Settle: settle, AbandonAfter: abandon, Taker: s.desk,
		Temporary: func(name string) bool { return strings.HasSuffix(name, ".tmp") },
	}
	s.scanner = newScanner(folder, NewWatcher(Options{Log: slog.New(slog.NewTextHandler(&s.said, nil))}).options, s.clock.Now)
	s.makeDir()
	return s
}

// wait makes a pass now and another after the time has gone by.
func (s *site) wait(d time.Duration) {
	s.pass(s.t.Context())
	s.clock.Advance(d)
	s.pass(s.t.Context())
}

func (s *site) path(name string) string { return filepath.Join(s.Dir, name) }

func (s *site) write(name, text string) {
	s.t.Helper()
	testenv.Must(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	testenv.Must(s.t, os.WriteFile(s.path(name), []byte(text), 0o600))
}

// copying starts a file and returns what adds to it, wherever it has been moved.
func (s *site) copying(name, text string) func(more string) error {
	s.t.Helper()
	s.write(name, text)
	f, err := os.OpenFile(s.path(name), os.O_WRONLY|os.O_APPEND, 0)
	testenv.Must(s.t, err)
	s.t.Cleanup(func() { _ = f.Close() })
	return func(more string) error {
		_, err := f.WriteString(more)
		return err
	}
}

func (s *site) wantOffered(want ...string) {
	s.t.Helper()
	if got := s.desk.history(); !slices.Equal(got, want) {
		s.t.Fatalf("offered %q, want %q\n%s", got, want, &s.said)
	}
}

// wantLeft compares all that is in the folder, empty subfolders included, with patterns.
func (s *site) wantLeft(patterns ...string) {
	s.t.Helper()
	var left []string
	testenv.Must(s.t, fs.WalkDir(os.DirFS(s.Dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if len(left) > 0 && left[len(left)-1] == filepath.Dir(name) {
			left = left[:len(left)-1]
		}
		if name != "." {
			left = append(left, name)
		}
		return err
	}))
	if !slices.EqualFunc(patterns, left, func(pattern, name string) bool {
		matched, _ := filepath.Match(pattern, name)
		return matched
	}) {
		s.t.Fatalf("the folder holds %q, want %q", left, patterns)
	}
}

func (s *site) wantSaid(text string, times int) {
	s.t.Helper()
	if strings.Count(s.said.String(), text) != times {
		s.t.Errorf("want %q %d times in the log:\n%s", text, times, &s.said)
	}
}
