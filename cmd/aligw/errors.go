package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/orderfile"
	"aligw/internal/table"
)

func errorsCommand() *cobra.Command {
	return group("errors", "Work on the list of open errors", errorsListCommand(), errorsOpenCommand(), errorsReferCommand(), errorsDismissCommand())
}

// catchUp follows the files that outside processors have answered, in case the daemon has yet to.
func (in *installation) catchUp(cmd *cobra.Command, id dialect.CompanyID) {
	if err := in.Records.CatchUp(cmd.Context(), id); err != nil {
		warn(cmd, "the open errors may lack those of the latest files: "+err.Error())
	}
}

// listed finds the company that an argument names, also if it has left the config and only its open errors remain.
func (in *installation) listed(cmd *cobra.Command, arg string) (dialect.CompanyID, error) {
	company, unknown := in.company(arg)
	if unknown == nil || arg == "" {
		return company.ID, nil
	}
	id := dialect.CompanyID(strings.ToUpper(arg))
	backlogs, err := in.Ledger.Backlogs(cmd.Context())
	if slices.ContainsFunc(backlogs, func(b ledger.Backlog) bool { return b.Company == id }) {
		return id, nil
	}
	return "", cmp.Or(err, unknown)
}

func choice[T ~string](cmd *cobra.Command, flag string, choices ...T) (T, error) {
	value := T(cmd.Flag(flag).Value.String())
	if value != "" && !slices.Contains(choices, value) {
		return "", wrongCallf("--%s must be one of %v, not %q", flag, choices, value)
	}
	return value, nil
}

func errorsListCommand() *cobra.Command {
	cmd := withCSV(withJSON(&cobra.Command{
		Use: "list [COMPANY]", Short: "List the open errors, oldest first, and then the orders that wait", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err1 := in.listed(cmd, strings.Join(args, ""))
			state, err2 := choice(cmd, "state", ledger.ErrorOpen, ledger.ErrorWaiting)
			with, err3 := choice(cmd, "with", ledger.Carrier, ledger.Host)
			if err := cmp.Or(err1, err2, err3); err != nil {
				return err
			}
			in.catchUp(cmd, company)
			write := in.printErrors
			if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
				write = writeErrorsJSON
			} else if asCSV, _ := cmd.Flags().GetBool("csv"); asCSV {
				write = in.writeErrorsCSV
			}
			return write(cmd.OutOrStdout(), in.Records.AllErrors(cmd.Context(), ledger.ErrorFilter{Company: company, State: state, With: with}))
		}),
	}))
	cmd.Flags().String("state", "", "only those that are open, or waiting")
	cmd.Flags().String("with", "", "only those that are with the carrier, or the host")
	return cmd
}

type errorList = iter.Seq2[ledger.OpenError, error]

// writeErrorsJSON streams, since the list may have millions. A failure leaves the document unclosed.
func writeErrorsJSON(to io.Writer, list errorList) error {
	w, separator := bufio.NewWriter(to), "\n"
	fmt.Fprint(w, `{"errors": [`)
	for e, err := range list {
		if err != nil {
			return err
		}
		entry, err := json.Marshal(e)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s  %s", separator, entry)
		separator = ",\n"
	}
	fmt.Fprint(w, separator[len(separator)-1:], "]}\n")
	return w.Flush()
}

func (in *installation) writeErrorsCSV(to io.Writer, list errorList) error {
	w := table.NewWriter(to, "company", "number", "codes", "problem", "field", "function", "address", "opened", "submission", "state", "until", "with", "notes", "suggestions")
	stamp := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.In(in.Config.Location).Format(time.RFC3339)
	}
	for e, err := range list {
		if err != nil {
			return err
		}
		w.Row(string(e.Company), e.Number, codesText(e.Codes), e.Problem, e.Field.String(), e.Function, e.Address,
			stamp(e.Opened), submissionText(e), string(e.State), stamp(e.Until), string(e.With), notesText(e), suggestionsText(e.Suggestions))
	}
	return w.Flush()
}

