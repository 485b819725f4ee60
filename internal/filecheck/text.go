package filecheck

import (
	"fmt"
	"strings"

	"aligw/dialect"
	"aligw/internal/table"
)

// Text is the verdict for a person.
func (v *Verdict) Text() string {
	facts := []string{"OK"}
	if !v.OK {
		facts[0] = "rejected (" + string(v.Reason) + ")"
	}
	switch {
	case v.Guessed:
		facts = append(facts, string(v.Dialect)+" (guessed)")
	case v.Dialect != "":
		facts = append(facts, string(v.Dialect))
	}
	if v.Sequence > 0 {
		facts = append(facts, fmt.Sprintf("file number %d", v.Sequence))
	}
	switch {
	case v.Records == 1:
		facts = append(facts, "1 record")
	case v.Records > 1 || v.OK:
		facts = append(facts, fmt.Sprintf("%d records", v.Records))
	}
	if v.Test {
		facts = append(facts, "a test file")
	}

	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", table.Printable(v.Name), strings.Join(facts, ", "))
	list := func(mark string, problems []dialect.Problem) {
		for _, p := range problems {
			fmt.Fprintf(&text, "  %s%s\n", mark, p)
			if line, ok := v.excerpts[p.Line]; ok && p.Column > 0 {
				text.WriteString(markColumn(line, p.Column))
			}
		}
	}
	list("", v.Problems)
	list("warning: ", v.Warnings)
	if v.Guessed && v.Dialect == dialect.West && !v.OK && strings.HasPrefix(v.Problems[0].Message, "Lower case") {
		text.WriteString("  If this is a nena-2.1 file, which may have lower case, add --dialect nena-2.1.\n")
	}
	return text.String()
}

// markColumn shows the part of a line around a column, with a marker under the column.
func markColumn(line string, column int) string {
	const reach, indent, ellipsis = 32, "      ", "..."
	characters := []rune(line)
	at := min(column-1, len(characters))
	from, to := max(0, at-reach), min(len(characters), at+reach+1)
	before, after := indent, ""
	if from > 0 {
		before += ellipsis
	}
	if to < len(characters) {
		after = ellipsis
	}
	return before + string(characters[from:to]) + after + "\n" + strings.Repeat(" ", len(before)+at-from) + "^\n"
}
