package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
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
	return group("errors", "Work on the list of open errors",
		errorsListCommand(), errorsOpenCommand(), errorsReferCommand(), errorsDismissCommand())
}

func errorsListCommand() *cobra.Command {
	var filter ledger.ErrorFilter
	cmd := withCSV(withJSON(&cobra.Command{
		Use: "list [COMPANY]", Short: "List the open errors, oldest first, and then the orders that wait", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) (err error) {
			filter.Company, err = in.companyOrFormer(cmd, optionalArg(args, ""))
			badState := checkChoice("state", filter.State, ledger.ErrorOpen, ledger.ErrorWaiting)
			badWith := checkChoice("with", filter.With, ledger.Carrier, ledger.Host)
			if err := cmp.Or(err, badState, badWith); err != nil {
				return err
			}
			in.catchUp(cmd, filter.Company)
			write := in.printErrors
			if flagOn(cmd, "json") {
				write = writeErrorsJSON
			} else if flagOn(cmd, "csv") {
				write = in.writeErrorsCSV
			}
			return write(cmd.OutOrStdout(), in.Records.AllErrors(cmd.Context(), filter))
		}),
	}))
	cmd.Flags().StringVar((*string)(&filter.State), "state", "", "only those that are open, or waiting")
	cmd.Flags().StringVar((*string)(&filter.With), "with", "", "only those that are with the carrier, or the host")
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
	fmt.Fprint(w, "\n]}\n")
	return w.Flush()
}

func (in *installation) writeErrorsCSV(to io.Writer, list errorList) error {
	w := table.NewWriter(to, "company", "number", "codes", "problem", "field", "function", "address", "opened",
		"submission", "state", "until", "with", "notes", "suggestions")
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
		t.row(e.Company, e.Number, in.clock(e.Opened), submissionText(e), e.State, e.With, codesText(e.Codes),
			e.Address, strings.TrimSuffix(e.Problem+". "+notesText(e), ". "))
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

// withNote gives a command about one open error its --note and --company; see errorOf.
func withNote(cmd *cobra.Command, usage string) *cobra.Command {
	cmd.Flags().String("note", "", usage)
	cmd.Flags().String("company", "", "the same as the argument COMPANY")
	_ = cmd.MarkFlagRequired("note") // the flag is there
	return cmd
}

func noteOf(cmd *cobra.Command) string { return flagText(cmd, "note") }

// errorOf reads the arguments [COMPANY] NUMBER, in either order. The telephone number may be malformed, as an order's can be.
func (in *installation) errorOf(cmd *cobra.Command, args []string) (company dialect.CompanyID, number string, err error) {
	name, number := flagText(cmd, "company"), args[len(args)-1]
	if len(args) == 2 {
		if name != "" {
			return "", "", usageErrorf("name the company once")
		}
		name = args[0]
		if _, isNumber := orderfile.ParseNumber(name); isNumber {
			name, number = number, name
		}
	}
	if parsed, ok := orderfile.ParseNumber(number); ok {
		number = parsed
	}
	company, err = in.companyOrFormer(cmd, name)
	return company, number, err
}

// existingErrorOf is errorOf that finds the company, if it is not named and only one has such an error.
func (in *installation) existingErrorOf(cmd *cobra.Command, args []string) (company dialect.CompanyID, number string, err error) {
	if company, number, err = in.errorOf(cmd, args); err != nil {
		return "", "", err
	}
	if company != "" {
		return company, number, nil
	}
	in.catchUp(cmd, "")
	found, err := in.Ledger.ErrorsFor(cmd.Context(), number)
	switch {
	case err != nil:
		return "", "", err
	case len(found) == 0:
		return "", "", fmt.Errorf("there is no open error for %q", number)
	case len(found) > 1 && found[0].Company != "": // the host's own error sorts first, and is meant when no company is named
		return "", "", fmt.Errorf("%s and %s both have an open error for %s; name the company", found[0].Company, found[1].Company, number)
	}
	return found[0].Company, number, nil
}

func errorsOpenCommand() *cobra.Command {
	return withJSON(withNote(&cobra.Command{
		Use:   "open [COMPANY] NUMBER --note TEXT",
		Short: "Open an error for a wrong address, or no record, that a dispatcher has reported",
		Args:  cobra.RangeArgs(1, 2),
		Long:  "Without COMPANY it goes to the company that holds the telephone number. If none does, it stays with the host.",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, number, err := in.errorOf(cmd, args)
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

// warnOfOthers warns if a reported telephone number seems to belong to another company than the error does.
func (in *installation) warnOfOthers(cmd *cobra.Command, e ledger.OpenError) {
	account, _ := in.Ledger.Account(cmd.Context(), e.Number) // the error is open, with or without these hints
	if r := account.Record; r != nil && r.Sender != e.Company && r.Company != e.Company {
		warn(cmd, fmt.Sprintf("the telephone number's record is that of %s, and not of %s, which can now read the note", r.Company, e.Company))
	}
	if e.Company != "" {
		return
	}
	warn(cmd, fmt.Sprintf("the ledger has no record for it; give it to its carrier with `aligw errors refer COMPANY %s --note TEXT`",
		e.Number))
	for _, other := range account.OpenErrors {
		if other.Company != "" {
			warn(cmd, fmt.Sprintf("%s has an open error for the telephone number: %s", other.Company, other.Problem))
		}
	}
}

func errorsReferCommand() *cobra.Command {
	to := ledger.Carrier
	cmd := withJSON(withNote(&cobra.Command{
		Use: "refer [COMPANY] NUMBER --note TEXT", Short: "Hand an open error to its carrier, with a note", Args: cobra.RangeArgs(1, 2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if err := checkChoice("to", to, ledger.Carrier, ledger.Host); err != nil {
				return err
			}
			company, number, err := in.existingErrorOf(cmd, args)
			if err != nil {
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
	cmd.Flags().StringVar((*string)(&to), "to", string(to), "host, for an error that the carrier has referred by telephone or mail")
	return cmd
}

func errorsDismissCommand() *cobra.Command {
	cmd := withNote(&cobra.Command{
		Use:   "dismiss [COMPANY] NUMBER --note TEXT",
		Short: "Close an open error, and withdraw any order of its that waits",
		Args:  cobra.RangeArgs(1, 2),
		Example: "  aligw errors dismiss EXCOM 303-555-0101 --note \"The customer has left\"\n" +
			"  aligw errors dismiss EXCOM --before 2026-01-01 --note \"Settled by this year's reconciliation\"",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if cmd.Flags().Changed("before") {
				return in.dismissBefore(cmd, args)
			}
			company, number, err := in.existingErrorOf(cmd, args)
			if err != nil {
				return err
			}
			if err := in.Records.Dismiss(cmd.Context(), commandActor(), company, number, noteOf(cmd)); err != nil {
				return err
			}
			return sayDone(cmd, "dismissed the open error of %s for %s", cmp.Or(string(company), "no company"), number)
		}),
	}, "why")
	cmd.Flags().String("before", "", "instead of one telephone NUMBER, all of the company's open errors from before "+momentUsage)
	return cmd
}

func (in *installation) dismissBefore(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return usageErrorf("--before takes a company, and no telephone number")
	}
	company, err1 := in.companyOrFormer(cmd, args[0])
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
