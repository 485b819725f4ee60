package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/store"
	"aligw/mailbox"
)

func auditCommand() *cobra.Command {
	var filter store.EventFilter
	cmd := withJSON(&cobra.Command{
		Use: "audit", Short: "Show the latest logins, uploads, downloads and operators' actions, in order", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			filter.Company = mailbox.CompanyID(strings.ToUpper(string(filter.Company)))
			var err error
			if filter.Since, filter.Until, err = in.period(cmd); err != nil {
				return err
			}
			events, err := in.Store.Events(cmd.Context(), filter)
			if err != nil {
				return err
			}
			slices.Reverse(events)
			return showList(cmd, "events", events, func(t *printer) { in.printEvents(t, events) })
		}),
	})
	flags := cmd.Flags()
	flags.StringVar((*string)(&filter.Company), "company", "", "only this company's")
	flags.StringVar(&filter.User, "user", "", "only this user's")
	flags.StringVar((*string)(&filter.Action), "action", "", "only this action, such as login-failed")
	flags.IntVar(&filter.Limit, "limit", 200, "at most this many; 0 for all")
	return withPeriod(cmd)
}

func (in *installation) printEvents(t *printer, events []mailbox.Event) {
	t.row("TIME", "COMPANY", "USER", "ADDRESS", "VIA", "ACTION", "WHAT")
	for _, e := range events {
		what := []string{e.Subject, e.Detail}
		if e.Reason != "" {
			what = append(what, "reason: "+e.Reason)
		}
		what = slices.DeleteFunc(what, func(part string) bool { return part == "" })
		t.row(in.clock(e.At), e.Company, e.User, e.Address, e.Transport, e.Action, strings.Join(what, "; "))
	}
}
