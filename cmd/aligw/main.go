// Command aligw is a file-transfer gateway for a 9-1-1 location database.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // an appliance may have no zone files

	"github.com/spf13/cobra"
)

const (
	exitFailed    = 1
	exitWrongCall = 2
)

// errReported fails a command that has already said why.
var errReported = errors.New("failed")

// A wrongCall is a mistake in the arguments, as opposed to a refusal or a failure.
type wrongCall struct{ error }

func wrongCallf(format string, args ...any) error { return wrongCall{fmt.Errorf(format, args...)} }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal is not waited for

	// Whatever goes wrong before a command starts its work is in the call.
	started := false
	root := rootCommand()
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	_, wrong := errors.AsType[wrongCall](err)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitFailed
	case wrong || !started:
		fmt.Fprintf(os.Stderr, "aligw: %v\nUsage: %s\nSee `%s --help`.\n", err, cmd.UseLine(), cmd.CommandPath())
		return exitWrongCall
	default:
		fmt.Fprintf(os.Stderr, "aligw: %v\n", err)
		return exitFailed
	}
}
