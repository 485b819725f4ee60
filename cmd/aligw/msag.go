package main

import (
	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/msag"
)

func msagCommand() *cobra.Command {
	return group("msag", "Load the Master Street Address Guide, and send carriers its changes",
		msagLoadCommand(), msagRouteCommand(), msagSendCommand(), msagExportCommand(), msagStatusCommand())
}

// guide returns the MSAG, set up by the config as it was at the start.
func (in *installation) guide() (*msag.Guide, error) {
	guide := msag.New(in.store, in.office, in.log)
	return guide, guide.Configure(msagSettings(in.config))
}

func msagSettings(cfg *config.Config) msag.Settings {
	s := msag.Settings{Schedule: cfg.MSAG.Schedule, Location: cfg.Location}
	for _, c := range cfg.Companies {
		company := msag.Company{ID: c.ID, Dialect: c.Dialect}
		for _, region := range c.MSAGRegions {
			company.Regions = append(company.Regions, msag.Region(region))
		}
		s.Companies = append(s.Companies, company)
	}
	return s
}
