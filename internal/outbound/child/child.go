// Package child runs an operator's command so that it cannot outlive its purpose.
package child

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"aligw/internal/deadline"
)

// lingering is how long output is awaited from processes that the command left behind.
const lingering = 3 * time.Second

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
	if err := c.Guard.Within(deadline.FolderLimit, c.reach); err != nil {
		return "", fmt.Errorf("start the command: %w", err)
	}
	group, err := newGroup()
	if err != nil {
		return "", err
	}
	stderr, err := newTail()
	if err != nil {
		group.dismiss()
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
	cmd.Cancel, cmd.WaitDelay = kill, lingering

	if err = cmd.Start(); err == nil {
		// One that is stuck in the kernel outlives its kill.
		err = c.Guard.Outlast(ctx, 2*lingering, cmd.Wait)
	}
	_ = stderr.pipe.Close() // the children have their own copies
	defer group.dismiss()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return "", nil
	}
	if cmd.Process == nil {
		return "", fmt.Errorf("start the command: %w", err)
	}
	_ = kill() // there may be nobody left
	return stderr.await(lingering), fmt.Errorf("%s: %w", c.Args[0], err)
}

// reach touches the program and its folder, whatever comes of that. The whole
// gateway would stand still if it met a dead mount between fork and exec.
func (c Command) reach() error {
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
