package daemon

import (
	"fmt"
	"runtime/debug"
	"time"
)

// Version comes from what the Go tool stamps into every build, so that a package and
// a `go install` of one commit agree: the commit's time, and then its id.
func Version() string {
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
