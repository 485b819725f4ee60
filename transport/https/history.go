package https

import (
	"math"
	"net/http"
	"strconv"

	"aligw/mailbox"
)

func getStatus(c call) error {
	if err := c.query().err; err != nil {
		return err
	}
	status, err := c.box.Status(c.r.Context())
	if err != nil {
		return err
	}
	return writeJSON(c.w, http.StatusOK, status)
}

type submissionPage struct {
	Submissions []mailbox.Submission `json:"submissions"`
	Next        string               `json:"next,omitzero"`
}

func listSubmissions(c call) error {
	q := c.query("limit", "cursor", "state", "name", "sequence", "since", "until")
	limit := q.limit(100)
	filter := mailbox.SubmissionFilter{
		State:    oneOf(q, "state", mailbox.Rejected, mailbox.Waiting, mailbox.Queued, mailbox.Processing, mailbox.Done, mailbox.Skipped),
		Name:     q.Get("name"),
		Sequence: int(q.number("sequence", 0, 1, math.MaxInt32)),
		Since:    q.time("since"),
		Until:    q.time("until"),
		Before:   mailbox.SubmissionID(q.cursor()),
		Limit:    limit + 1,
	}
	if !storable(filter.Name) {
		q.fail("name is %q, which no file can have", filter.Name)
	}
	if q.err != nil {
		return q.err
	}
	found, err := c.box.Submissions(c.r.Context(), filter)
	if err != nil {
		return err
	}
	found, next := cutPage(c, q, found, limit, func(s mailbox.Submission) int64 { return int64(s.ID) })
	return writeJSON(c.w, http.StatusOK, submissionPage{found, next})
}

func getSubmission(c call) error {
	q := c.query("wait")
	wait := q.wait()
	if q.err != nil {
		return q.err
	}
	id, err := strconv.ParseInt(c.r.PathValue("id"), 10, 64)
	if err != nil {
		return mailbox.ErrNotFound
	}
	s, err := c.box.Submission(c.r.Context(), mailbox.SubmissionID(id))
	if err != nil {
		return err
	}
	return writeJSON(c.w, http.StatusOK, c.await(s, wait))
}
