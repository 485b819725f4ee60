package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"aligw/mailbox"
)

func statusCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "status", Short: "Show where each company stands, and anything that is stuck", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			companies, err := in.office.Health(cmd.Context())
			if err != nil {
				return err
			}
			status := struct {
				Companies []mailbox.Health `json:"companies"`
			}{companies}
			return show(cmd, status, func(t *table) { in.printStatus(t, companies) })
		}),
	})
}

func (in *installation) printStatus(t *table, companies []mailbox.Health) {
	var notes []string
	t.row("COMPANY", "DIALECT", "NEXT", "TODAY", "QUEUED", "WAITING", "UNCOLLECTED", "LAST CONTACT")
	for _, h := range companies {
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

func (in *installation) troubles(h mailbox.Health) []string {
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
	}
	return append(notes, in.dropNotes(h.Company)...)
}
