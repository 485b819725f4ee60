package daemon

import (
	"aligw/internal/config"
	"aligw/internal/health/monitor"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// startMonitor returns how to ask what it has found.
func (n *Node) startMonitor() func() []mailbox.Concern {
	l := n.NewMonitor()
	n.work(l.Run)
	_ = n.follow(func(cfg *config.Config) error { // it cannot fail
		l.Configure(n.monitorSettings(cfg))
		return nil
	})
	return l.Concerns
}

func (in *Installation) NewMonitor() *monitor.Monitor {
	return monitor.New(in.Store, in.Office, in.log, in.monitorSettings(in.Config))
}

func (in *Installation) monitorSettings(cfg *config.Config) monitor.Settings {
	s := monitor.Settings{
		Folders: map[mailbox.CompanyID]dropdir.Folder{}, Scheduled: cfg.MSAG.Schedule != "",
		Location: cfg.Location, Mail: cfg.SMTP != nil && len(cfg.AlertEmail) > 0,
	}
	if cfg.MSAG.WatchDir != "" {
		s.Folders[""] = msagFolder(cfg)
	}
	for _, c := range cfg.Companies {
		if c.Drop != nil {
			s.Folders[c.ID] = in.DropFolder(c)
		}
		if len(c.MSAGRegions) > 0 {
			s.Fed = append(s.Fed, c.ID)
		}
	}
	return s
}
