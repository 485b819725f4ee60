package ledger

import (
	"fmt"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// TestDocsExplainEveryCode holds the manual's table of error codes to what the pages say.
func TestDocsExplainEveryCode(t *testing.T) {
	table := "| Code | Dialects | What is wrong | How to fix it |\n|---|---|---|---|\n"
	for n := range 1000 {
		table += rowsFor(t, dialect.Code(fmt.Sprintf("%03d", n)))
	}
	testenv.Page("error-codes.md").CheckTable(t, "codes", table)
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
		if code == badFieldCode {
			x.Fix += " See [each field's form](carriers/order-rules.md#fields)."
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
