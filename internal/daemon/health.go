package daemon

import (
	"cmp"
	"context"
	"errors"
	"os"
	"time"

	"aligw/internal/config"
	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/internal/outbound/mailer"
	"aligw/internal/storage"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

func (n *Node) startMonitor(context.Context) error {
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
	return monitor.New(monitor.Options{Node: nodeName(in.Config), Data: in.Data, Office: in.Office, Records: in.Records, Log: in.log}, in.monitorSettings(in.Config))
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
	off := &config.TLSListener{}
	for name, pair := range map[string]config.KeyPair{"https": cmp.Or(cfg.HTTPS, off).KeyPair, "admin": cmp.Or(cfg.Admin, off).KeyPair, "ali": cmp.Or(cfg.ALI, &config.ALI{}).KeyPair} {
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