func (in *installation) printErrors(to io.Writer, list errorList) error {
	const linedUpTogether = 1000
	t, rows := newPrinter(to), 0
	for e, err := range list {
		if err != nil {
			return err
		}
		if rows == 0 {
			t.row("COMPANY", "TELEPHONE", "OPENED", "SUBMISSION", "STATE", "WITH", "CODES", "ADDRESS", "PROBLEM")
		}
		if len(e.Suggestions) > 0 {
			e.Problem += ". Nearest in the MSAG: " + e.Suggestions[0].String()
		}
		t.row(e.Company, e.Number, in.clock(e.Opened), submissionText(e), e.State, e.With, codesText(e.Codes), e.Address, strings.TrimSuffix(e.Problem+". "+notesText(e), ". "))
		if rows++; rows%linedUpTogether == 0 {
			if err := t.Flush(); err != nil {
				return err
			}
		}
	}
	if rows == 0 {
		t.line("There are none.")
	}
	return t.Flush()
}

func submissionText(e ledger.OpenError) string {
	if e.Submission == 0 {
		return ""
	}
	return strconv.FormatInt(e.Submission, 10)
}

func suggestionsText(all []msag.Range) string {
	texts := make([]string, len(all))
	for i, r := range all {
		texts[i] = r.String()
	}
	return strings.Join(texts, "; ")
}

func notesText(e ledger.OpenError) string {
	var notes []string
	for _, note := range e.Notes {
		notes = append(notes, fmt.Sprintf("[%s] %s", note.From, note.Text))
	}
	return strings.Join(notes, " ")
}

func (in *installation) printError(t *printer, e ledger.OpenError) {
	t.line("Stored error of %s: %s", cmp.Or(string(e.Company), "no company"), strings.TrimSpace(codesText(e.Codes)+" "+e.Problem))
	t.row("Telephone number:", e.Number)
	t.row("Opened:", in.clock(e.Opened))
	t.row("State:", fmt.Sprintf("%s, with the %s", e.State, e.With))
	if !e.Until.IsZero() {
		t.row("Waits until:", in.clock(e.Until))
	}
	t.row("Address:", e.Address)
	for _, r := range e.Suggestions {
		t.row("Suggestion:", r)
	}
	for _, note := range e.Notes {
		t.row("Note:", fmt.Sprintf("%s, %s (%s): %s", in.clock(note.Time), note.By, note.From, note.Text))
	}
}

// withNote gives a command about an entry its --note and --company; see entryOf.
func withNote(cmd *cobra.Command, usage string) *cobra.Command {
	cmd.Flags().String("note", "", usage)
	cmd.Flags().String("company", "", "the same as the argument COMPANY")
	_ = cmd.MarkFlagRequired("note") // the flag is there
	return cmd
}

func noteOf(cmd *cobra.Command) string { return cmd.Flag("note").Value.String() }

// entryOf reads the arguments [COMPANY] NUMBER, in either order. The number may be malformed, as an order's can be.
func (in *installation) entryOf(cmd *cobra.Command, args []string) (company dialect.CompanyID, number string, err error) {
	name, number := cmd.Flag("company").Value.String(), args[len(args)-1]
	if len(args) == 2 {
		if name != "" {
			return "", "", wrongCallf("name the company once")
		}
		name = args[0]
		if _, isNumber := orderfile.ParseNumber(name); isNumber {
			name, number = number, name
		}
	}
	if parsed, ok := orderfile.ParseNumber(number); ok {
		number = parsed
	}
	company, err = in.listed(cmd, name)
	return company, number, err
}

// existingEntry is entryOf that finds the company, if it is not named and only one has an entry.
func (in *installation) existingEntry(cmd *cobra.Command, args []string) (company dialect.CompanyID, number string, err error) {
	if company, number, err = in.entryOf(cmd, args); err != nil || company != "" {
		return company, number, err
	}
	in.catchUp(cmd, "")
	entries, err := in.Ledger.ErrorsFor(cmd.Context(), number)
	switch {
	case err != nil:
		return "", "", err
	case len(entries) == 0:
		return "", "", fmt.Errorf("there is no open error for %q", number)
	case len(entries) > 1 && entries[0].Company != "": // the host's own is the one that has no company to name
		return "", "", fmt.Errorf("%s and %s both have an open error for %s; name the company", entries[0].Company, entries[1].Company, number)
	}
	return entries[0].Company, number, nil
}

