package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"aligw/internal/config"
)

func configCommand() *cobra.Command {
	return group("config", "Check the config file", withJSON(&cobra.Command{
		Use:   "check",
		Short: "Check the config, and the secrets and certificates that it names",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return checkConfig(cmd) },
	}))
}

type configReport struct {
	Path      string           `json:"path"`
	OK        bool             `json:"ok"`
	Companies int              `json:"companies"`
	Operators int              `json:"operators"`
	Problems  []config.Problem `json:"problems"`
	Warnings  []config.Problem `json:"warnings"`
}

func checkConfig(cmd *cobra.Command) error {
	report := configReport{Problems: []config.Problem{}, Warnings: []config.Problem{}}
	cfg, err := loadConfig(cmd)
	if invalid, ok := errors.AsType[*config.Error](err); ok {
		report.Path, report.Problems = invalid.Path, invalid.Problems
	} else if err != nil {
		return err
	} else {
		report.Path, report.OK = cfg.Path, true
		report.Companies, report.Operators = len(cfg.Companies), len(cfg.Operators)
		report.Warnings = append(report.Warnings, cfg.Warnings...)
	}
	err = show(cmd, report, func(t *printer) {
		for _, p := range report.Problems {
			fmt.Fprintln(cmd.ErrOrStderr(), p.In(report.Path))
		}
		for _, p := range report.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", p.In(report.Path))
		}
		if report.OK {
			t.line("%s is valid (companies: %d, operators: %d)", report.Path, report.Companies, report.Operators)
		}
	})
	if err == nil && !report.OK {
		return errReported
	}
	return err
}
