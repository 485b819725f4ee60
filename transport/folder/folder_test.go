package folder_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/transport/folder"
	"aligw/transport/folder/dropdir"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

type site struct {
	t      *testing.T
	dir    string
	clock  *testenv.Clock // the office's; the folder runs on real time
	office *mailbox.Office
}

func newSite(t *testing.T, company mailbox.Company) *site {
	t.Helper()
	company.ID, company.Dialect = "EXTEL", cmp.Or(company.Dialect, dialect.MTS)
	s := &site{t: t, dir: t.TempDir(), clock: testenv.NewClock(time.Date(2026, 12, 15, 12, 0, 0, 0, time.UTC))}
	s.office = mailbox.New(storetest.New(t, s.clock.Now), mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{company}})
	return s
}

func (s *site) watch() (stop func()) {
	w := dropdir.NewWatcher(dropdir.Options{})
	w.Watch([]dropdir.Folder{folder.Drop{Company: "EXTEL", Dir: s.dir, Settle: time.Millisecond, AbandonAfter: time.Hour}.For(s.office)})
	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	running.Go(func() { w.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	s.t.Cleanup(stop)
	return stop
}

func (s *site) write(name string, data []byte) {
	s.t.Helper()
	testenv.Must(s.t, os.WriteFile(filepath.Join(s.dir, name), data, 0o600))
}

func (s *site) drop(sequences ...int) {
	for _, sequence := range sequences {
		file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 2}
		s.write(file.Name(), file.Bytes())
	}
}

// await waits for the folder to hold just these names and the history, oldest first, to have
// so many entries, which it then compares as "NAME state" or "NAME reason".
func (s *site) await(names []string, history ...string) {
	s.t.Helper()
	var got []string
	testenv.Eventually(s.t, "the folder to come to rest", func() bool {
		entries, _ := os.ReadDir(s.dir)
		all, _ := s.office.Submissions(s.t.Context(), mailbox.SubmissionFilter{})
		got = nil
		for _, one := range slices.Backward(all) {
			got = append(got, one.Name+" "+cmp.Or(string(one.Reason), string(one.State)))
		}
		return len(got) >= len(history) && slices.EqualFunc(entries, names, func(e os.DirEntry, name string) bool { return e.Name() == name })
	})
	if !slices.Equal(got, history) {
		s.t.Fatalf("the history is %q, want %q", got, history)
	}
}

func TestFreeNamesGoInTheOrderOfTheirCountersAcrossTheWrap(t *testing.T) {
	t.Parallel()
	s := newSite(t, mailbox.Company{Sender: dialect.Sender{Dialect: dialect.West}, FirstSequence: 999998})
	for name, sequence := range map[string]int{"d": 999998, "c": 999999, "b": 1, "a": 2, "e.part": 3} {
		s.write(name, testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 2, West: true}.Bytes())
	}
	s.watch()
	s.await([]string{"e.part"}, "d queued", "c queued", "b queued", "a queued")
}

func TestRejectedFilesAreKeptAndAnOversizedOneNeedsNoTrailer(t *testing.T) {
	t.Parallel()
	s := newSite(t, mailbox.Company{MaxFileBytes: 4000})
	bad := bytes.Replace(testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 2}.Bytes(), []byte("ALDER"), []byte("alder"), 1)
	s.write("EXTEL000001.DAT", bad)
	s.write("extel000001.dat", make([]byte, 4001))
	s.watch()
	s.await([]string{"rejected"}, "EXTEL000001.DAT character", "extel000001.dat too-large")
	if kept, err := os.ReadFile(filepath.Join(s.dir, "rejected", "EXTEL000001.DAT")); !bytes.Equal(kept, bad) {
		t.Errorf("the rejected file was not kept: %v", err)
	}
}

func TestABacklogPastTheLimitStaysWithOneNotice(t *testing.T) {
	t.Parallel()
	for _, mayWait := range []bool{false, true} {
		s := newSite(t, mailbox.Company{FilesPerDay: 2, MayWait: mayWait})
		s.drop(1, 2, 3, 4)
		backlog := []string{"EXTEL000003.DAT", "EXTEL000004.DAT"}
		history := []string{"EXTEL000001.DAT queued", "EXTEL000002.DAT queued", "EXTEL000003.DAT daily-limit"}
		stop := s.watch()
		s.await(backlog, history...)
		stop()

		// A repeat needs no allowance, and its going shows that the restarted watcher has looked.
		s.drop(2)
		s.watch()
		s.await(backlog, history...)

		s.clock.Advance(24 * time.Hour)
		s.await(nil, append(history, "EXTEL000003.DAT queued", "EXTEL000004.DAT queued")...)
	}
}

func TestAFileThatWasCommittedJustBeforeACrashCountsOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, mailbox.Company{})
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 2}
	_, err := s.office.Mailbox("EXTEL", mailbox.Actor{}).Submit(t.Context(), file.Name(), bytes.NewReader(file.Bytes()))
	testenv.Must(t, errors.Join(err, os.MkdirAll(filepath.Join(s.dir, ".claimed", "x"), 0o700)))
	s.write(".claimed/x/"+file.Name(), file.Bytes())
	s.drop(2)
	s.watch()
	s.await(nil, "EXTEL000001.DAT queued", "EXTEL000002.DAT queued")
}

func TestAnEmptyMarkerIsClearedAway(t *testing.T) {
	t.Parallel()
	s := newSite(t, mailbox.Company{})
	marker := filepath.Join(s.dir, "EXTEL000001.DAT.done")
	testenv.Must(t, os.WriteFile(marker, nil, 0o600))
	s.watch()
	testenv.Eventually(t, "the marker to go", func() bool {
		_, err := os.Stat(marker)
		return errors.Is(err, os.ErrNotExist)
	})
	if h, err := s.office.HealthOf(t.Context(), "EXTEL"); err != nil || h.Rejected != "" {
		t.Errorf("it was rejected as %q: %v", h.Rejected, err)
	}
}
