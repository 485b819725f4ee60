package ledger

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// TestDocsExplainEveryCode holds the manual's table of error codes to what the pages say. With UPDATE_DOCS=1 it rewrites it.
func TestDocsExplainEveryCode(t *testing.T) {
	table := "| Code | Dialects | What is wrong | How to fix it |\n|---|---|---|---|\n"
	for n := range 1000 {
		table += rowsFor(t, dialect.Code(fmt.Sprintf("%03d", n)))
	}
	path := filepath.Join(testenv.Root(t), "docs", "error-codes.md")
	page, err := os.ReadFile(path)
	testenv.Must(t, err)
	const start, end = "<!-- generated: codes -->\n", "<!-- end -->"
	current := regexp.MustCompile("(?s)"+start+".*"+end).ReplaceAllLiteralString(string(page), start+table+end)
	if os.Getenv("UPDATE_DOCS") != "" {
		testenv.Must(t, os.WriteFile(path, []byte(current), 0o644))
	} else if !strings.Contains(string(page), start+table+end) {
		t.Error("docs/error-codes.md is stale; run UPDATE_DOCS=1 go test ./internal/ledger -run Docs")
	}
}

// rowsFor returns a row for each thing that a code means, with the dialects in which it does.
func rowsFor(t *testing.T, code dialect.Code) (rows string) {
	t.Helper()
	var texts []string
	dialects := map[string][]string{}
	for _, d := range dialect.All() {
		if d.Describe(code) == "" {
			continue
		}
		x := Explain(d, []dialect.Code{code}, 0)[0]
		if x.Fix == unknownCodeFix {
			t.Errorf("nothing says how to fix %s in %s", code, d)
		}
		text := x.Wrong + ". | " + x.Fix
		if dialects[text] == nil {
			texts = append(texts, text)
		}
		dialects[text] = append(dialects[text], string(d))
	}
	families := strings.NewReplacer("mts, mts-t911", "MTS", "bell", "Bell", "west", "West", "nena-1, nena-2.1, nena-3.1, nena-4", "NENA", "nena-", "NENA ")
	for _, text := range texts {
		rows += fmt.Sprintf("| %s | %s | %s |\n", code, families.Replace(strings.Join(dialects[text], ", ")), text)
	}
	return rows
}
