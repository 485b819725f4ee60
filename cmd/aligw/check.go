package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"aligw/dialect"
)

func checkCommand() *cobra.Command {
	var dialectName string
	cmd := withJSON(&cobra.Command{
		Use:   "check FILE...",
		Short: "Check carrier files as the gateway would, offline",
		Long: "Runs the gateway's checks of name, size and structure. It needs no config, so it cannot check\n" +
			"the sequence, the daily limit or the addresses. It exits with 1 if any file would be rejected.\n" +
			"With --json it prints one object a file, each on its own line.",
		Example: "  aligw check EXTEL000001.DAT\n  aligw check --dialect nena-2.1 --json orders/*.dat",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			run := checkRun{out: cmd.OutOrStdout(), errOut: cmd.ErrOrStderr(), terminal: term.IsTerminal(int(os.Stdout.Fd()))}
			run.asJSON, _ = cmd.Flags().GetBool("json")
			if cmd.Flags().Changed("dialect") {
				var err error
				if run.dialect, err = dialect.Parse(dialectName); err != nil {
					return wrongCall{err}
				}
			}
			var failed error
			for _, path := range paths {
				if err := cmd.Context().Err(); err != nil {
					return err
				}
				if err := run.file(path); errors.Is(err, errReported) {
					failed = errReported
				} else if err != nil {
					return err
				}
			}
			return failed
		},
	})
	cmd.Flags().StringVar(&dialectName, "dialect", "", fmt.Sprintf("the files' `DIALECT`, one of %v (default: guessed)", dialect.All()))
	return cmd
}

// checkRun is one call of the command.
type checkRun struct {
	dialect          dialect.Dialect // "" to guess
	out, errOut      io.Writer
	asJSON, terminal bool
}

// checkVerdict is what the command says about one file.
type checkVerdict struct {
	Name     string            `json:"name"`
	Dialect  dialect.Dialect   `json:"dialect"` // "" if it could not be guessed
	Guessed  bool              `json:"guessed"`
	OK       bool              `json:"ok"`
	Sequence int               `json:"sequence"`
	Records  int               `json:"records"`
	Test     bool              `json:"test"`
	Reason   dialect.Reason    `json:"reason"`
	Problems []dialect.Problem `json:"problems"`
	Error    string            `json:"error,omitempty"` // the file could not be read

	excerpts map[int]string
}

// file checks one file and prints its verdict. It returns errReported unless the file is good.
func (run checkRun) file(path string) error {
	v := checkVerdict{Name: path, Dialect: run.dialect, Problems: []dialect.Problem{}}
	err := run.judge(&v)
	if err != nil {
		v.Error = err.Error()
		fmt.Fprintln(run.errOut, "aligw:", printable(v.Error))
	}
	switch {
	case run.asJSON:
		err = json.NewEncoder(run.out).Encode(v)
	case err == nil:
		_, err = io.WriteString(run.out, v.text())
	default:
		return errReported
	}
	if err == nil && !v.OK {
		return errReported
	}
	return err
}

func (run checkRun) judge(v *checkVerdict) error {
	file, err := os.Open(v.Name)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := v.check(file); err != nil || !run.terminal || v.Dialect == "" {
		return err
	}
	var lines []int
	for _, p := range v.Problems {
		lines = append(lines, p.Line)
	}
	// A pipe cannot be read again; its problems are shown without their lines.
	v.excerpts, _ = v.Dialect.Excerpts(io.NewSectionReader(file, 0, math.MaxInt64), lines)
	return nil
}

func (v *checkVerdict) check(file io.Reader) error {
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
	if body.N == 0 {
		v.Records = 0
		v.reject(oversized(summary.Fault, limit))
	} else if summary.Fault != nil {
		v.reject(*summary.Fault)
	}
	return nil
}

func (v *checkVerdict) reject(f dialect.Fault) {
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
