package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
)

func convertCommand() *cobra.Command {
	c := orderfile.Conversion{HowToFix: ledger.HowToFix, Lacks: ledger.Lacks}
	cmd := withJSON(&cobra.Command{
		Use:   "convert FILE",
		Short: "Turn CSV or a workbook into a carrier's file, or such a file or its errors into CSV, offline",
		Long: "CSV or an .xlsx workbook becomes a file in the dialect, under the name that the dialect demands. What the dialect\n" +
			"fixes is filled in, and lower case is raised. A dialect's file or error reply becomes CSV, which converts back.\n" +
			"It needs no config, writes nothing unless the whole input is sound, and overwrites no file.",
		Example: "  aligw convert orders.xlsx --dialect mts --company EXTEL --sequence 12\n  aligw convert EXTEL000012.ERR",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if c.Sender.Dialect, err = dialectOf(cmd); err != nil {
				return err
			}
			c.Input, c.Now, c.PerFile = args[0], time.Now(), ledger.Capacity(c.Sender.Dialect)
			if c.Output == "-" {
				c.Stdout = cmd.OutOrStdout()
				cmd.SetOut(cmd.ErrOrStderr())
			}
			result, err := c.Run(cmd.Context())
			if _, wrong := errors.AsType[orderfile.OptionError](err); wrong {
				return usageError{err}
			} else if err != nil {
				return fmt.Errorf("nothing was written: %w", err)
			}
			warn(cmd, result.Warnings...)
			return show(cmd, result, func(t *printer) { printConverted(t, result) })
		},
	})
	flags := cmd.Flags()
	flags.String("dialect", "", fmt.Sprintf("the `DIALECT` to write, one of %v; or that of FILE (default: guessed)", dialect.All()))
	flags.StringVar((*string)(&c.Sender.ID), "company", "", "your company `ID`")
	flags.IntVar(&c.Sequence, "sequence", 0, "the file `NUMBER` that your host expects next (default: the one in the name of --output)")
	flags.StringVar(&c.Sender.Code, "code", "", "for bell, the two `LETTERS` that your files' names begin with")
	flags.StringVar(&c.Sender.Name, "name", "",
		"the `TEXT` that names you in the header; for bell, a contact and then a telephone number such as 416-555-0100")
	flags.StringVar(&c.Function, "function", "",
		"what a row without a function_code does: a `CODE`, or a word such as insert, change or disconnect")
	flags.StringVarP(&c.Output, "output", "o", "", "a folder, a new file's `PATH`, or - for standard output (default: this folder)")
	return cmd
}

func printConverted(t *printer, result orderfile.Converted) {
	for _, file := range result.Files {
		form, orders := fmt.Sprintf("%s, file number %d", result.Dialect, file.Sequence), fmt.Sprintf("%d orders", file.Orders)
		if file.Sequence == 0 {
			form = fmt.Sprintf("CSV from %s", result.Dialect)
		}
		if file.Orders == 1 {
			orders = "1 order"
		}
		t.line("%s: %s, %s", file.Path, form, orders)
	}
}
