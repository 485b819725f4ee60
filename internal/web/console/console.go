// Package console is the operators' web site: what is stuck, what happened, and
// the actions that put things right.
package console

import (
	"context"
	"embed"
	"time"

	"aligw/internal/auth"
	"aligw/internal/web"
	"aligw/mailbox"
)

//go:embed templates
var templates embed.FS

// Options say what the console stands on.
type Options struct {
	web.Options
	// Zone returns the gateway's time zone, for the pages that span companies.
	Zone func() *time.Location
	// Skip gives up on a submission, wherever its processor has it.
	Skip func(context.Context, mailbox.Order, mailbox.SubmissionID) error
	// Concerns returns the troubles that the office cannot see, without waiting.
	Concerns func() []mailbox.Concern
}

type console struct {
	*web.Site
	zone     func() *time.Location
	skip     func(context.Context, mailbox.Order, mailbox.SubmissionID) error
	concerns func() []mailbox.Concern

	overview   web.Page[overviewPage]
	company    web.Page[companyPage]
	folder     web.Page[folderPage]
	search     web.Page[searchPage]
	submission web.Page[submissionPage]
	order      web.Page[orderPage]
	msag       web.Page[msagPage]
	audit      web.Page[auditPage]
}

// New returns the console.
func New(opts Options) *web.Site {
	base := web.NewSite(opts.Options, web.Profile{
		Transport: auth.Console, Name: "aligw console", Templates: templates,
		Sections: []web.Section{
			{Label: "Overview", Path: "/", Also: "/companies/"},
			{Label: "Submissions", Path: "/submissions", Also: "/submissions/"},
			{Label: "MSAG", Path: "/msag"},
			{Label: "Audit trail", Path: "/audit"},
		},
	})
	c := &console{
		Site: base, zone: opts.Zone, skip: opts.Skip, concerns: opts.Concerns,
		overview:   web.NewPage[overviewPage](base, "overview"),
		company:    web.NewPage[companyPage](base, "company"),
		folder:     web.NewPage[folderPage](base, "folder"),
		search:     web.NewPage[searchPage](base, "search"),
		submission: web.NewPage[submissionPage](base, "submission"),
		order:      web.NewPage[orderPage](base, "order"),
		msag:       web.NewPage[msagPage](base, "msag"),
		audit:      web.NewPage[auditPage](base, "audit"),
	}
	c.Get("/{$}", c.showOverview)
	c.Get("/companies/{company}", c.showCompany)
	c.Get("/companies/{company}/download", c.showFolder(mailbox.DownloadFolder))
	c.Get("/companies/{company}/archive", c.showFolder(mailbox.ArchiveFolder))
	c.Get("/submissions", c.showSearch)
	c.Get("/submissions/{id}", c.about(c.showSubmission))
	c.Get("/submissions/{id}/file", c.about((*web.Visit).SendReceived))
	c.Get("/submissions/{id}/errors.csv", c.about((*web.Visit).SendFailedRecords))
	c.Get("/msag", c.showMSAG)
	c.Get("/audit", c.showAudit)
	c.offer("/submissions/{id}/retry", c.retryOrder)
	c.offer("/submissions/{id}/skip", c.skipOrder)
	c.offer("/companies/{company}/sequence", c.sequenceOrder)
	c.offer("/companies/{company}/grant", c.grantOrder)
	c.offer("/companies/{company}/resend", c.resendOrder)
	c.offer("/companies/{company}/reroute", c.rerouteOrder)
	return base
}

func (c *console) clock() web.Clock { return c.ClockIn(c.zone()) }

func (c *console) companyOf(v *web.Visit) (mailbox.Company, error) {
	return c.Office.Company(mailbox.CompanyID(v.Request.PathValue("company")))
}

func (c *console) submissionOf(v *web.Visit) (mailbox.Submission, error) {
	id, err := v.ID()
	if err != nil {
		return mailbox.Submission{}, err
	}
	return c.Office.Submission(v.Context(), mailbox.SubmissionID(id))
}

// about finds the submission that the path names, and its company's mailbox.
func (c *console) about(handle func(*web.Visit, *mailbox.Mailbox, mailbox.Submission) error) web.Handler {
	return func(v *web.Visit) error {
		s, err := c.submissionOf(v)
		if err != nil {
			return err
		}
		return handle(v, c.Office.Mailbox(s.Company, v.Actor()), s)
	}
}
