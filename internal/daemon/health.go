package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"aligw/internal/config"
	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/internal/outbound/mailer"
	"aligw/internal/storage"
	"aligw/internal/worker"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

func (n *Node) startMonitor() error {
	n.monitor = n.newMonitor()
	n.work(n.monitor.Run)
	return n.follow(func(cfg *config.Config) error {
		n.monitor.Configure(n.monitorSettings(cfg))
		return nil
	})
}

// Health looks at the installation from a command, whether or not the daemon is running.
func (in *Installation) Health(ctx context.Context) monitor.Report { return in.newMonitor().Look(ctx) }

func (in *Installation) newMonitor() *monitor.Monitor {
	options := monitor.Options{Node: nodeName(in.Config), Data: in.Data, Office: in.Office, Records: in.Records, Log: in.log}
	return monitor.New(options, in.monitorSettings(in.Config))
}

// nodeName is the same after a restart, and differs for two nodes on one machine.
func nodeName(cfg *config.Config) string {
	host, _ := os.Hostname()
	if cfg.Path == config.SystemPath {
		return cmp.Or(host, "localhost")
	}
	return cmp.Or(host, "localhost") + ":" + cfg.Path
}

func (in *Installation) monitorSettings(cfg *config.Config) monitor.Settings {
	s := monitor.Settings{
		Folders: map[mailbox.CompanyID]dropdir.Folder{}, Scheduled: cfg.MSAG.Schedule != "",
		Location: cfg.Location, Certificates: certificateExpiries(cfg), AlertEmail: cfg.AlertEmail,
	}
	if m := cfg.SMTP; m != nil {
		s.MailServer = &mailer.Server{
			Addr: m.Addr, From: m.From, Security: mailer.Security(m.Security), TLS: m.TLS.Config(),
			Username: m.Username, Password: m.Password.Reveal(), EHLOName: m.EHLOName,
		}
	}
	if cfg.MSAG.WatchDir != "" {
		s.Folders[""] = in.msagFolder(cfg)
	}
	for _, c := range cfg.Companies {
		if c.Drop != nil {
			s.Folders[c.ID] = in.dropFolder(c)
		}
		if len(c.MSAGRegions) > 0 {
			s.Fed = append(s.Fed, c.ID)
		}
	}
	return s
}

// certificateExpiries covers the certificates that the config names, which someone has to renew.
func certificateExpiries(cfg *config.Config) map[string]time.Time {
	expiries := map[string]time.Time{}
	for name, pair := range map[string]config.KeyPair{
		"https": cmp.Or(cfg.HTTPS, &config.TLSListener{}).KeyPair,
		"admin": cmp.Or(cfg.Admin, &config.TLSListener{}).KeyPair,
		"ali":   cmp.Or(cfg.ALI, &config.ALI{}).KeyPair,
	} {
		if cert := pair.Certificate(); cert != nil && cert.Leaf != nil {
			expiries[name] = cert.Leaf.NotAfter
		}
	}
	return expiries
}

// An OpenError is a failure to reach or write the databases, with what the rules of health make of it.
type OpenError struct {
	error
	Findings []health.Finding
}

func (e OpenError) Unwrap() error { return e.error }

func explainOpen(cfg *config.Config, err error) error {
	if errors.Is(err, storage.ErrAbsent) || errors.Is(err, storage.ErrMismatch) {
		return err
	}
	facts := health.Facts{Node: &health.Node{ReadErr: err}}
	return OpenError{err, facts.Find(nodeName(cfg))}
}

// notify tells systemd of a change of state (sd_notify(3)). Outside a unit of Type=notify it does nothing.
func (n *Node) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		n.log.Warn("systemd could not be notified", "state", state, "error", err)
	}
}

// startWatchdog has systemd restart a node that has stopped watching its own
// health. A database or a disk that has failed is no reason: a restart would mend neither, and end the alerts.
func (n *Node) startWatchdog() error {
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
