package carrier

import (
	"cmp"

	"aligw/internal/web"
	"aligw/internal/web/recordpages"
	"aligw/mailbox"
)

// A nextFile is what the upload form says of the next file.
type nextFile struct {
	mailbox.Status
	MaxFileBytes int64
}

func (req request) nextFile() (nextFile, error) {
	status, err := req.box.Status(req.Context())
	return nextFile{status, req.company.MaxFileBytes}, err
}

type homePage struct {
	NextFile nextFile
	Clock    web.Clock
	Files    []mailbox.File
	Recent   web.History
	Work     recordpages.Work
	Kinds    kinds
}

// Status is for the tiles.
func (p homePage) Status() mailbox.Status { return p.NextFile.Status }

func (s *site) showHome(req request) error {
	nextFile, err1 := req.nextFile()
	files, err2 := req.box.List(req.Context(), mailbox.DownloadFolder, mailbox.Page{Limit: 6, NewestFirst: true})
	recent, err3 := req.Recent(req.company.ID, req.clock)
	work := s.records.Work(req.Request)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	return s.home.Render(req.Request, homePage{nextFile, req.clock, files, recent, work, s.kinds})
}

func (s *site) showHistory(req request) error {
	history, err := req.Search(req.company.ID, req.clock)
	if err != nil {
		return err
	}
	return s.history.Render(req.Request, history)
}

type submissionPage struct {
	web.Report
	NextFile nextFile
	// Correctable says that a corrected file would still have the right file number.
	Correctable bool
}

func (s *site) showSubmission(req request, submission mailbox.Submission) error {
	timeline, err1 := req.box.Timeline(req.Context(), submission.ID)
	report, err2 := req.Report(req.box, submission, timeline)
	nextFile, err3 := req.nextFile()
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	if submission.Finished.IsZero() {
		req.RefreshWhileUnfinished(timeline)
	}
	correctable := submission.State == mailbox.Rejected &&
		(submission.ExpectedSequence == nextFile.NextSequence || submission.Sequence == nextFile.NextSequence)
	return s.submission.Render(req.Request, submissionPage{report, nextFile, correctable})
}

func (req request) sendReceived(s mailbox.Submission) error { return req.SendReceived(req.box, s) }

func (req request) sendFailedRecords(s mailbox.Submission) error {
	return req.SendFailedRecords(req.box, s)
}
