package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"aligw/internal/daemon"
)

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
