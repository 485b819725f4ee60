package carrier

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"

	"aligw/internal/disk"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/internal/web"
	"aligw/mailbox"
)

// largestHeld bounds a checked file that is kept to be sent, since that is outside its company's share of the disk.
const largestHeld = 256 << 20

// A verdictPage is about a file of which nothing was stored.
type verdictPage struct {
	web.Report
	NextFile nextFile
	Checked  bool              // the carrier asked for a check only
	Orders   *ledger.FileCheck // nil if they could not be read
	Held     store.BodyID      // if it can be sent from here
}

// FailedOrders returns as many as a page lists.
func (p verdictPage) FailedOrders() []ledger.FailedOrder {
	return p.Orders.Errors[:min(len(p.Orders.Errors), web.RowsShown)]
}

// An upload is a file on its way in.
type upload struct {
	io.Reader
	name    string
	atLeast int64
}

func (u upload) AtLeast() int64 { return u.atLeast }

// withFile reads an upload form. A spreadsheet is previewed as orders, since rejecting it would put a notice in download.
func (s *site) withFile(take func(request, upload) error) web.Handler {
	return s.withMailbox(func(req request) error {
		file, err := req.FormFile()
		if err != nil {
			return err
		}
		buffered := bufio.NewReaderSize(file, table.HeadSize)
		head, err := buffered.Peek(table.HeadSize)
		switch whole := (upload{buffered, file.Name, file.AtLeast()}); {
		case err != nil && !errors.Is(err, io.EOF):
			return req.finish(err)
		case orderfile.IsTable(head):
			return s.previewTable(req, whole)
		default:
			return take(req, whole)
		}
	})
}

func (s *site) previewTable(req request, file upload) error {
	return s.records.PreviewTable(req.Request, file.name, file)
}

func (s *site) upload(req request, file upload) error {
	submission, err := req.box.Submit(req.Context(), file.name, file)
	if err := req.finish(err); err != nil {
		return err
	}
	path := fmt.Sprintf("/submissions/%d", submission.ID)
	switch {
	case submission.ID == 0: // rejected, and not stored since the company has had too many rejections today
		return s.showVerdict(req, verdictPage{Report: req.Verdict(submission, nil)})
	case submission.Duplicate:
		return req.Redirect(web.Done(path, web.Duplicate))
	}
	return req.Redirect(path)
}

func (s *site) uploadChecked(req request) error {
	content, err := req.Held()
	if err != nil {
		return err
	}
	return s.upload(req, upload{content.Stream(), req.HTTP.PostForm.Get("name"), content.Size})
}

func (s *site) check(req request, file upload) error {
	// A dry run keeps nothing, and the page is to quote the lines that are wrong.
	kept, err := disk.Nameless(s.spoolDir)
	if err != nil {
		return req.finish(err)
	}
	defer kept.Close()
	page := verdictPage{Checked: true}
	var submission mailbox.Submission
	page.Orders, err = s.Records.CheckOrders(req.Context(), req.company.ID, file.name, io.TeeReader(file, kept), func(r io.Reader) (err error) {
		submission, err = req.box.DryRun(req.Context(), file.name, upload{r, file.name, file.atLeast})
		return err
	})
	if err := req.finish(err); err != nil {
		return err
	}
	page.Report = req.Verdict(submission, io.NewSectionReader(kept, 0, req.company.MaxFileBytes))
	if submission.State != mailbox.Rejected && !submission.Duplicate && submission.Size <= largestHeld {
		page.Held, _ = req.Hold(io.NewSectionReader(kept, 0, submission.Size)) // or else the page asks for the file again
	}
	return s.showVerdict(req, page)
}

func (s *site) showVerdict(req request, page verdictPage) (err error) {
	if page.NextFile, err = req.nextFile(); err != nil {
		return err
	}
	status := http.StatusOK
	if page.State == mailbox.Rejected {
		status = http.StatusUnprocessableEntity
	}
	return s.verdict.RenderStatus(req.Request, status, page)
}

// finish reads what is left of the form, and returns the error unless it is a rejection, which a page shows.
func (req request) finish(err error) error {
	req.Drain()
	if _, rejected := errors.AsType[*mailbox.Rejection](err); rejected {
		return nil
	}
	return err
}
