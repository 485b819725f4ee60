// Package child runs an operator's [Command] so that it cannot outlive a timeout or the gateway. The command runs in a
// process group led by a watchdog, a shell that kills the group when the gateway dies. It inherits only a few variables,
// and of its standard error only the end is kept.
package child

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
	"unicode"

	"aligw/internal/deadline"
)

// outputGrace is how long output is awaited from processes that the command left behind.
const outputGrace = 3 * time.Second

// A Command is a program and its arguments, which no shell reads.
type Command struct {
	Args  []string
	Dir   string
	Env   []string // added to the few variables that are inherited
	Stdin *os.File // nil is empty
	// Guard keeps the command from running again while an earlier run could not be killed.
	Guard  *deadline.Guard
	Stdout io.Writer // nil counts toward the tail of standard error
}

// Run runs the command to its end. If it fails, ctx ends or this process dies,
// everything in its process group is killed. The end of its standard error
// is returned; it may quote a record and so must not be logged.
func (c Command) Run(ctx context.Context) (stderrTail string, err error) {
	if len(c.Args) == 0 {
		return "", errors.New("there is no command")
	}
	if err := c.Guard.Within(deadline.FolderLimit, c.openPaths); err != nil {
		return "", fmt.Errorf("start the command: %w", err)
	}
	group, err := newGroup()
	if err != nil {
		return "", err
	}
	stderr, err := newTail()
	if err != nil {
		group.stopWatchdog()
		return "", err
	}
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Dir, cmd.Env = c.Dir, append(inherited(), c.Env...)
	cmd.Stdout, cmd.Stderr = cmp.Or[io.Writer](c.Stdout, stderr.pipe), stderr.pipe
	if c.Stdin != nil {
		cmd.Stdin = c.Stdin
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group.id()}
	kill := func() error { return syscall.Kill(-cmp.Or(group.id(), cmd.Process.Pid), syscall.SIGKILL) }
	cmd.Cancel, cmd.WaitDelay = kill, outputGrace

	if err = cmd.Start(); err == nil {
		// One that is stuck in the kernel outlives its kill.
		err = c.Guard.Outlast(ctx, 2*outputGrace, cmd.Wait)
	}
	_ = stderr.pipe.Close() // the children have their own copies
	defer group.stopWatchdog()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return "", nil
	}
	if cmd.Process == nil {
		return "", fmt.Errorf("start the command: %w", err)
	}
	_ = kill() // the group may be empty already
	return stderr.await(outputGrace), fmt.Errorf("%s: %w", c.Args[0], err)
}

// openPaths opens the program and its folder only to see that neither hangs. The whole
// gateway would stand still if it met a dead mount between fork and exec.
func (c Command) openPaths() error {
	program, _ := exec.LookPath(c.Args[0])
	if strings.Contains(c.Args[0], "/") && !filepath.IsAbs(c.Args[0]) {
		program = filepath.Join(c.Dir, c.Args[0])
	}
	for _, path := range []string{c.Dir, program} {
		if f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0); err == nil {
			_ = f.Close() // it was only opened
		}
	}
	return nil
}

// inherited picks from the gateway's environment by name, because the rest may
// hold secrets, such as PGPASSWORD.
func inherited() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		switch name, _, _ := strings.Cut(variable, "="); name {
		case "PATH", "HOME", "USER", "LOGNAME", "LANG", "TZ", "TMPDIR":
			return false
		default:
			return !strings.HasPrefix(name, "LC_")
		}
	})
}

// watchdogScript kills its own process group when its input ends, which is
// what the death of the gateway looks like. The kernel's parent-death signal
// would reach the command, but not the command's children.
const watchdogScript = `trap '' HUP INT TERM; read -r line; kill -s KILL 0`

// A group is a process group, led by a watchdog. The zero group has no
// watchdog, and the command leads it.
type group struct {
	watchdog *exec.Cmd
}

func newGroup() (group, error) {
	watchdog := exec.Command("/bin/sh", "-c", watchdogScript)
	watchdog.Env, watchdog.SysProcAttr = []string{}, &syscall.SysProcAttr{Setpgid: true}
	_, err := watchdog.StdinPipe() // held open by watchdog until Wait
	if err == nil {
		err = watchdog.Start()
	}
	if errors.Is(err, fs.ErrNotExist) {
		return group{}, nil // a container with no shell, whose processes end with the gateway anyway
	}
	if err != nil {
		return group{}, fmt.Errorf("start the command's watchdog: %w", err)
	}
	return group{watchdog}, nil
}

// id cannot pass to another group before stopWatchdog, so it is safe to signal.
func (g group) id() int {
	if g.watchdog == nil {
		return 0
	}
	return g.watchdog.Process.Pid
}

// stopWatchdog ends the watchdog and leaves the rest of the group alone.
func (g group) stopWatchdog() {
	if g.watchdog != nil {
		_ = g.watchdog.Process.Kill() // it may have died with the group
		_ = g.watchdog.Wait()         // reports that kill
	}
}

const tailBytes = 500

// A tail keeps the end of what is written to its pipe. It reads for as long as
// anyone writes, so that a job left in the background meets no broken pipe.
type tail struct {
	pipe  *os.File
	ended chan struct{}

	mu   sync.Mutex
	last []byte
}

func newTail() (*tail, error) {
	from, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	t := &tail{pipe: to, ended: make(chan struct{})}
	go func() {
		defer close(t.ended)
		defer from.Close()
		_, _ = io.Copy(t, from) // whatever was read will do
	}()
	return t, nil
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last = append(t.last, p[max(0, len(p)-tailBytes):]...)
	t.last = t.last[max(0, len(t.last)-tailBytes):]
	return len(p), nil
}

// await returns the text as one printable line, once the writers are gone or the limit has passed.
func (t *tail) await(limit time.Duration) string {
	select {
	case <-t.ended:
	case <-time.After(limit):
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.Join(strings.FieldsFunc(string(t.last), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}
