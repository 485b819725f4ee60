package main

import "github.com/spf13/cobra"

func mailboxResendCommand() *cobra.Command { return group("resend", "") }
