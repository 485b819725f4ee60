// Package handoff takes accepted files to whatever processes them: a DBMS
// behind a command ([Exec]), a URL ([HTTP]) or a pair of folders ([Spool]), or
// any [Processor] written in Go.
//
// A [Queue] hands over each company's files one at a time and in order, and
// tries a file again for as long as its processor fails. Silence never counts
// as success: a file is done only when a [Result] accounts for all of it.
//
// Each attempt is a [Job] under a claim on the file. Before an outside processor
// gets a file, the submission's memo records which one. If the config then names
// another, the file is held for an operator, since the first may have applied it.
package handoff

import (
	"cmp"
	"context"
	"io"
	"strconv"
	"time"

	"aligw/dialect"
	"aligw/internal/deadline"
	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

// A Processor applies carriers' files to a location database.
type Processor interface {
	// Process applies one file. A bad record belongs in the Result. An error
	// means that the file is not done: it comes again after a pause, ahead of
	// the company's later files, and operators (not carriers or logs) see why.
	//
	// Calls for one company never overlap; calls for different companies do.
	// After a crash a file may come again with the same Job.Submission, even
	// though Process succeeded. Process must return soon after ctx ends: one
	// that does not is abandoned, and if an operator then skips its file, the
	// company's next call begins although it has not returned.
	Process(ctx context.Context, job Job) (Result, error)
}

// A Job is one accepted file.
type Job struct {
	Submission mailbox.SubmissionID // the same at every attempt
	SHA256     string               // of the file as it was received, in hex
	Sender     dialect.Sender
	Sequence   int // 0 for orders that are apart, which only the built-in processor is given
	Records    int // transaction records, without header and trailer
	// Open streams the file in its canonical form. It may be called again.
	Open func() (io.ReadCloser, error)

	// Only a Queue sets these.
	office   *mailbox.Office
	claim    *mailbox.Claim
	folders  *deadline.Folders
	guard    *deadline.Guard // of the attempts at this file
	now      func() time.Time
	recalled <-chan struct{} // closes when a processor that is only waiting should return errRecalled
}

// folder returns a folder on this host, with the deadlines that all of a Queue's jobs share.
func (j Job) folder(dir string) drop.Local {
	return drop.NewLocal(cmp.Or(j.folders, &deadline.Folders{}), dir)
}

// facts are what an outside processor is told about the file, beside its bytes.
func (j Job) facts() map[string]string {
	return map[string]string{
		"Submission": strconv.FormatInt(int64(j.Submission), 10),
		"Company":    string(j.Sender.ID),
		"Dialect":    string(j.Sender.Dialect),
		"Sequence":   strconv.Itoa(j.Sequence),
		"Records":    strconv.Itoa(j.Records),
	}
}

func (j Job) name() string { return j.Sender.UploadName(j.Sequence) }

func (j Job) copyTo(w io.Writer) (int64, error) {
	file, err := j.Open()
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return io.Copy(w, file)
}

// A Result is a processor's answer: a [*Report], from which the gateway writes
// the dialect's replies, or the processor's own finished [Replies].
type Result interface {
	// commit finishes the claimed file, or says why the result cannot.
	commit(*mailbox.Claim) error
}
