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

func configCommand() *cobra.Command {
	return group("config", "Check the config file", withJSON(&cobra.Command{
		Use:   "check",
		Short: "Check the config, and the secrets and certificates that it names",
		Args:  cobra.NoArgs,
		RunE:  checkConfig,
	}))
}

type configReport struct {
	Path      string           `json:"path"`
	OK        bool             `json:"ok"`
	Companies int              `json:"companies"`
	Operators int              `json:"operators"`
	Problems  []config.Problem `json:"problems"`
	Warnings  []config.Problem `json:"warnings"`
}

func checkConfig(cmd *cobra.Command, _ []string) error {
	report := configReport{Problems: []config.Problem{}, Warnings: []config.Problem{}}
	cfg, err := loadConfig(cmd)
	if invalid, ok := errors.AsType[*config.Error](err); ok {
		report.Path, report.Problems = invalid.Path, invalid.Problems
	} else if err != nil {
		return err
	} else {
		report.Path, report.OK = cfg.Path, true
		report.Companies, report.Operators = len(cfg.Companies), len(cfg.Operators)
		report.Warnings = append(report.Warnings, cfg.Warnings...)
	}
	err = show(cmd, report, func(t *printer) {
		for _, p := range report.Problems {
			fmt.Fprintln(cmd.ErrOrStderr(), p.In(report.Path))
		}
		for _, p := range report.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", p.In(report.Path))
		}
		if report.OK {
			t.line("%s is valid (companies: %d, operators: %d)", report.Path, report.Companies, report.Operators)
		}
	})
	if err == nil && !report.OK {
		return errReported
	}
	return err
}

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
			dir := optionalArg(args, ".")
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
