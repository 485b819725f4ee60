package daemon

import (
	"context"
	"errors"
	"fmt"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"aligw/internal/worker"
)

// notify tells systemd of a change of state (sd_notify(3)). Outside a unit of Type=notify it does nothing.
func (n *Node) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		n.log.Warn("systemd could not be notified", "state", state, "error", err)
	}
}

// startWatchdog has systemd restart a node that has stopped watching its own
// health. A database or a disk that has failed is no reason: a restart would mend neither, and end the alerts.
func (n *Node) startWatchdog(context.Context) error {
	within, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		return fmt.Errorf("systemd's watchdog: %w", err)
	}
	if within == 0 {
		return nil
	}
	n.work(worker.Loop{Name: "answering systemd's watchdog", Every: within / 3, Log: n.log, Work: func(context.Context) error {
		if !n.monitor.Alive() {
			return errors.New("the node has stopped reviewing its health")
		}
		_, err := systemd.SdNotify(false, systemd.SdNotifyWatchdog)
		return err
	}}.Run)
	return nil
}
