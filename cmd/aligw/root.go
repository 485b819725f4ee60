package main

import (
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/daemon"
)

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

// group makes a command that only holds others. Calling it without one of them is a wrong call.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name + " COMMAND", Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return wrongCallf("name a command: %s", strings.Join(commandNames(cmd), ", "))
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return wrongCallf("there is no command %q; did you mean %q?", args[0], near[0])
			}
			return wrongCallf("there is no command %q", args[0])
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
