package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"
)

func versionCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{version(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			return show(cmd, build, func(t *table) { t.line("aligw %s (%s, %s)", build.Version, build.Go, build.Platform) })
		},
	})
}

// version comes from what the Go tool stamps into every build, so that a package and
// a `go install` of one commit agree: the commit's time, and then its id.
func version() string {
	stamp := map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			stamp[setting.Key] = setting.Value
		}
	}
	committed, err := time.Parse(time.RFC3339, stamp["vcs.time"])
	if err != nil {
		return "devel"
	}
	text := fmt.Sprintf("0.0.%s+%.8s", committed.UTC().Format("20060102150405"), stamp["vcs.revision"])
	if stamp["vcs.modified"] == "true" {
		text += ".modified"
	}
	return text
}
