package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"aligw"
	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/config/edit"
	"aligw/internal/disk"
	"aligw/internal/sheet"
)

func initCommand() *cobra.Command {
	var (
		operator   string
		noOperator bool
	)
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write an aligw.yaml that is ready to run and explains every key, with a first operator's login",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			dir := "."
			if len(args) == 1 {
				dir = args[0]
			}
			path, content := filepath.Join(dir, config.FileName), []byte(aligw.ConfigExample())
			var login edit.Result
			if !noOperator {
				if content, login, err = edit.AddUserTo(content, path, edit.User{Name: operator, Role: auth.Admin}); err != nil {
					return err
				}
			}
			if err := os.MkdirAll(dir, 0o750); err != nil {
				return err
			}
			if err := writeNewFile(path, string(content), 0o640); err != nil {
				return err
			}
			t := newPrinter(cmd.OutOrStdout())
			// Scripts read these lines, so they stay first and as they are.
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Add your companies to it, then:\n\n"+
				"    aligw config check --config %[1]s\n    aligw serve --config %[1]s\n", path)
			t.line("")
			t.line("To add a company: aligw company add ID --dialect DIALECT --config %s", path)
			if !noOperator {
				printLogin(t, login.User, login.Secrets, sheet.ConsoleURL(login.Config))
			}
			return t.Flush()
		},
	}
	cmd.Flags().StringVar(&operator, "operator", "admin", "the first operator's `NAME`")
	cmd.Flags().BoolVar(&noOperator, "no-operator", false, "make no login, as for a script that adds its own operators")
	cmd.MarkFlagsMutuallyExclusive("operator", "no-operator")
	return cmd
}

// writeNewFile overwrites nothing, and leaves no half-written file.
func writeNewFile(path, text string, mode fs.FileMode) error {
	err := disk.WriteNew(path, strings.NewReader(text), mode)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and was left as it is", path)
	}
	return err
}
