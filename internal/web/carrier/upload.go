package carrier

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"aligw/internal/disk"
	"aligw/internal/web"
	"aligw/mailbox"
)

// A verdictPage is about a file of which nothing was stored.
type verdictPage struct {
	web.Report
	NextFile nextFile
	Checked  bool // the carrier asked for a check only
}

func (s *site) upload(req request) error {
	file, err := req.FormFile()
	if err != nil {
		return err
	}
	submission, err := req.box.Submit(req.Context(), file.Name, file)
	if err := req.finish(err); err != nil {
		return err
	}
	path := fmt.Sprintf("/submissions/%d", submission.ID)
	switch {
	case submission.ID == 0: // past the day's stored rejections
		return s.showVerdict(req, req.Verdict(submission, nil), false)
	case submission.Duplicate:
		return req.Redirect(web.Done(path, web.Duplicate))
	}
	return req.Redirect(path)
}

func (s *site) check(req request) error {
	file, err := req.FormFile()
	if err != nil {
		return err
	}
	// A dry run keeps nothing, and the page is to quote the lines that are wrong.
	kept, err := disk.Nameless(s.spoolDir)
	if err != nil {
		return req.finish(err)
	}
	defer kept.Close()
	submission, err := req.box.DryRun(req.Context(), file.Name, keptFile{io.TeeReader(file, kept), file.AtLeast()})
	if err := req.finish(err); err != nil {
		return err
	}
	if _, err := kept.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return s.showVerdict(req, req.Verdict(submission, kept), true)
}

type keptFile struct {
	io.Reader
	atLeast int64
}

func (k keptFile) AtLeast() int64 { return k.atLeast }

func (s *site) showVerdict(req request, report web.Report, checked bool) error {
	nextFile, err := req.nextFile()
	if err != nil {
		return err
	}
	status := http.StatusOK
	if report.State == mailbox.Rejected {
		status = http.StatusUnprocessableEntity
	}
	return s.verdict.RenderStatus(req.Request, status, verdictPage{report, nextFile, checked})
}

// finish reads what is left of the form, and returns the error unless it is a verdict.
func (req request) finish(err error) error {
	req.Drain()
	if _, rejected := errors.AsType[*mailbox.Rejection](err); rejected {
		return nil
	}
	return err
}
