package sftp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// A status is an error in words meant for the carrier. The library sends any
// error's text to the client, so handlers return no other kind.
type status struct {
	code error // one of the library's status codes
	text string
}

func (s *status) Error() string { return s.text }
func (s *status) Unwrap() error { return s.code }

func failure(format string, args ...any) error {
	return &status{sftp.ErrSSHFxFailure, fmt.Sprintf(format, args...)}
}

func temporary(err error) error {
	if cause := mailbox.TemporaryCause(err); cause != "" {
		return failure("%s", cause)
	}
	return errTemporary
}

func denial(text string) error { return &status{sftp.ErrSSHFxPermissionDenied, text} }

var (
	errTemporary    = failure("temporary failure at the gateway; nothing is wrong with your file or login, so try again in a few minutes")
	errStopping     = failure("the gateway is restarting; try again in a minute")
	errOnlySFTP     = denial("this gateway offers SFTP only")
	errReadOnly     = denial("this folder cannot be written to; send files to upload")
	errFixedFolders = denial("folders can only be made below download and archive; send files to upload")
	errArchive      = denial("archive is read-only")
	errNoLinks      = denial("links are not supported")
)

// answer, when deferred, turns a handler's error or panic into one for the client.
func (s *session) answer(err *error) {
	if cause := recover(); cause != nil {
		*err = panicError(cause)
	}
	*err = s.explain(*err)
}

// explain returns what the client may hear of err. OpenSSH and PuTTY hide a
// status's text, so it goes to their standard error too.
func (s *session) explain(err error) error {
	if rejection, ok := errors.AsType[*mailbox.Rejection](err); ok {
		s.stderr.tell(rejection.Error(), rejection.Report())
		return failure("%v", rejection)
	}
	_, meant := errors.AsType[*status](err)
	switch {
	case err == nil || err == io.EOF: //nolint:errorlint // a wrapped EOF is a failure, such as a lost database
		return err
	case errors.Is(err, mailbox.ErrNotFound):
		return sftp.ErrSSHFxNoSuchFile
	case errors.Is(err, mailbox.ErrIncomplete):
		err = failure("%v", mailbox.ErrIncomplete)
	case s.ctx.Err() != nil:
		s.log.Debug("request cut off", "error", err, "why", context.Cause(s.ctx))
		return errTemporary
	case !meant:
		s.log.Error("temporary failure", "error", err)
		err = temporary(err)
	}
	s.stderr.tell(err.Error(), "")
	return err
}

const (
	// stderrBudget is all that a session may say. Standard error draws on the same window
	// as the replies (RFC 4254, section 5.2), and a client that never reads it never
	// gives that part back. The smallest window in use is 32 KiB.
	stderrBudget = 16 << 10
	reportBytes  = 2 << 10
)

// A stderr writes to a channel's standard error, within the budget.
type stderr struct {
	to    io.Writer
	spent int
}

// tell writes the start of the report or, once half of the budget is gone, the summary.
func (e *stderr) tell(summary, report string) {
	text := report
	switch {
	case e.spent >= stderrBudget:
		return
	case report == "" || e.spent > stderrBudget/2:
		text = summary + "\n"
	case len(report) > reportBytes:
		text = report[:strings.LastIndexByte(report[:reportBytes], '\n')+1] + "  the notice in download lists the rest\n"
	}
	if e.spent += len(text); e.spent >= stderrBudget {
		text = "no more reasons are shown in this session; each rejection leaves a notice in download\n"
	}
	_, _ = io.WriteString(e.to, text) // the status still carries the result if this is lost
}
