package main

import "github.com/spf13/cobra"

func credentialCommand() *cobra.Command { return group("credential", "") }
