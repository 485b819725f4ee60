package carrier

import (
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"

	"aligw/internal/disk"
	"aligw/internal/web"
	"aligw/mailbox"
)

// maxUnread is how much of a refused file is read and dropped. A browser shows
// no answer until it has sent everything.
const maxUnread = 256 << 20

// A verdictPage is about a file of which nothing was stored.
type verdictPage struct {
	web.Report
	NextFile nextFile
	Checked  bool // the carrier asked for a check only
}

func (s *site) upload(req request) error {
	file, err := req.formFile()
	if err != nil {
		return err
	}
	submission, err := req.box.Submit(req.Context(), file.name, file)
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
	file, err := req.formFile()
	if err != nil {
		return err
	}
	// A dry run keeps nothing, and the page is to quote the lines that are wrong.
	kept, err := disk.Nameless(s.spoolDir)
	if err != nil {
		return req.finish(err)
	}
	defer kept.Close()
	submission, err := req.box.DryRun(req.Context(), file.name, keptFile{io.TeeReader(file, kept), file.AtLeast()})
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
	_, _ = io.CopyN(io.Discard, req.HTTP.Body, maxUnread) // the outcome stands, however this ends
	if _, rejected := errors.AsType[*mailbox.Rejection](err); rejected {
		return nil
	}
	return err
}

// A formFile is the file in an upload form. It reaches its end only if the form does too.
type formFile struct {
	name string
	form *multipart.Reader
	part *multipart.Part
	size int64 // of the whole form
}

// AtLeast lets the mailbox refuse a file by the form's Content-Length.
func (f *formFile) AtLeast() int64 { return f.size - 64<<10 }

// formFile reads up to the file. The token comes first, so that it is checked before a byte is taken.
func (req request) formFile() (*formFile, error) {
	form, err := req.HTTP.MultipartReader()
	if err != nil {
		return nil, web.BadRequest("Send the file with the form on the front page.")
	}
	var token []byte
	if part, err := form.NextRawPart(); err == nil && part.FormName() == web.TokenField {
		token, _ = io.ReadAll(io.LimitReader(part, 256)) // a part of one does not pass
	}
	if err := req.CheckToken(string(token)); err != nil {
		return nil, req.finish(err)
	}
	part, err := form.NextRawPart()
	if err != nil || part.FormName() != "file" || part.FileName() == "" {
		return nil, &web.Refusal{Status: http.StatusBadRequest, Title: "No file was chosen", Text: "Choose a file, and then upload or check it."}
	}
	return &formFile{part.FileName(), form, part, req.HTTP.ContentLength}, nil
}

func (f *formFile) Read(p []byte) (int, error) {
	n, err := f.part.Read(p)
	if err == nil {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		_, err = f.form.NextRawPart()
		if err == io.EOF { //nolint:errorlint // a form that is cut short gives an error that wraps io.EOF
			return n, io.EOF
		}
		if err == nil {
			return n, web.BadRequest("Nothing was taken. Send one file at a time, in the order of their numbers.")
		}
	}
	return n, web.BadRequest("The file did not arrive whole, so nothing was taken. Send it again.")
}
