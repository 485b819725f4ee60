package health

import (
	"fmt"
	"strings"
	"testing"

	"aligw/internal/testenv"
)

func TestDocsListEveryRule(t *testing.T) {
	placeholders := strings.NewReplacer("{company}", "COMPANY", "{subject}", "PSAP")
	var table strings.Builder
	table.WriteString("| Rule | Severity | Holds when | What to do |\n|---|---|---|---|\n")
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
	testenv.Page("health.md").CheckTable(t, "rules", table.String())
}
