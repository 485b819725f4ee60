package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/mailbox"
)

func flagText(cmd *cobra.Command, name string) string { return cmd.Flag(name).Value.String() }

// flagOn is false for a flag that the command does not have.
func flagOn(cmd *cobra.Command, name string) bool {
	on, _ := cmd.Flags().GetBool(name)
	return on
}

// optionalArg returns a command's only argument, or fallback if it has none.
func optionalArg(args []string, fallback string) string {
	if len(args) == 0 {
		return fallback
	}
	return args[0]
}

// withReason gives a command that changes something its --reason; see orderOf.
func withReason(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("reason", "", "why, for the audit trail")
	return cmd
}

// orderOf says who is running a command, and why.
func orderOf(cmd *cobra.Command) mailbox.Order {
	return mailbox.Order{Actor: commandActor(), Reason: flagText(cmd, "reason")}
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

// parsePositive reads an argument that counts from 1.
func parsePositive(what, arg string) (int, error) {
	n, err := strconv.Atoi(arg)
	if err != nil || n < 1 {
		return 0, usageErrorf("%s must be a whole number from 1, not %q", what, arg)
	}
	return n, nil
}

func parseTelephoneNumber(arg string) (string, error) {
	number, ok := orderfile.ParseNumber(arg)
	if !ok {
		return "", usageErrorf("%q is not a telephone number of ten digits", arg)
	}
	return number, nil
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
	text := flagText(cmd, flag)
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
	return time.Time{}, usageErrorf("--%s takes %s, not %q", flag, momentUsage, text)
}

// withDryRun gives a command its --dry-run; see isDryRun and sayDone.
func withDryRun(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("dry-run", false, "say what would be done, and change nothing")
	return cmd
}

func isDryRun(cmd *cobra.Command) bool { return flagOn(cmd, "dry-run") }

// dialectOf reads --dialect. Unset, it is "", which has the dialect guessed.
func dialectOf(cmd *cobra.Command) (dialect.Dialect, error) {
	if !cmd.Flags().Changed("dialect") {
		return "", nil
	}
	d, err := dialect.Parse(flagText(cmd, "dialect"))
	if err != nil {
		return "", usageError{err}
	}
	return d, nil
}

// checkChoice passes a flag that is empty or has one of the choices.
func checkChoice[T ~string](flag string, value T, choices ...T) error {
	if value != "" && !slices.Contains(choices, value) {
		return usageErrorf("--%s takes one of %s, not %q", flag, choicesText(choices), value)
	}
	return nil
}

func choicesText[T ~string](choices []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", ")
}
