package database

import (
	"crypto/rand"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"modernc.org/sqlite"

	"aligw/internal/deadline"
	"aligw/internal/disk"
	"aligw/internal/testenv"
)

func TestAStuckWriteIsAbandonedAndUndone(t *testing.T) {
	frozen, name := make(chan struct{}), "frozen_"+rand.Text()
	sqlite.MustRegisterScalarFunction(name, 0, func(*sqlite.FunctionContext, []driver.Value) (driver.Value, error) {
		<-frozen
		return "late", nil
	})
	db := openThings(t, "")
	err := db.Write(t.Context(), func(tx *Tx) error {
		return tx.Exec(WithLimit(t.Context(), 50*time.Millisecond), `INSERT INTO things (name) VALUES (`+name+`())`)
	})
	if !errors.Is(err, deadline.ErrExceeded) {
		t.Fatalf("got %v", err)
	}
	if err := db.Write(t.Context(), insertThing(t)); !errors.Is(err, deadline.ErrExceeded) {
		t.Errorf("behind it: %v", err)
	}
	names := func() []string {
		names, err := All(t.Context(), db.Querier, Column[string], `SELECT name FROM things`)
		testenv.Must(t, err)
		return names
	}
	if got := names(); len(got) != 0 {
		t.Errorf("a reader sees %q", got)
	}
	close(frozen)
	testenv.Eventually(t, "a write to succeed", func() bool { return db.Write(t.Context(), insertThing(t)) == nil })
	if got := names(); !slices.Equal(got, []string{"new"}) {
		t.Errorf("afterwards there is %q", got)
	}
}

func TestAFullDatabaseSaysDiskFull(t *testing.T) {
	db := openThings(t, "")
	testenv.Must(t, db.outsideTx(t.Context(), `PRAGMA max_page_count = 20`))
	err := db.Write(t.Context(), func(tx *Tx) error {
		return tx.Exec(t.Context(), `INSERT INTO things (name) VALUES (zeroblob(1000000))`)
	})
	if !errors.Is(err, disk.ErrFull) || !strings.HasPrefix(err.Error(), "disk full") {
		t.Errorf("got %v", err)
	}
	if testenv.Must(t, db.Write(t.Context(), insertThing(t))); !db.FullWithin(time.Hour) {
		t.Error("a small write has made it forget")
	}
}

func TestTheWaitBehindAnotherWriterHasALimit(t *testing.T) {
	t.Parallel()
	db := openThings(t, "")
	testenv.Must(t, db.Write(t.Context(), func(*Tx) error {
		if err := db.Write(WithLimit(t.Context(), time.Millisecond), insertThing(t)); !errors.Is(err, deadline.ErrExceeded) {
			t.Errorf("the second writer got %v", err)
		}
		return nil
	}))
}
