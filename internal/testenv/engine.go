package testenv

import (
	"errors"
	"fmt"
	"os"
	"testing"
)

const (
	// engineVariable, set to "postgres", runs a package's tests on PostgreSQL.
	engineVariable = "ALIGW_TEST_ENGINE"
	serverVariable = "ALIGW_TEST_POSTGRES"
)

// Run is the TestMain of a package whose tests call Database. It starts one
// PostgreSQL server for all of them if that is the engine under test.
func Run(m *testing.M) int {
	if !OnPostgres() || os.Getenv(serverVariable) != "" {
		return m.Run()
	}
	p, err := newPostgres()
	if errors.Is(err, errNoPostgres) {
		return m.Run()
	}
	if err == nil {
		defer p.remove()
		err = os.Setenv(serverVariable, p.url())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return m.Run()
}

// OnPostgres reports whether PostgreSQL is the engine under test.
func OnPostgres() bool { return os.Getenv(engineVariable) == "postgres" }

// Database returns the URL of an empty database on the engine under test: "" for SQLite.
func Database(tb testing.TB) string {
	tb.Helper()
	if !OnPostgres() {
		return ""
	}
	Program(tb, "initdb")
	server := os.Getenv(serverVariable)
	if server == "" {
		tb.Fatal("this package's TestMain must call testenv.Run")
	}
	return createDatabase(tb, server)
}
