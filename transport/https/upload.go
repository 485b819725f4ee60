package https

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	"aligw/internal/ledger"
	"aligw/mailbox"
)

// A fileSource finds the file in a request.
type fileSource func(*http.Request) (name string, file io.Reader, err error)

func uploadBody(c call) error {
	return upload(c, func(r *http.Request) (string, io.Reader, error) { return r.PathValue("name"), r.Body, nil })
}

func uploadForm(c call) error { return upload(c, openForm) }

// uploadNameless is what curl -T sends when the URL lacks its last slash.
func uploadNameless(call) error {
	return refuse(http.StatusBadRequest, "the file's name is missing; PUT to /v1/upload/NAME, or end curl -T's URL with a slash")
}

func upload(c call, open fileSource) error {
	q := c.query("wait", "dry_run", "check_records")
	wait, dryRun, checkRecords := q.wait(), q.flag("dry_run"), q.flag("check_records")
	if checkRecords && (!dryRun || c.records == nil) {
		q.fail("check_records is for a trial; add dry_run=1")
	}
	if q.err != nil {
		return q.err
	}
	if c.r.Header.Get("Content-Range") != "" { // RFC 9110, section 14.5
		return refuse(http.StatusBadRequest, "an upload cannot be resumed; send the whole file")
	}
	name, file, err := open(c.r)
	if err != nil {
		return err
	}
	submit := c.box.Submit
	if dryRun {
		submit = c.box.DryRun
	}
	size := c.r.ContentLength
	if _, inForm := file.(*form); inForm {
		size -= 3 * formExtra // what may stand before and after it, and be read ahead
	}
	var s mailbox.Submission
	var check *ledger.FileCheck
	take := func(file io.Reader) (err error) {
		s, err = submit(c.r.Context(), name, clientReader{file, size})
		return err
	}
	if checkRecords {
		check, err = c.records.CheckOrders(c.r.Context(), c.company, name, file, take)
	} else {
		err = take(file)
	}
	switch {
	case err == nil && !dryRun:
		s = c.await(s, wait)
	case err != nil && !c.noteRejection(err):
		return err
	}
	return c.answerSubmission(s, check, dryRun)
}

// noteRejection reports whether an error is a rejection, and sets the headers that go with it.
func (c call) noteRejection(err error) bool {
	rejection, rejected := errors.AsType[*mailbox.Rejection](err)
	switch {
	case rejected && !rejection.RetryAt.IsZero():
		seconds := math.Ceil(rejection.RetryAt.Sub(c.now()).Seconds())
		c.w.Header().Set("Retry-After", strconv.Itoa(max(int(seconds), 1)))
	case rejected && rejection.Submission.Reason == mailbox.TooLarge:
		c.w.Header().Set("Connection", "close") // or net/http would wait for more of the body before it answered
	}
	return rejected
}

// answerSubmission answers with a verdict, and the check of its orders if there was one.
func (c call) answerSubmission(s mailbox.Submission, check *ledger.FileCheck, dryRun bool) error {
	if s.ID != 0 {
		c.w.Header().Set("Location", fmt.Sprintf("/v1/submissions/%d", s.ID))
	}
	if check != nil {
		s.RecordErrors = check.Failed
	}
	return writeJSON(c.w, statusOf(s, dryRun), struct {
		mailbox.Submission
		*ledger.FileCheck
	}{s, check})
}

// await returns the submission once it has ended, or else as it last stood. It
// cannot fail: whatever becomes of the wait, the file is in, and the sender must hear so.
func (c call) await(s mailbox.Submission, wait time.Duration) mailbox.Submission {
	if wait == 0 {
		return s
	}
	ctx, cancel := untilShutdown(c.r)
	defer cancel()
	later, err := c.box.Await(ctx, s.ID, wait)
	if err != nil {
		return s
	}
	later.Duplicate = s.Duplicate
	return later
}

func statusOf(s mailbox.Submission, dryRun bool) int {
	switch {
	case s.State == mailbox.Rejected:
		return rejectionStatus(s)
	case dryRun, s.Duplicate:
		return http.StatusOK
	case s.State == mailbox.Waiting:
		return http.StatusAccepted
	}
	return http.StatusCreated
}

func rejectionStatus(s mailbox.Submission) int {
	switch s.Reason {
	case mailbox.OutOfSequence:
		return http.StatusConflict
	case mailbox.TooLarge:
		return http.StatusRequestEntityTooLarge
	case mailbox.DailyLimit:
		return http.StatusTooManyRequests
	default:
		return http.StatusUnprocessableEntity
	}
}
