package web

import (
	"io"
	"strconv"
	"strings"
	"unicode"

	"aligw/dialect"
)

const (
	// deepestQuote bounds how much of a file is read to show one page.
	deepestQuote = 50_000
	// A quotation has up to so many characters on each side of its mark.
	quoteMargin = 600
)

// A QuotedProblem is a problem, shown on its line where that can be had.
type QuotedProblem struct {
	dialect.Problem
	Quoted              bool
	Before, Mark, After string
}

// quoteProblems quotes the lines of a file, which may be nil, beside their problems.
func quoteProblems(d dialect.Dialect, problems []dialect.Problem, file io.Reader) ([]QuotedProblem, error) {
	var wanted []int
	for _, p := range problems {
		if p.Line > 0 && p.Line <= deepestQuote {
			wanted = append(wanted, p.Line)
		}
	}
	var lines map[int]string
	var err error
	if file != nil && len(wanted) > 0 {
		lines, err = d.Excerpts(file, wanted)
	}
	all := make([]QuotedProblem, len(problems))
	for i, p := range problems {
		all[i].Problem = p
		if line, ok := lines[p.Line]; ok {
			all[i].quote(line)
		}
	}
	return all, err
}

func (f *QuotedProblem) quote(line string) {
	text := []rune(strings.Map(visible, line))
	start := f.Column - 1
	switch {
	case start < 0:
		f.Quoted, f.After = true, string(text[:min(len(text), quoteMargin)])
		return
	case start > len(text)+quoteMargin:
		return // the excerpt was cut before the place
	}
	for len(text) <= start {
		text = append(text, ' ') // the line ends too soon: mark what is missing
	}
	end := start + 1
	if found, err := strconv.Unquote(f.Found); err == nil && found != "" && strings.HasPrefix(string(text[start:]), found) {
		end = start + len([]rune(found))
	} else if f.Field == "cycle_counter" { // what was found is then its value, without its zeros
		end = len(text) - len([]rune(strings.TrimLeft(string(text[end:]), "0123456789")))
	}
	f.Quoted = true
	f.Before = string(text[max(0, start-quoteMargin):start])
	f.Mark = string(text[start:end])
	f.After = string(text[end:min(len(text), end+quoteMargin)])
}

// visible gives every character one column that can be seen, and lets none turn the text around.
func visible(r rune) rune {
	const controlPictures = 0x2400
	switch {
	case r < ' ':
		return controlPictures + r
	case !unicode.IsPrint(r) || unicode.IsMark(r):
		return unicode.ReplacementChar
	}
	return r
}
