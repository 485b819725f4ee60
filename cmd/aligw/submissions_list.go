package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/mailbox"
)

func submissionsListCommand() *cobra.Command {
	var filter mailbox.SubmissionFilter
	cmd := withJSON(&cobra.Command{
		Use: "list [COMPANY]", Short: "List files, newest first", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if len(args) > 0 {
				filter.Company = mailbox.CompanyID(args[0])
			}
			// Not looked up in the config: a company that has left still has a history.
			filter.Company = mailbox.CompanyID(strings.ToUpper(string(filter.Company)))
			states := []mailbox.State{mailbox.Rejected, mailbox.Waiting, mailbox.Queued, mailbox.Processing, mailbox.Done, mailbox.Skipped}
			if filter.State != "" && !slices.Contains(states, filter.State) {
				return wrongCallf("--state takes one of %v, not %q", states, filter.State)
			}
			var err error
			if filter.Since, filter.Until, err = in.period(cmd); err != nil {
				return err
			}
			return in.listSubmissions(cmd, filter)
		}),
	})
	flags := cmd.Flags()
	flags.StringVar((*string)(&filter.Company), "company", "", "only this company's")
	flags.StringVar((*string)(&filter.State), "state", "", "only rejected, waiting, queued, processing, done or skipped ones")
	flags.StringVar(&filter.Name, "name", "", "only files of this name")
	flags.IntVar(&filter.Sequence, "sequence", 0, "only files with this number")
	flags.Int64Var((*int64)(&filter.Before), "before", 0, "only ids below this one, for the next page")
	flags.IntVar(&filter.Limit, "limit", 50, "at most this many; 0 for all")
	return withPeriod(cmd)
}

func (in *installation) listSubmissions(cmd *cobra.Command, filter mailbox.SubmissionFilter) error {
	found, err := in.office.Submissions(cmd.Context(), filter)
	if err != nil {
		return err
	}
	list := struct {
		Submissions []mailbox.Submission `json:"submissions"`
	}{append([]mailbox.Submission{}, found...)}
	return show(cmd, list, func(t *table) {
		t.row("ID", "RECEIVED", "COMPANY", "NAME", "NUMBER", "RECORDS", "ERRORS", "VIA", "STATE")
		for _, s := range found {
			t.row(s.ID, in.clock(s.Received), s.Company, s.Name, s.Sequence, s.Records, s.RecordErrors, s.Transport, stateOf(s))
		}
	})
}
