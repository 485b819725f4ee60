// Package storagetest opens both databases for tests.
package storagetest

import (
	"context"
	"testing"

	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
)

// Open opens a store and its ledger until the test ends.
func Open(tb testing.TB, opts store.Options) *storage.Data {
	tb.Helper()
	st := storetest.Open(tb, opts)
	l, err := ledger.Open(tb.Context(), ledger.Options{
		DataDir: opts.DataDir, URL: opts.URL, Now: opts.Now,
		MSAG: func(ctx context.Context) (*msag.Snapshot, error) { return msag.Current(ctx, st) },
	})
	testenv.Must(tb, err)
	tb.Cleanup(func() { testenv.Must(tb, l.Close()) })
	return &storage.Data{DataDir: opts.DataDir, Store: st, Ledger: l}
}
