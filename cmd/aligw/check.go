package main

import (
	"encoding/json"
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
	cmd := withJSON(&cobra.Command{
		Use:   "check FILE...",
		Short: "Check carrier files as the gateway would, offline",
		Long: "Runs the gateway's checks of name, size and structure. It needs no config, so it cannot check\n" +
			"the file number, the daily limit or the addresses. It exits with 1 if any file would be rejected.\n" +
			"With --json it prints one object a file, each on its own line.",
		Example: "  aligw check EXTEL000001.DAT\n  aligw check --dialect nena-2.1 --json orders/*.dat",
		Args:    cobra.MinimumNArgs(1),
		RunE:    checkFiles,
	})
	cmd.Flags().String("dialect", "", fmt.Sprintf("the files' `DIALECT`, one of %v (default: guessed)", dialect.All()))
	return cmd
}

func checkFiles(cmd *cobra.Command, paths []string) error {
	d, err := dialectOf(cmd)
	if err != nil {
		return err
	}
	var failed error
	for _, path := range paths {
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		v := filecheck.Check(path, d, term.IsTerminal(int(os.Stdout.Fd())))
		if v.Error != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), "aligw:", table.Printable(v.Error))
		}
		if flagOn(cmd, "json") {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(v)
		} else if v.Error == "" {
			_, err = io.WriteString(cmd.OutOrStdout(), v.Text())
		}
		if err != nil {
			return err
		}
		if !v.OK {
			failed = errReported
		}
	}
	return failed
}
