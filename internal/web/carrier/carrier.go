// Package carrier is the web site on which a carrier uploads files, reads what became of them, and collects its replies.
//
// Each handler gets a request that holds the mailbox of the signed-in user's company, and reaches files only through it.
// An upload goes to the mailbox as it would by any transport, and a check is a dry run of the same. A spreadsheet is never
// submitted as a file: it goes to recordpages, which also has this site's pages about records, orders and errors.
package carrier

import (
	"embed"

	"aligw/internal/auth"
	"aligw/internal/web"
	"aligw/internal/web/recordpages"
	"aligw/mailbox"
)

//go:embed templates
var templates embed.FS

// Options say what the site uses.
type Options struct {
	web.Options
	// SpoolDir holds a file while it is only being checked. The default is os.TempDir.
	SpoolDir string
}

type site struct {
	*web.Site
	spoolDir string
	records  *recordpages.Pages
	kinds    kinds

	home       web.Page[homePage]
	history    web.Page[web.History]
	submission web.Page[submissionPage]
	verdict    web.Page[verdictPage]
	folder     web.Page[folderPage]
	file       web.Page[filePage]
}

// New returns the site.
func New(opts Options) *web.Site {
	base := web.NewSite(opts.Options, web.Profile{
		Transport: auth.Website, Name: "aligw",
		Sections: []web.Section{
			{Label: "Home", Path: "/"},
			{Label: "Errors", Path: "/errors", Also: "/error"},
			{Label: "New order", Path: "/orders/new", Also: "/orders/"},
			{Label: "History", Path: "/submissions", Also: "/submissions/"},
			{Label: "Downloads", Path: "/download", Also: "/archive"},
			{Label: "Reconcile", Path: "/reconcile"},
		},
	})
	s := &site{
		Site: base, spoolDir: opts.SpoolDir, records: recordpages.AddForCarriers(base), kinds: newKinds(),
		home:       web.NewPage[homePage](base, templates, "home"),
		history:    web.NewPage[web.History](base, templates, "history"),
		submission: web.NewPage[submissionPage](base, templates, "submission"),
		verdict:    web.NewPage[verdictPage](base, templates, "verdict"),
		folder:     web.NewPage[folderPage](base, templates, "folder"),
		file:       web.NewPage[filePage](base, templates, "file"),
	}
	s.Get("/{$}", s.withMailbox(s.showHome))
	s.PostStream("/upload", s.withFile(s.upload))
	s.PostStream("/check", s.withFile(s.check))
	s.PostStream("/orders/preview", s.withFile(s.previewTable))
	s.Post("/upload/checked", s.withMailbox(s.uploadChecked))
	s.Get("/submissions", s.withMailbox(s.showHistory))
	s.Get("/submissions/{id}", s.withSubmission(s.showSubmission))
	s.Get("/submissions/{id}/file", s.withSubmission(request.sendReceived))
	s.Get("/submissions/{id}/errors.csv", s.withSubmission(request.sendFailedRecords))
	s.Get("/download", s.withMailbox(s.showFolder(mailbox.DownloadFolder)))
	s.Get("/archive", s.withMailbox(s.showFolder(mailbox.ArchiveFolder)))
	s.Get("/files/{id}", s.withMailbox(s.download))
	s.Get("/files/{id}/view", s.withMailbox(s.showFile))
	s.Post("/download/collect", s.withMailbox(s.collectAll))
	s.Post("/files/{id}/collect", s.withMailbox(s.collect))
	return base
}

// A request is made by a carrier's user, who can reach one mailbox only.
type request struct {
	*web.Request
	box     *mailbox.Mailbox
	company mailbox.Company
	clock   web.Clock
}

func (s *site) withMailbox(handle func(request) error) web.Handler {
	return func(req *web.Request) error {
		box := s.Office.Mailbox(req.Identity.Company, req.Actor())
		company, err := box.Company()
		if err != nil {
			return err
		}
		return handle(request{req, box, company, s.ClockIn(company.Location)})
	}
}

// withSubmission finds the company's submission that the path names.
func (s *site) withSubmission(handle func(request, mailbox.Submission) error) web.Handler {
	return s.withMailbox(func(req request) error {
		id, err := req.ID()
		if err != nil {
			return err
		}
		submission, err := req.box.Submission(req.Context(), mailbox.SubmissionID(id))
		if err != nil {
			return err
		}
		return handle(req, submission)
	})
}
