package child

import (
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"syscall"
)

// watch kills its own process group when its input ends, which is
// what the death of the gateway looks like. The kernel's parent-death signal
// would reach the command, but not the command's children.
const watch = `trap '' HUP INT TERM; read -r line; kill -s KILL 0`

// A group is a process group, led by a watchdog. The zero group has no
// watchdog, and the command leads it.
type group struct {
	watchdog *exec.Cmd
}

func newGroup() (group, error) {
	watchdog := exec.Command("/bin/sh", "-c", watch)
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

// id cannot pass to another group before dismiss, so it is safe to signal.
func (g group) id() int {
	if g.watchdog == nil {
		return 0
	}
	return g.watchdog.Process.Pid
}

// dismiss ends the watchdog and leaves the rest of the group alone.
func (g group) dismiss() {
	if g.watchdog != nil {
		_ = g.watchdog.Process.Kill() // it may have died with the group
		_ = g.watchdog.Wait()         // reports that kill
	}
}
