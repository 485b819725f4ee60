// Package filecheck gives a carrier's file the gateway's verdict, offline: on its name, size and structure. [Check] runs the
// dialect's own checks, as the gateway does. With no config or database, it goes by the dialect's default size limit and
// cannot judge the file number. The [Verdict] prints as JSON, or as text that marks each problem's column.
package filecheck

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"aligw/dialect"
	"aligw/internal/table"
)

// A Verdict is the outcome of checking one file.
type Verdict struct {
	Name     string            `json:"name"`
	Dialect  dialect.Dialect   `json:"dialect"` // "" if it could not be guessed
	Guessed  bool              `json:"guessed"`
	OK       bool              `json:"ok"`
	Sequence int               `json:"sequence"`
	Records  int               `json:"records"`
	Test     bool              `json:"test"`
	Reason   dialect.Reason    `json:"reason"`
	Problems []dialect.Problem `json:"problems"`
	Warnings []dialect.Problem `json:"warnings"`        // which reject no file
	Error    string            `json:"error,omitempty"` // the file could not be read

	excerpts map[int]string
}

// Check judges the file at a path, guessing its dialect if that is "". With
// quote, the verdict's text shows the lines that have problems.
func Check(path string, d dialect.Dialect, quote bool) Verdict {
	v := Verdict{Name: path, Dialect: d, Problems: []dialect.Problem{}, Warnings: []dialect.Problem{}}
	if err := v.checkFile(quote); err != nil {
		v.Error = err.Error()
	}
	return v
}

func (v *Verdict) checkFile(quote bool) error {
	file, err := os.Open(v.Name)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := v.checkContent(file); err != nil {
		return err
	}
	if !quote || v.Dialect == "" {
		return nil
	}
	var lines []int
	for _, p := range slices.Concat(v.Problems, v.Warnings) {
		lines = append(lines, p.Line)
	}
	// A pipe cannot be read again; its problems are shown without their lines.
	v.excerpts, _ = v.Dialect.Excerpts(io.NewSectionReader(file, 0, math.MaxInt64), lines)
	return nil
}

func (v *Verdict) checkContent(file io.Reader) error {
	name, r := filepath.Base(v.Name), bufio.NewReader(file)
	head, err := r.Peek(r.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if v.Dialect == "" {
		if v.Dialect, v.Guessed = dialect.Guess(name, head); !v.Guessed {
			v.reject(dialect.Unrecognized(head))
			return nil
		}
	}
	limit := v.Dialect.Rules().MaxBytes
	body := &io.LimitedReader{R: r, N: limit + 1}
	summary, err := dialect.Sender{Dialect: v.Dialect}.Check(name, body, io.Discard)
	if err == nil {
		_, err = io.Copy(io.Discard, body) // its size counts even if the check stopped early
	}
	if err != nil {
		return err
	}
	v.Sequence, v.Records, v.Test, v.OK = summary.Sequence, summary.Records, summary.Test, true
	v.Warnings = append(v.Warnings, summary.Warnings()...)
	if body.N == 0 {
		v.Records = 0
		v.reject(oversized(summary.Fault, limit))
	} else if summary.Fault != nil {
		v.reject(*summary.Fault)
	}
	return nil
}

func (v *Verdict) reject(f dialect.Fault) {
	v.OK, v.Reason, v.Problems = false, f.Reason, f.Problems
}

// oversized is the fault of a file that was read only as far as the limit. Only a wrong name outranks it.
func oversized(earlier *dialect.Fault, limit int64) dialect.Fault {
	fault := dialect.Fault{Reason: dialect.ReasonTooLarge, Problems: []dialect.Problem{{
		Message: fmt.Sprintf("The file is larger than the dialect's %d bytes. Split it, unless your host has raised that limit.", limit),
	}}}
	if earlier != nil && earlier.Reason == dialect.ReasonFileName {
		fault.Reason, fault.Problems = earlier.Reason, slices.Insert(fault.Problems, 0, earlier.Problems[0])
	}
	return fault
}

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
	if v.Guessed && v.Dialect == dialect.West && v.Reason == dialect.ReasonCharacter && isLowerCase(v.Problems[0]) {
		text.WriteString("  If this is a nena-2.1 file, which may have lower case, add --dialect nena-2.1.\n")
	}
	return text.String()
}

// isLowerCase reports whether what a problem has found is one small letter.
func isLowerCase(p dialect.Problem) bool {
	found, _ := strconv.Unquote(p.Found)
	return len(found) == 1 && unicode.IsLower(rune(found[0]))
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
