package linetest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
)

const longestRun = 3 * time.Minute

// An Outcome is how a Kermit program ended.
type Outcome struct {
	OK     bool
	Output string
}

// OnDevice returns the commands with which C-Kermit opens a device.
func OnDevice(device string) string {
	return "set carrier-watch off, set line " + device + ", set speed 115200, set flow none"
}

// OnSocket returns the commands with which C-Kermit connects, as "/raw-socket" or "/telnet".
func OnSocket(addr net.Addr, how string) string {
	host, port, _ := net.SplitHostPort(addr.String())
	return fmt.Sprintf("set tcp reverse-dns-lookup off, set host %s %s %s", host, port, how)
}

// CKermitCommand returns a C-Kermit that runs commands in dir. It stops at the
// first that fails, and prints the server's message. A comma also separates commands.
func CKermitCommand(tb testing.TB, dir string, commands ...string) *exec.Cmd {
	tb.Helper()
	script := []string{"set exit warning off"}
	for _, command := range commands {
		script = append(script, strings.ReplaceAll(command, ", ", "\n"), `if fail exit 1 FAILED: \v(xfermsg)`)
	}
	file, err := os.CreateTemp(tb.TempDir(), "script")
	testenv.Must(tb, err)
	_, err = file.WriteString(strings.Join(script, "\n") + "\nexit 0\n")
	testenv.Must(tb, errors.Join(err, file.Close()))
	return Command(tb, dir, "kermit", file.Name(), "-Y", "-H", "-B")
}

// CKermit runs a CKermitCommand to its end.
func CKermit(tb testing.TB, dir string, commands ...string) Outcome {
	tb.Helper()
	return Run(tb, CKermitCommand(tb, dir, commands...))
}

// GKermit runs G-Kermit in dir, with a device as its terminal.
func GKermit(tb testing.TB, dir, device string, args ...string) Outcome {
	tb.Helper()
	line, err := os.OpenFile(device, os.O_RDWR|syscall.O_NOCTTY, 0)
	testenv.Must(tb, err)
	defer line.Close()
	cmd := Command(tb, dir, "gkermit", append([]string{"-q", "-X", "-P"}, args...)...)
	cmd.Stdin, cmd.Stdout = line, line
	return Run(tb, cmd)
}

// Command returns a program that has no terminal, and that ends with the test at the latest.
func Command(tb testing.TB, dir, program string, args ...string) *exec.Cmd {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), longestRun)
	tb.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, testenv.Program(tb, program), args...)
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setsid: true}
	// Killed outright, C-Kermit would leave its device locked for other users.
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGHUP) }, 10*time.Second
	return cmd
}

// Run runs a program to its end.
func Run(tb testing.TB, cmd *exec.Cmd) Outcome {
	tb.Helper()
	var output strings.Builder
	if cmd.Stderr = &output; cmd.Stdout == nil {
		cmd.Stdout = &output
	}
	err := cmd.Run()
	if cmd.ProcessState == nil || !cmd.ProcessState.Exited() {
		tb.Fatalf("%s: %v\n%s", cmd, err, &output)
	}
	return Outcome{OK: err == nil, Output: output.String()}
}
