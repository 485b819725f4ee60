// Package filecheck gives a carrier's file the gateway's verdict, offline: on its name, size and structure.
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

	"aligw/dialect"
)

// A Verdict is what there is to say about one file.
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
	if err := v.judge(quote); err != nil {
		v.Error = err.Error()
	}
	return v
}

func (v *Verdict) judge(quote bool) error {
	file, err := os.Open(v.Name)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := v.check(file); err != nil {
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

func (v *Verdict) check(file io.Reader) error {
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
