// Package storetest opens real, empty stores for tests.
package storetest

import (
	"testing"
	"time"

	"aligw/internal/store"
	"aligw/internal/testenv"
)

// Options describes an empty store on the engine under test. Opening it twice
// gives two nodes, or a restart. A nil now is the real clock.
func Options(tb testing.TB, now func() time.Time) store.Options {
	tb.Helper()
	return store.Options{DataDir: tb.TempDir(), URL: testenv.Database(tb), Now: now}
}

// Open opens a store until the test ends.
func Open(tb testing.TB, opts store.Options) *store.Store {
	tb.Helper()
	st, err := store.Open(tb.Context(), opts)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = st.Close() }) // the test may have closed it already
	return st
}

// New opens an empty store until the test ends.
func New(tb testing.TB, now func() time.Time) *store.Store {
	tb.Helper()
	return Open(tb, Options(tb, now))
}
