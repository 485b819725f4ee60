package carrier

import (
	"cmp"

	"aligw/internal/web"
	"aligw/mailbox"
)

// A standing is what the upload form says of the next file.
type standing struct {
	mailbox.Status
	MaxFileBytes int64
}

func (v visit) standing() (standing, error) {
	status, err := v.box.Status(v.Context())
	return standing{status, v.company.MaxFileBytes}, err
}

type homePage struct {
	Standing standing
	Clock    web.Clock
	Files    []mailbox.File
	Recent   web.History
}

// Status is for the tiles.
func (p homePage) Status() mailbox.Status { return p.Standing.Status }

func (s *site) showHome(v visit) error {
	standing, err1 := v.standing()
	files, err2 := v.box.List(v.Context(), mailbox.DownloadFolder, mailbox.Page{Limit: 6, NewestFirst: true})
	recent, err3 := v.Recent(v.company.ID, v.clock)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	return s.home.Render(v.Visit, homePage{standing, v.clock, files, recent})
}

func (s *site) showHistory(v visit) error {
	history, err := v.Search(v.company.ID, v.clock)
	if err != nil {
		return err
	}
	return s.history.Render(v.Visit, history)
}

type submissionPage struct {
	web.Report
	Standing standing
	// Correctable says that a corrected file would still have the right number.
	Correctable bool
}

func (s *site) showSubmission(v visit, submission mailbox.Submission) error {
	timeline, err1 := v.box.Timeline(v.Context(), submission.ID)
	report, err2 := v.Report(v.box, submission, timeline)
	standing, err3 := v.standing()
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	if submission.Finished.IsZero() {
		v.RefreshAbout(timeline)
	}
	correctable := submission.State == mailbox.Rejected &&
		(submission.ExpectedSequence == standing.NextSequence || submission.Sequence == standing.NextSequence)
	return s.submission.Render(v.Visit, submissionPage{report, standing, correctable})
}

func (s *site) showFolder(folder mailbox.Folder) func(visit) error {
	return func(v visit) error {
		shelf, err := v.Shelf(v.box, folder, v.clock)
		if err != nil {
			return err
		}
		return s.folder.Render(v.Visit, shelf)
	}
}

// download goes by id, because a newer file may have taken the name since the page was shown.
func (s *site) download(v visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	file, err := s.Store.File(v.Context(), v.company.ID, mailbox.FileID(id))
	if err != nil {
		return err
	}
	content, err := v.box.Open(v.Context(), file)
	if err != nil {
		return err
	}
	return v.Attach(file.Name, content)
}

func (s *site) collect(v visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	if err := v.box.Collect(v.Context(), mailbox.FileID(id)); err != nil {
		return err
	}
	return v.Redirect(web.Done("/download", web.Collected))
}
