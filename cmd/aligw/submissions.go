package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"aligw/mailbox"
)

func submissionsCommand() *cobra.Command {
	return group("submissions", "Look into the files that carriers have sent",
		submissionsListCommand(),
		withJSON(onSubmission("show", "Show one file's verdict, replies and timeline", showSubmission)),
		onSubmission("file", "Write a file to standard output, as it was received", writeSubmission),
		withReason(onSubmission("retry", "Hand a failing file to its processor again now", retrySubmission)),
		withReason(onSubmission("skip", "Give up on a file that cannot be processed, and tell the carrier", skipSubmission)),
		heldCommand("release", "Hand held files to their processor, which has not applied them", "released", (*mailbox.Office).ReleaseHeld),
		heldCommand("mark-applied", "Finish held files that their processor has applied already",
			"marked as applied", (*mailbox.Office).MarkApplied),
	)
}

// onSubmission makes a command whose one argument is a submission's id.
func onSubmission(name, short string, work func(*cobra.Command, *installation, mailbox.Submission) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " ID", Short: short, Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			s, err := in.submission(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return work(cmd, in, s)
		}),
	}
}

func (in *installation) submission(ctx context.Context, arg string) (mailbox.Submission, error) {
	id, err := parsePositive("ID", arg)
	if err != nil {
		return mailbox.Submission{}, err
	}
	s, err := in.Office.Submission(ctx, mailbox.SubmissionID(id))
	if errors.Is(err, mailbox.ErrNotFound) {
		return s, fmt.Errorf("there is no submission %d", id)
	}
	return s, err
}

func showSubmission(cmd *cobra.Command, in *installation, s mailbox.Submission) error {
	timeline, err := in.Office.Timeline(cmd.Context(), s.ID)
	if err != nil {
		return err
	}
	whole := struct {
		mailbox.Submission
		Timeline []mailbox.Event `json:"timeline"`
	}{s, timeline}
	return show(cmd, whole, func(t *printer) {
		t.row("Submission", s.ID)
		t.row("Company", fmt.Sprintf("%s (%s)", s.Company, s.Dialect))
		t.row("Name", s.Name)
		t.row("State", stateOf(s))
		t.row("Sequence", fmt.Sprintf("%d (expected %d)", s.Sequence, s.ExpectedSequence))
		t.row("Records", fmt.Sprintf("%d (%d with errors)", s.Records, s.RecordErrors))
		t.row("Bytes", s.Size)
		t.row("SHA-256", s.SHA256)
		if s.Held != "" {
			t.row("Held", s.Held)
		}
		if s.LastError != "" {
			t.row("Last error", s.LastError)
			t.row("Next attempt", in.clock(s.NextAttempt))
		}
		for _, name := range s.Replies {
			t.row("Reply", name)
		}
		for _, problem := range s.Problems {
			t.row("Problem", problem)
		}
		t.line("")
		in.printEvents(t, timeline)
	})
}

func writeSubmission(cmd *cobra.Command, in *installation, s mailbox.Submission) error {
	if s.Body == "" {
		return fmt.Errorf("the bytes of submission %d were not kept: it is %s", s.ID, stateOf(s))
	}
	body, err := in.Store.OpenBody(cmd.Context(), s.Body)
	if err != nil {
		return err
	}
	// It holds customers' details, so the trail shows who looked.
	looked := mailbox.Event{Company: s.Company, Actor: commandActor(), Action: "downloaded", Subject: s.Name, Submission: s.ID}
	if err := in.Store.Audit(cmd.Context(), looked); err != nil {
		return err
	}
	_, err = io.Copy(cmd.OutOrStdout(), body.Stream())
	return err
}

func retrySubmission(cmd *cobra.Command, in *installation, s mailbox.Submission) error {
	if err := in.Office.Retry(cmd.Context(), orderOf(cmd), s.ID); err != nil {
		return err
	}
	return say(cmd, "submission %d is due now", s.ID)
}

func skipSubmission(cmd *cobra.Command, in *installation, s mailbox.Submission) error {
	warning, err := in.Skip(cmd.Context(), orderOf(cmd), s.ID)
	if err != nil {
		return err
	}
	if warning != "" {
		warn(cmd, warning)
	}
	return say(cmd, "submission %d is skipped, and %s has a notice", s.ID, s.Company)
}

// A heldAction is the Office's ReleaseHeld or MarkApplied.
type heldAction func(*mailbox.Office, context.Context, mailbox.Order, mailbox.SubmissionID) error

// heldCommand makes a command that decides on held files, in the order given.
func heldCommand(name, short, done string, decide heldAction) *cobra.Command {
	return withReason(&cobra.Command{
		Use: name + " ID...", Short: short, Args: cobra.MinimumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			for _, arg := range args {
				s, err := in.submission(cmd.Context(), arg)
				if err != nil {
					return err
				}
				if err := decide(in.Office, cmd.Context(), orderOf(cmd), s.ID); err != nil {
					return err
				}
				fmt.Fprintf(cmd.OutOrStdout(), "submission %d is %s\n", s.ID, done)
			}
			return nil
		}),
	})
}

func stateOf(s mailbox.Submission) string {
	switch {
	case s.Reason != "":
		return fmt.Sprintf("%s (%s)", s.State, s.Reason)
	case s.Held != "":
		return fmt.Sprintf("%s (held)", s.State)
	case s.Stalled:
		return fmt.Sprintf("%s (stalled)", s.State)
	case s.Test:
		return fmt.Sprintf("%s (test)", s.State)
	}
	return string(s.State)
}

func submissionsListCommand() *cobra.Command {
	var filter mailbox.SubmissionFilter
	cmd := withJSON(&cobra.Command{
		Use: "list [COMPANY]", Short: "List files, newest first", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			// Not looked up in the config: a company that has left still has a history.
			filter.Company = mailbox.CompanyID(strings.ToUpper(optionalArg(args, string(filter.Company))))
			states := []mailbox.State{mailbox.Rejected, mailbox.Waiting, mailbox.Queued, mailbox.Processing, mailbox.Done, mailbox.Skipped}
			err := checkChoice("state", filter.State, states...)
			if err != nil {
				return err
			}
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
	flags.IntVar(&filter.Sequence, "sequence", 0, "only files with this file number")
	flags.Int64Var((*int64)(&filter.Before), "before", 0, "only ids below this one, for the next page")
	flags.IntVar(&filter.Limit, "limit", 50, "at most this many; 0 for all")
	return withPeriod(cmd)
}

func (in *installation) listSubmissions(cmd *cobra.Command, filter mailbox.SubmissionFilter) error {
	found, err := in.Office.Submissions(cmd.Context(), filter)
	if err != nil {
		return err
	}
	return showList(cmd, "submissions", found, func(t *printer) {
		t.row("ID", "RECEIVED", "COMPANY", "NAME", "NUMBER", "RECORDS", "ERRORS", "VIA", "STATE")
		for _, s := range found {
			t.row(s.ID, in.clock(s.Received), s.Company, s.Name, s.Sequence, s.Records, s.RecordErrors, s.Transport, stateOf(s))
		}
	})
}
