package handoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/outbound/child"
	"aligw/internal/outbound/drop"
	"aligw/internal/worker"
)

// Exec is a [Processor] that runs a command for each file. The command gets the
// file on standard input and at $ALIGW_INPUT. It must exit 0, with a report on
// standard output or the dialect's finished replies in $ALIGW_OUTDIR.
type Exec struct {
	Command []string      // the program and its arguments; no shell reads them
	Dir     string        // where it runs
	Timeout time.Duration // after which it is killed with its children; 0 is none
	// WorkDir holds the files of runs in progress, and belongs to this gateway
	// alone. The default is a new temporary folder for each run.
	WorkDir string
}

// Process implements [Processor].
func (e Exec) Process(ctx context.Context, job Job) (Result, error) {
	work, err := e.newWorkDir(job)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work) // replies that are open stay readable
	outDir := drop.NewLocal(&deadline.Folders{}, filepath.Join(work, "replies"))
	if err := os.Mkdir(outDir.Dir, 0o700); err != nil {
		return nil, err
	}
	input, err := os.Create(filepath.Join(work, job.name()))
	if err != nil {
		return nil, err
	}
	defer input.Close()
	output, err := os.Create(filepath.Join(work, "stdout"))
	if err != nil {
		return nil, err
	}
	defer output.Close()
	// Written by offset, so that both files are then read from their start.
	if _, err := job.copyTo(io.NewOffsetWriter(input, 0)); err != nil {
		return nil, err
	}
	if err := e.run(ctx, job, input, io.NewOffsetWriter(output, 0), outDir); err != nil {
		return nil, err
	}
	result, err := readAnswer(job, output, outDir)
	if err != nil {
		return nil, unknownOutcome{err}
	}
	return result, nil
}

// newWorkDir also clears away what a crash left of the company's last run.
func (e Exec) newWorkDir(job Job) (string, error) {
	parent := ""
	if e.WorkDir != "" {
		parent = filepath.Join(e.WorkDir, "exec-"+string(job.Sender.ID))
		_ = os.RemoveAll(parent) // what stays does no harm
		if err := os.MkdirAll(parent, 0o700); err != nil {
			return "", err
		}
	}
	work, err := os.MkdirTemp(parent, "aligw-")
	if err != nil {
		return "", err
	}
	return filepath.Abs(work)
}

func (e Exec) run(ctx context.Context, job Job, input *os.File, output io.Writer, outDir drop.Local) error {
	env := []string{"ALIGW_INPUT=" + input.Name(), "ALIGW_OUTDIR=" + outDir.Dir}
	for name, value := range job.facts() {
		env = append(env, "ALIGW_"+strings.ToUpper(name)+"="+value)
	}
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	stdout := &boundedOutput{to: output, limit: reportLimit(job.Records), abort: abort}
	return worker.Within(ctx, e.Timeout, func(ctx context.Context) error {
		guard := cmp.Or(job.guard, &deadline.Guard{})
		stderrTail, err := child.Command{Args: e.Command, Dir: e.Dir, Env: env, Stdin: input, Stdout: stdout, Guard: guard}.Run(ctx)
		if err = cmp.Or(stdout.err, err); err != nil && stderrTail != "" {
			return fmt.Errorf("%w: %s", err, stderrTail)
		}
		return err
	})
}

// readAnswer prefers finished replies: a DBMS that writes them may print what it likes.
func readAnswer(job Job, output io.Reader, outDir drop.Local) (Result, error) {
	names, err := outDir.Names()
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		report, err := readReport(output, job.Records)
		if err != nil {
			return nil, fmt.Errorf("the command exited 0 and left no replies, but %w", err)
		}
		return report, nil
	}
	for _, name := range names {
		if !job.isReply(name) {
			return nil, fmt.Errorf("the command left %q in ALIGW_OUTDIR, which is not the name of a reply to %s", name, job.name())
		}
	}
	replies, err := openReplies(job, outDir, names)
	if err != nil {
		return nil, err
	}
	return replies, nil
}

// A boundedOutput ends a command that would fill the disk.
type boundedOutput struct {
	to             io.Writer
	limit, written int64
	abort          func()
	err            error
}

func (b *boundedOutput) Write(p []byte) (n int, err error) {
	if b.written += int64(len(p)); b.written > b.limit {
		b.err = errors.New("the command printed more than any report could need")
	} else {
		n, b.err = b.to.Write(p)
	}
	if b.err != nil {
		b.abort()
	}
	return n, b.err
}
