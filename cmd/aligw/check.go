package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"aligw/dialect"
	"aligw/internal/filecheck"
	"aligw/internal/table"
)

func checkCommand() *cobra.Command {
	var dialectName string
	cmd := withJSON(&cobra.Command{
		Use:   "check FILE...",
		Short: "Check carrier files as the gateway would, offline",
		Long: "Runs the gateway's checks of name, size and structure. It needs no config, so it cannot check\n" +
			"the sequence, the daily limit or the addresses. It exits with 1 if any file would be rejected.\n" +
			"With --json it prints one object a file, each on its own line.",
		Example: "  aligw check EXTEL000001.DAT\n  aligw check --dialect nena-2.1 --json orders/*.dat",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			run := checkRun{out: cmd.OutOrStdout(), errOut: cmd.ErrOrStderr(), terminal: term.IsTerminal(int(os.Stdout.Fd()))}
			run.asJSON, _ = cmd.Flags().GetBool("json")
			if cmd.Flags().Changed("dialect") {
				var err error
				if run.dialect, err = dialect.Parse(dialectName); err != nil {
					return wrongCall{err}
				}
			}
			var failed error
			for _, path := range paths {
				if err := cmd.Context().Err(); err != nil {
					return err
				}
				if err := run.file(path); errors.Is(err, errReported) {
					failed = errReported
				} else if err != nil {
					return err
				}
			}
			return failed
		},
	})
	cmd.Flags().StringVar(&dialectName, "dialect", "", fmt.Sprintf("the files' `DIALECT`, one of %v (default: guessed)", dialect.All()))
	return cmd
}

// checkRun is one call of the command.
type checkRun struct {
	dialect          dialect.Dialect // "" to guess
	out, errOut      io.Writer
	asJSON, terminal bool
}

// file checks one file and prints its verdict. It returns errReported unless the file is good.
func (run checkRun) file(path string) error {
	v := filecheck.Check(path, run.dialect, run.terminal)
	if v.Error != "" {
		fmt.Fprintln(run.errOut, "aligw:", table.Printable(v.Error))
	}
	var err error
	switch {
	case run.asJSON:
		err = json.NewEncoder(run.out).Encode(v)
	case v.Error == "":
		_, err = io.WriteString(run.out, v.Text())
	default:
		return errReported
	}
	if err == nil && !v.OK {
		return errReported
	}
	return err
}
