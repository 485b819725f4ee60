// Package testenv gives tests the real things that they run against: outside programs, sample files, ports and databases.
//
// A package whose tests call Database runs on SQLite, or with ALIGW_TEST_ENGINE=postgres on a server that Run starts for it.
// A helper that takes a testing.TB ends the test if it fails, and cleans up when the test ends. A missing program skips
// the test, except under CI. Tests do not sleep: they move a Clock, or wait with Eventually.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of an outside program. A missing one skips the test,
// except under CI, where a skip would hide that nothing was tested.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, ok := findProgram(name)
	if !ok {
		Missing(tb, name)
	}
	return path
}

// Missing skips the test for want of the named thing, or fails it under CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is not installed, and CI may not skip", what)
	}
	tb.Skipf("%s is not installed", what)
}

func findProgram(name string) (string, bool) {
	if path, err := exec.LookPath(name); err == nil {
		return path, true
	}
	// Debian keeps servers off an ordinary user's PATH.
	for _, dir := range []string{"/usr/sbin", "/usr/lib/postgresql/*/bin"} {
		if paths, _ := filepath.Glob(filepath.Join(dir, name)); len(paths) > 0 {
			return paths[len(paths)-1], true
		}
	}
	return "", false
}

// Must ends the test if a step that it depends on has failed.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
