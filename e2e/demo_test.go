package e2e

import (
	"bufio"
	"errors"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// The demo's tests do not run in parallel with each other, since it takes the same ports when it can.
func TestDemo(t *testing.T) {
	t.Parallel()
	t.Run("shows each reply and exits", func(t *testing.T) {
		port := strconv.Itoa(testenv.FreePort(t))
		if twice := rig.Exec(t, t.TempDir(), nil, rig.Binary(), "demo", "--exit", "--https-port", port, "--admin-port", port); !strings.Contains(twice.Stderr, "--admin-port") {
			t.Errorf("one port was taken for two: %s", twice)
		}
		result := rig.Exec(t, t.TempDir(), nil, rig.Binary(), "demo", "--exit", "--https-port", port)
		for _, want := range []string{
			"Records Successfully Processed: 3", "701 I (204) 555-0104", "704 D (204) 555-0109", "out-of-sequence",
			"NUMBER OF INSERTS APPLIED: 2", "File OK", "ELEVATOR", "Insert", "Address 122 ALDER ST | EXAMPLEVILLE MB | ESN 101 PSAP EX01 | Police EXAMPLEVILLE POLICE",
			"Carrier's site https://127.0.0.1:" + port, "Operator's console https://",
		} {
			if result.Status != 0 || !strings.Contains(strings.Join(strings.Fields(result.Stdout), " "), want) {
				t.Fatalf("no %q in %s", want, result)
			}
		}
		if strings.Contains(result.Stdout, "FOXTAIL") {
			t.Error("the delta has a street outside the company's region")
		}
	})
	t.Run("its commands work when pasted", demoCommandsWork)
}

func demoCommandsWork(t *testing.T) {
	testenv.Program(t, "sftp")
	testenv.Program(t, "curl")
	demo := exec.CommandContext(t.Context(), rig.Binary(), "demo", "--dir", t.TempDir()+"/the user's demo")
	stdout, err := demo.StdoutPipe()
	if err == nil {
		err = demo.Start()
	}
	testenv.Must(t, err)
	var shown strings.Builder
	for lines := bufio.NewScanner(stdout); lines.Scan() && !strings.Contains(lines.Text(), "Ctrl-C"); {
		shown.WriteString(lines.Text() + "\n")
	}
	_, commands, _ := strings.Cut(shown.String(), "Commands to paste:")
	result := rig.Exec(t, t.TempDir(), nil, "sh", "-ec", commands)
	if result.Status != 0 || !strings.Contains(result.Stdout, "EXTEL000004.STA") || !strings.Contains(result.Stdout, "122 ALDER ST") ||
		!strings.Contains(result.Stdout, "12 ADLER ST") || !strings.Contains(result.Stdout, "waiting") {
		t.Errorf("%s\n%s", commands, result)
	}
	if err := errors.Join(demo.Process.Signal(syscall.SIGINT), demo.Wait()); err != nil {
		t.Errorf("after Ctrl-C: %v", err)
	}
}
