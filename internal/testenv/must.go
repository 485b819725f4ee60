package testenv

import "testing"

// Must ends the test if a step that it depends on has failed.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
