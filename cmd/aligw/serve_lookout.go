package main

import (
	"aligw/internal/config"
	"aligw/internal/lookout"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// startLookout returns how to ask what it has found.
func (n *node) startLookout() func() []mailbox.Concern {
	l := n.newLookout()
	n.work(l.Run)
	_ = n.follow(func(cfg *config.Config) error { // it cannot fail
		l.Configure(n.lookoutSettings(cfg))
		return nil
	})
	return l.Concerns
}

func (in *installation) newLookout() *lookout.Lookout {
	return lookout.New(in.store, in.office, in.log, in.lookoutSettings(in.config))
}

func (in *installation) lookoutSettings(cfg *config.Config) lookout.Settings {
	s := lookout.Settings{
		Folders: map[mailbox.CompanyID]dropdir.Folder{}, Scheduled: cfg.MSAG.Schedule != "",
		Location: cfg.Location, Mail: cfg.SMTP != nil && len(cfg.AlertEmail) > 0,
	}
	if cfg.MSAG.WatchDir != "" {
		s.Folders[""] = msagFolder(cfg)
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