func errorsOpenCommand() *cobra.Command {
	return withJSON(withNote(&cobra.Command{
		Use: "open [COMPANY] NUMBER --note TEXT", Short: "Open an error for a wrong address, or no record, that a dispatcher has reported", Args: cobra.RangeArgs(1, 2),
		Long: "Without COMPANY it goes to the company that holds the telephone number. If none does, it stays with the host.",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, number, err := in.entryOf(cmd, args)
			if err != nil {
				return err
			}
			if _, err := parseTelephoneNumber(number); err != nil {
				return err
			}
			in.catchUp(cmd, company)
			e, err := in.Records.OpenError(cmd.Context(), commandActor(), company, number, noteOf(cmd))
			if err != nil {
				return err
			}
			in.warnOfOthers(cmd, e)
			return show(cmd, e, func(t *printer) { in.printError(t, e) })
		}),
	}, "what was reported; the carrier reads it"))
}

// warnOfOthers says what the ledger knows of who has a reported number, if that is not the entry's company.
func (in *installation) warnOfOthers(cmd *cobra.Command, e ledger.OpenError) {
	account, _ := in.Ledger.Account(cmd.Context(), e.Number) // the entry is open, with or without these hints
	if r := account.Record; r != nil && r.Sender != e.Company && r.Company != e.Company {
		warn(cmd, fmt.Sprintf("the telephone number's record is that of %s, and not of %s, which can now read the note", r.Company, e.Company))
	}
	if e.Company != "" {
		return
	}
	warn(cmd, fmt.Sprintf("the ledger has no record for it; give it to its carrier with `aligw errors refer COMPANY %s --note TEXT`", e.Number))
	for _, other := range account.OpenErrors {
		if other.Company != "" {
			warn(cmd, fmt.Sprintf("%s has an open error for the telephone number: %s", other.Company, other.Problem))
		}
	}
}

func errorsReferCommand() *cobra.Command {
	cmd := withJSON(withNote(&cobra.Command{
		Use: "refer [COMPANY] NUMBER --note TEXT", Short: "Hand an open error to its carrier, with a note", Args: cobra.RangeArgs(1, 2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, number, err1 := in.existingEntry(cmd, args)
			to, err2 := choice(cmd, "to", ledger.Carrier, ledger.Host)
			if err := cmp.Or(err2, err1); err != nil {
				return err
			}
			if to = cmp.Or(to, ledger.Carrier); company == "" && to == ledger.Carrier {
				return fmt.Errorf("no company has the open error for %s; name the one that is to get it", number)
			}
			e, err := in.Records.Refer(cmd.Context(), commandActor(), company, number, to, noteOf(cmd))
			if err != nil {
				return err
			}
			return show(cmd, e, func(t *printer) { in.printError(t, e) })
		}),
	}, "what is to be done; the carrier reads it"))
	cmd.Flags().String("to", "carrier", "host, for an error that the carrier has referred by telephone or mail")
	return cmd
}

func errorsDismissCommand() *cobra.Command {
	cmd := withNote(&cobra.Command{
		Use: "dismiss [COMPANY] NUMBER --note TEXT", Short: "Close an open error, and withdraw any order of its that waits", Args: cobra.RangeArgs(1, 2),
		Example: "  aligw errors dismiss EXCOM 303-555-0101 --note \"The customer has left\"\n" +
			"  aligw errors dismiss EXCOM --before 2026-01-01 --note \"Settled by this year's reconciliation\"",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if cmd.Flags().Changed("before") {
				return in.dismissBefore(cmd, args)
			}
			company, number, err := in.existingEntry(cmd, args)
			if err != nil {
				return err
			}
			if err := in.Records.Dismiss(cmd.Context(), commandActor(), company, number, noteOf(cmd)); err != nil {
				return err
			}
			return sayDone(cmd, "dismissed the open error of %s for %s", cmp.Or(string(company), "no company"), number)
		}),
	}, "why")
	cmd.Flags().String("before", "", "instead of one NUMBER, all of the company's open errors from before "+momentUsage)
	return cmd
}

func (in *installation) dismissBefore(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return wrongCallf("--before takes a company, and no telephone number")
	}
	company, err1 := in.listed(cmd, args[0])
	before, err2 := in.moment(cmd, "before")
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	in.catchUp(cmd, company)
	dismissed, err := in.Records.DismissBefore(cmd.Context(), commandActor(), company, before, noteOf(cmd))
	if err != nil {
		return err
	}
	return sayDone(cmd, "dismissed for %s: %d open errors", company, dismissed)
}
