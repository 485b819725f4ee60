// Package rig runs the real aligw binary for end-to-end tests and benchmarks.
//
// Run builds the binary once. A Gateway is one installation in a temporary folder, with a config made from a template.
// A test starts, signals and stops its daemon, runs commands against it, and reaches it as a Carrier over HTTPS or by SFTP.
// Its addresses and its users' credentials stay the same across restarts. A step that fails ends the test, unless it returns an error.
package rig

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"aligw/internal/testenv"
)

// binaryVariable names a binary to test instead of building one.
const binaryVariable = "ALIGW_TEST_BINARY"

// Run is the TestMain of a package that uses the rig. It builds the binary once.
func Run(m *testing.M) int {
	if Binary() != "" {
		return testenv.Run(m)
	}
	dir, err := os.MkdirTemp("", "aligw-binary")
	if err == nil {
		defer os.RemoveAll(dir)
		err = build(filepath.Join(dir, "aligw"))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return testenv.Run(m)
}

func build(path string) error {
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "aligw/cmd/aligw").CombinedOutput(); err != nil {
		return fmt.Errorf("build aligw: %w\n%s", err, out)
	}
	return os.Setenv(binaryVariable, path)
}

// Binary returns the path of the binary under test.
func Binary() string { return os.Getenv(binaryVariable) }

// A Result is how a program ended.
type Result struct {
	Status         int
	Stdout, Stderr string
}

func (r Result) String() string {
	return fmt.Sprintf("exit status %d\nstdout: %s\nstderr: %s", r.Status, r.Stdout, r.Stderr)
}

// Exec runs a program in dir to its end, with the given standard input.
func Exec(tb testing.TB, dir string, stdin []byte, program string, args ...string) Result {
	tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, bytes.NewReader(stdin), &stdout, &stderr, 5*time.Second
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited || ctx.Err() != nil {
		tb.Fatalf("%s: %v\n%s%s", cmd, err, &stdout, &stderr)
	}
	return Result{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// Try runs an aligw command against the gateway's config.
func (g *Gateway) Try(args ...string) Result {
	g.tb.Helper()
	return Exec(g.tb, g.Dir, nil, Binary(), append([]string{"--config", g.ConfigFile}, args...)...)
}

// Run runs an aligw command that must succeed, and returns its standard output.
func (g *Gateway) Run(args ...string) string {
	g.tb.Helper()
	result := g.Try(args...)
	if result.Status != 0 {
		g.tb.Fatalf("aligw %q: %s", args, result)
	}
	return result.Stdout
}

// JSON runs an aligw command with --json and decodes what it prints.
func JSON[T any](g *Gateway, args ...string) T {
	g.tb.Helper()
	var value T
	out := g.Run(append(args, "--json")...)
	if err := json.Unmarshal([]byte(out), &value); err != nil {
		g.tb.Fatalf("aligw %q: %v\n%s", args, err, out)
	}
	return value
}
