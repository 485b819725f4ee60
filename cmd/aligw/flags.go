package main

import (
	"cmp"
	"errors"
	"os"
	"os/user"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/store"
	"aligw/mailbox"
)

// withReason gives a command that changes something its --reason; see orderOf.
func withReason(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("reason", "", "why, for the audit trail")
	return cmd
}

// orderOf says who is running a command, and why.
func orderOf(cmd *cobra.Command) mailbox.Order {
	return mailbox.Order{Actor: commandActor(), Reason: cmd.Flag("reason").Value.String()}
}

func commandActor() mailbox.Actor {
	name := "uid " + strconv.Itoa(os.Getuid())
	if account, err := user.Current(); err == nil {
		name = account.Username
	}
	// Under `sudo -u aligw`, the account says nothing about the person.
	if person := os.Getenv("SUDO_USER"); person != "" && person != name {
		name = person + " as " + name
	}
	host, _ := os.Hostname()
	return mailbox.Actor{User: name, Address: cmp.Or(host, "localhost"), Transport: store.CommandLine}
}

// parseNumber reads an argument that counts from 1.
func parseNumber(what, arg string) (int, error) {
	n, err := strconv.Atoi(arg)
	if err != nil || n < 1 {
		return 0, wrongCallf("%s must be a whole number from 1, not %q", what, arg)
	}
	return n, nil
}

// withPeriod gives a command that looks through history its --since and --until; see period.
func withPeriod(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("since", "", "from "+momentUsage)
	cmd.Flags().String("until", "", "before "+momentUsage)
	return cmd
}

func (in *installation) period(cmd *cobra.Command) (since, until time.Time, err error) {
	since, sinceErr := in.moment(cmd, "since")
	until, untilErr := in.moment(cmd, "until")
	return since, until, errors.Join(sinceErr, untilErr)
}

// momentUsage describes what moment takes, for a flag's help.
const momentUsage = "a date (2026-12-18), an RFC 3339 time, or how long ago (36h)"

// moment reads a flag such as --since, in the gateway's time zone. Unset, it is the zero time.
func (in *installation) moment(cmd *cobra.Command, flag string) (time.Time, error) {
	text := cmd.Flag(flag).Value.String()
	if text == "" {
		return time.Time{}, nil
	}
	if ago, err := time.ParseDuration(text); err == nil && ago >= 0 {
		return in.Office.Now().Add(-ago), nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04"} {
		if t, err := time.ParseInLocation(layout, text, in.Config.Location); err == nil {
			return t, nil
		}
	}
	return time.Time{}, wrongCallf("--%s takes %s, not %q", flag, momentUsage, text)
}

// withDryRun gives a command its --dry-run; see isDryRun and sayDone.
func withDryRun(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("dry-run", false, "say what would be done, and change nothing")
	return cmd
}

func isDryRun(cmd *cobra.Command) bool {
	dryRun, _ := cmd.Flags().GetBool("dry-run")
	return dryRun
}
