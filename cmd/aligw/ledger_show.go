package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/ledger"
)

func ledgerShowCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "show TN", Short: "Show a telephone number's record, stored errors and history", Args: cobra.ExactArgs(1),
		RunE: onLedger(func(cmd *cobra.Command, in *installation, l *ledger.Ledger, args []string) error {
			number, err := parseTelephoneNumber(args[0])
			if err != nil {
				return err
			}
			account, err := l.Account(cmd.Context(), number)
			if err != nil {
				return err
			}
			if len(account.History) == 0 {
				return fmt.Errorf("the ledger has had no order for %s", number)
			}
			return show(cmd, account, func(t *table) { in.printAccount(t, account) })
		}),
	})
}

// parseTelephoneNumber takes a number as people write it, such as +1 (204) 555-0101.
func parseTelephoneNumber(arg string) (string, error) {
	number := strings.NewReplacer("+", "", "(", "", ")", "", "-", "", ".", "", " ", "").Replace(arg)
	if len(number) == 11 {
		number = strings.TrimPrefix(number, "1")
	}
	if len(number) != 10 || strings.Trim(number, "0123456789") != "" {
		return "", wrongCallf("TN must be a telephone number of ten digits, not %q", arg)
	}
	return number, nil
}

func (in *installation) printAccount(t *table, a ledger.Account) {
	if a.Record == nil && a.Registration == nil {
		t.line("%s has no record", a.Number)
		t.line("")
	}
	printLedgerRecord(t, a.Number, a.Record)
	printLedgerRecord(t, a.Number+", registered for text to 9-1-1", a.Registration)
	for _, e := range a.Errors {
		for _, code := range e.Codes {
			t.line("Stored error of %s: %s %s", e.Company, code, dialect.West.Describe(code))
		}
	}
	if len(a.Errors) > 0 {
		t.line("")
	}
	t.row("TIME", "EVENT", "SENDER", "SUBMISSION", "RECORD", "FUNCTION", "CODES", "ESN", "ADDRESS")
	for _, e := range a.History {
		var submission, position, function string
		if e.Submission != 0 {
			submission, position, function = fmt.Sprint(e.Submission), fmt.Sprint(e.Position), e.Fields[dialect.FunctionCode]
		}
		t.row(in.clock(e.Time), e.Event, e.Sender, submission, position, function, strings.Trim(fmt.Sprint(e.Codes), "[]"), e.ESN, e.Address)
	}
}

func printLedgerRecord(t *table, title string, r *ledger.Record) {
	if r == nil {
		return
	}
	t.line("%s", title)
	t.row("State:", r.State)
	t.row("Company:", fmt.Sprintf("%s (sent by %s as %s)", r.Company, r.Sender, r.Dialect))
	if r.OutsideMSAG {
		t.row("Address:", r.Address+" (outside the MSAG)")
	} else {
		t.row("Address:", r.Address)
	}
	t.row("ESN:", r.ESN)
	if r.MainNumber != "" {
		t.row("Subline of:", r.MainNumber)
	}
	if r.Sublines > 0 {
		t.row("Sublines:", r.Sublines)
	}
	t.line("As sent:")
	for _, f := range slices.Sorted(maps.Keys(r.Fields)) {
		t.row("  "+f.String(), r.Fields[f])
	}
	t.line("")
}
