package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/health/monitor"
	"aligw/mailbox"
)

type gatewayStatus struct {
	Companies []companyStatus   `json:"companies"`
	Concerns  []mailbox.Concern `json:"concerns"`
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
		Use: "status", Short: "Show where each company stands, and anything that is stuck", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			health, err1 := in.Office.Health(cmd.Context())
			concerns, err2 := in.NewMonitor().Look(cmd.Context())
			if err := cmp.Or(err1, err2); err != nil {
				return err
			}
			status := gatewayStatus{Companies: []companyStatus{}, Concerns: append([]mailbox.Concern{}, concerns...)}
			for _, h := range health {
				status.Companies = append(status.Companies, companyStatus{h, in.dropStatus(h.Company, concerns)})
			}
			return show(cmd, status, func(t *printer) { in.printStatus(t, status) })
		}),
	})
}

// dropStatus keeps out of a blocked folder, which may never answer.
func (in *installation) dropStatus(id mailbox.CompanyID, concerns []mailbox.Concern) *dropStatus {
	blocked := func(c mailbox.Concern) bool { return c.Company == id && c.Trouble == monitor.BlockedFolder }
	c, err := in.company(string(id))
	if err != nil || c.Drop == nil || slices.ContainsFunc(concerns, blocked) {
		return nil
	}
	contents, err := in.DropFolder(c).Inspect()
	if err != nil {
		return nil
	}
	return &dropStatus{c.Drop.Dir, contents.Waiting, contents.Oldest, contents.Rejected}
}

func (in *installation) printStatus(t *printer, status gatewayStatus) {
	var notes []string
	for _, c := range status.Concerns {
		notes = append(notes, fmt.Sprintf("%s: %s", cmp.Or(c.Company, "gateway"), c.Text))
	}
	t.row("COMPANY", "DIALECT", "NEXT", "TODAY", "QUEUED", "WAITING", "UNCOLLECTED", "LAST CONTACT")
	for _, h := range status.Companies {
		today := strconv.Itoa(h.FilesToday)
		if h.FilesPerDay > 0 {
			today += fmt.Sprintf(" of %d", h.FilesPerDay+h.Granted)
		}
		t.row(h.Company, h.Dialect, h.NextSequence, today, h.Queued, h.Waiting, h.Uncollected, in.clock(h.LastContact))
		for _, note := range in.troubles(h) {
			notes = append(notes, fmt.Sprintf("%s: %s", h.Company, note))
		}
	}
	if len(notes) > 0 {
		t.line("")
	}
	for _, note := range notes {
		t.line("%s", note)
	}
}

func (in *installation) troubles(h companyStatus) []string {
	var notes []string
	note := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	if p := h.Processing; p != nil && p.LastError != "" {
		state := "failing"
		if h.Stalled {
			state = "STALLED"
		}
		note("%s on submission %d (%s), received %s, failures %d: %s", state, p.Head, p.Name, in.clock(p.Received), p.Failures, p.LastError)
	}
	for _, b := range h.Undelivered {
		if b.LastError == "" {
			note("%d waiting for %s", b.Waiting, b.Destination)
			continue
		}
		note("%d waiting for %s since %s, failures %d: %s", b.Waiting, b.Destination, in.clock(b.Since), b.Failures, b.LastError)
	}
	if h.Silent && h.LastUpload.IsZero() {
		note("silent: it has never sent a file")
	} else if h.Silent {
		note("silent since %s", in.clock(h.LastUpload))
	}
	if h.Rejected != "" {
		note("its latest file was rejected (%s)", h.Rejected)
	}
	if h.AtLimit {
		note("at its daily limit until %s", in.clock(h.Renewal))
	} else if h.Waiting > 0 {
		note("number %d is missing, and holds up %d more", h.NextSequence, h.Waiting)
	}
	if d := h.Drop; d != nil && d.Waiting > 0 {
		note("%d in its drop folder, the oldest written %s", d.Waiting, in.clock(d.Oldest))
	}
	if d := h.Drop; d != nil && d.Rejected > 0 {
		note("%d in %s/rejected", d.Rejected, d.Dir)
	}
	return notes
}
