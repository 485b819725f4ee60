package ledger

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func TestPurgeLeavesWhatRecordsErrorsAndUnfinishedFilesNeed(t *testing.T) {
	w := newWorld(t)
	w.batchSize = 3
	c := w.carrier(dialect.West, "EXCOM")
	named := func(name string) fields { return fields{dialect.CustomerName: name} }
	nowhere := fields{dialect.StreetName: "NOWHERE"}
	for _, order := range []*dialect.Record{
		c.order("I", 1, named("MOVED AWAY")), c.order("C", 1, named("LIVES HERE")),
		c.order("I", 2, named("LONG GONE")), c.order("D", 2, named("LONG GONE")),
		c.order("I", 3, named("FIRST TRY"), nowhere), c.order("I", 3, named("STILL WRONG"), nowhere),
	} {
		c.process(c.job(order))
	}
	unfinished := c.job(c.order("C", 4), c.order("C", 4))
	report := c.process(unfinished)

	if purged, err := w.Purge(t.Context(), w.now(), nil); purged != 0 || err != nil {
		t.Errorf("of what is not old, %d went, %v", purged, err)
	}
	purged, err := w.Purge(t.Context(), w.now().Add(time.Second), []int64{int64(unfinished.Submission)})
	w.must(err)
	equal(t, "purged", purged, 4)
	equal(t, "a current record", w.events(1), "changed")
	equal(t, "a deleted one", w.events(2), "")
	equal(t, "an error", fmt.Sprint(w.events(3), len(w.account(tn(3)).Errors)), "refused1")
	equal(t, "the unfinished file's report", fmt.Sprint(c.process(unfinished)), fmt.Sprint(report))
	w.verify()
	if testenv.OnPostgres() {
		return
	}
	file, err1 := os.ReadFile(filepath.Join(w.options.DataDir, FileName))
	log, err2 := os.ReadFile(filepath.Join(w.options.DataDir, FileName+"-wal"))
	w.must(errors.Join(err1, err2))
	for name, want := range map[string]bool{"MOVED AWAY": false, "LONG GONE": false, "FIRST TRY": false, "LIVES HERE": true, "STILL WRONG": true} {
		equal(t, name+" in the file", bytes.Contains(slices.Concat(file, log), []byte(name)), want)
	}
}

func TestARebuildThatFailedIsMadeUpFor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	if w.options.URL != "" {
		return // only SQLite's file is rebuilt
	}
	c := w.carrier(dialect.West, "EXCOM")
	c.expect("ok, ok", c.order("I", 1, fields{dialect.CustomerName: "MOVED AWAY"}), c.order("C", 1))
	file := filepath.Join(w.options.DataDir, FileName)
	w.must(os.Rename(file, file+".away"))
	if _, err := w.Purge(t.Context(), w.now().Add(time.Second), nil); err == nil {
		t.Fatal("the file was rebuilt while it was away")
	}
	w.must(os.Rename(file+".away", file))
	// No write gets past a file that is away, so this is the purge whose rebuild never came.
	purged, err := w.purgeBetween(t.Context(), 0, 10, w.now().Add(time.Second), nil)
	w.must(err)
	equal(t, "entries purged", purged, 1)
	_, err = w.Purge(t.Context(), w.now().Add(time.Second), nil)
	w.must(err)
	for _, name := range []string{file, file + "-wal"} {
		data, err := os.ReadFile(name)
		w.must(err)
		equal(t, "the old name in "+filepath.Base(name), bytes.Contains(data, []byte("MOVED AWAY")), false)
	}
}
