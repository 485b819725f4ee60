package main

import "github.com/spf13/cobra"

func msagCommand() *cobra.Command { return group("msag", "") }
