package health

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"aligw/internal/testenv"
)

// TestTheManualHasTheTable compares the manual's table with Rules. With UPDATE_DOCS=1 it rewrites it.
func TestTheManualHasTheTable(t *testing.T) {
	const heading = "| Rule | Severity | Holds when | What to do |\n|---|---|---|---|\n"
	placeholders := strings.NewReplacer("{company}", "COMPANY", "{subject}", "PSAP")
	var table strings.Builder
	for _, r := range Rules() {
		severity := string(r.Severity)
		if r.Unready {
			severity += ", not ready"
		}
		if r.PerNode {
			severity += ", per node"
		}
		fmt.Fprintf(&table, "| `%s` | %s | %s | %s |\n", r.Name, severity, r.When, placeholders.Replace(r.Advice))
	}
	path := filepath.Join(testenv.Root(t), "docs", "health.md")
	page, err := os.ReadFile(path)
	testenv.Must(t, err)
	before, rest, _ := strings.Cut(string(page), heading)
	_, after, _ := strings.Cut(rest, "\n## ")
	want := before + heading + table.String() + "\n## " + after
	if os.Getenv("UPDATE_DOCS") != "" {
		testenv.Must(t, os.WriteFile(path, []byte(want), 0o644))
	} else if string(page) != want {
		t.Error("docs/health.md is stale; run UPDATE_DOCS=1 go test ./internal/health")
	}
}
