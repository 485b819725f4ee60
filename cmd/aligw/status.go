package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/daemon"
	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/mailbox"
)

type gatewayStatus struct {
	Companies []companyStatus   `json:"companies"`
	Findings  []health.Finding  `json:"findings"`
	Concerns  []mailbox.Concern `json:"concerns"` // some of the findings, in an older form
	Stopped   bool              `json:"stopped"`
}

type companyStatus struct {
	mailbox.Health
	Drop *dropStatus `json:"drop,omitzero"` // if it has a folder, and that is not blocked
}

type dropStatus struct {
	Dir      string    `json:"dir"`
	Waiting  int       `json:"waiting"`
	Oldest   time.Time `json:"oldest,omitzero"`
	Rejected int       `json:"rejected"`
}

func statusCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "status", Short: "Show where each company stands, and everything that is wrong", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := onInstallation(showStatus)(cmd, args)
			if failed, ok := errors.AsType[daemon.OpenError](err); ok {
				status := gatewayStatus{Companies: []companyStatus{}, Findings: failed.Findings, Concerns: []mailbox.Concern{}}
				return errors.Join(err, show(cmd, status, func(t *printer) { printFindings(t, failed.Findings) }))
			}
			return err
		},
	})
}

func showStatus(cmd *cobra.Command, in *installation, _ []string) error {
	report := in.Health(cmd.Context())
	status := gatewayStatus{Companies: []companyStatus{}, Findings: report.Findings, Concerns: []mailbox.Concern{}, Stopped: report.Stopped}
	for _, f := range report.Findings {
		if health.IsConcern(f.Rule) {
			status.Concerns = append(status.Concerns, mailbox.Concern{Company: f.Company, Trouble: f.Rule, Text: f.Text + " " + f.Advice})
		}
	}
	var companies []mailbox.Health
	err := report.Node.ReadErr
	if err == nil {
		companies, err = in.Office.Health(cmd.Context())
	}
	for _, h := range companies {
		company := companyStatus{Health: h}
		if f, has := (*report.Folders)[h.Company]; has && f.Err == nil {
			company.Drop = &dropStatus{f.Dir, f.Waiting, f.Oldest, f.Rejected}
		}
		status.Companies = append(status.Companies, company)
	}
	return errors.Join(err, show(cmd, status, func(t *printer) { in.printStatus(t, status, report) }))
}

func (in *installation) printStatus(t *printer, status gatewayStatus, report monitor.Report) {
	t.row("COMPANY", "DIALECT", "NEXT", "TODAY", "QUEUED", "WAITING", "UNCOLLECTED", "LAST CONTACT")
	for _, h := range status.Companies {
		today := strconv.Itoa(h.FilesToday)
		if h.FilesPerDay > 0 {
			today += fmt.Sprintf(" of %d", h.FilesPerDay+h.Granted)
		}
		t.row(h.Company, h.Dialect, h.NextSequence, today, h.Queued, h.Waiting, h.Uncollected, in.clock(h.LastContact))
	}
	printFindings(t, status.Findings)
	var notes []string
	if report.Stopped {
		notes = append(notes, "The gateway is not running, so no file is being taken.")
	}
	for i, h := range status.Companies {
		for _, note := range report.Notes(report.Stored.Companies[i], status.Findings) {
			notes = append(notes, strings.TrimSpace(fmt.Sprintf("%s: %s %s", h.Company, note.Text, note.Cause)))
		}
		if d := h.Drop; d != nil && d.Waiting > 0 {
			notes = append(notes, fmt.Sprintf("%s: %d in its drop folder, the oldest written %s", h.Company, d.Waiting, in.clock(d.Oldest)))
		}
		if d := h.Drop; d != nil && d.Rejected > 0 {
			notes = append(notes, fmt.Sprintf("%s: %d in %s/rejected", h.Company, d.Rejected, d.Dir))
		}
	}
	if len(notes) > 0 {
		t.line("")
	}
	for _, note := range notes {
		t.line("%s", note)
	}
}

func printFindings(t *printer, findings []health.Finding) {
	for _, f := range findings {
		t.line("")
		t.line("%s: %s (%s): %s", cmp.Or(f.Company, "gateway"), strings.ToUpper(string(f.Severity)), f.Rule, f.Text)
		if f.Cause != "" {
			t.line("  Cause: %s", f.Cause)
		}
		t.line("  %s", f.Advice)
	}
}
