// Command aligw is a file-transfer gateway for a 9-1-1 location database.
//
// A command parses its arguments, calls a package and prints; the rules live in the packages. One that needs the
// databases is wrapped in onInstallation, and one that edits the config in onConfigFile. Flags that several commands
// share come in pairs: withReason adds the flag, and orderOf reads it. Text for people goes through a printer, and show
// chooses between that and JSON. The exit status is 2 for a usageError and 1 for any other failure.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"aligw/internal/daemon"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

// errReported fails a command that has already said why.
var errReported = errors.New("failed")

// A usageError is a mistake in the arguments, as opposed to a refusal or a failure.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal is not waited for

	// An error before a command starts its work is a usage error.
	started := false
	root := rootCommand()
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailed
	case misused || !started:
		fmt.Fprintf(os.Stderr, "aligw: %v\nUsage: %s\nSee `%s --help`.\n", err, cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	default:
		fmt.Fprintf(os.Stderr, "aligw: %v\n", err)
		return exitFailed
	}
}

func rootCommand() *cobra.Command {
	root := group("aligw", "A file-transfer gateway for a 9-1-1 location (ALI) database",
		demoCommand(), initCommand(), serveCommand(), checkCommand(), convertCommand(), configCommand(),
		companyCommand(), userCommand(),
		statusCommand(), submissionsCommand(), sequenceCommand(), limitCommand(), mailboxCommand(),
		msagCommand(), zonesCommand(), aliCommand(), ledgerCommand(), errorsCommand(), reportCommand(), credentialCommand(), auditCommand(),
		backupCommand(), restoreCommand(), verifyCommand(), pairCommand(), versionCommand(),
	)
	root.Version = daemon.Version()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().String("config", "", "the config `FILE` (default $ALIGW_CONFIG, ./aligw.yaml or /etc/aligw/aligw.yaml)")
	return root
}

// group makes a command that only holds others. Calling it without one of them is a usage error.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name + " COMMAND", Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageErrorf("name a command: %s", strings.Join(commandNames(cmd), ", "))
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return usageErrorf("there is no command %q; did you mean %q?", args[0], near[0])
			}
			return usageErrorf("there is no command %q", args[0])
		},
	}
	cmd.AddCommand(commands...)
	return cmd
}

func commandNames(parent *cobra.Command) []string {
	var names []string
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			names = append(names, cmd.Name())
		}
	}
	return names
}

func serveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: "Run the gateway. It logs \"ready\" once every listener is bound, and reloads its config on SIGHUP\n" +
			"and when the file changes. SIGTERM lets transfers finish for up to 30 seconds.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			n, err := daemon.Start(cmd.Context(), cfg, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return errors.Join(n.Run(cmd.Context()), n.Close())
		},
	}
}

func versionCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{daemon.Version(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			return show(cmd, build, func(t *printer) { t.line("aligw %s (%s, %s)", build.Version, build.Go, build.Platform) })
		},
	})
}
