package main

import "github.com/spf13/cobra"

func initCommand() *cobra.Command { return group("init", "") }
