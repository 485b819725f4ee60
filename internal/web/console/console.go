// Package console is the operators' web site: what is stuck, what happened, and the actions that put things right.
//
// Its pages show every company to any operator, and only an admin may change anything. An action, such as a retry, says
// what it will do and is carried out by one form. A revision changes the MSAG: its form is sent once for a dry run, which
// shows its effect, and again to confirm exactly that. Both need a reason for the audit trail. The console holds no rule of
// its own: findings come from package health, and a change calls the same function as the command does.
package console

import (
	"context"
	"embed"
	"time"

	"aligw/internal/auth"
	"aligw/internal/health/monitor"
	"aligw/internal/msag"
	"aligw/internal/web"
	"aligw/internal/web/recordpages"
	"aligw/mailbox"
)

//go:embed templates
var templates embed.FS

// Options say what the console uses.
type Options struct {
	web.Options
	// Zone returns the gateway's time zone, for the pages that span companies.
	Zone func() *time.Location
	// Skip gives up on a submission, wherever its processor has it.
	Skip func(context.Context, mailbox.Order, mailbox.SubmissionID) (warning string, err error)
	// Health returns what is wrong.
	Health func(context.Context) monitor.Report
	// Users returns the carriers' users and the operators, as the config has them now.
	Users func() []auth.User
	Guide *msag.Guide
	// SpoolDir has an uploaded MSAG while it is read. A crash may leave one there.
	SpoolDir string
}

type console struct {
	*web.Site
	opts Options

	overview   web.Page[overviewPage]
	company    web.Page[companyPage]
	folder     web.Page[folderPage]
	search     web.Page[searchPage]
	submission web.Page[submissionPage]
	action     web.Page[actionPage]
	msag       web.Page[msagPage]
	revision   web.Page[revisionPage]
	upload     web.Page[uploadPage]
	report     web.Page[reportPage]
	operators  web.Page[userList]
	audit      web.Page[auditPage]
}

// New returns the console.
func New(opts Options) *web.Site {
	base := web.NewSite(opts.Options, web.Profile{
		Transport: auth.Console, Name: "aligw console",
		Sections: []web.Section{
			{Label: "Overview", Path: "/", Also: "/companies/"},
			{Label: "Errors", Path: "/errors", Also: "/error"},
			{Label: "Submissions", Path: "/submissions", Also: "/submissions/"},
			{Label: "MSAG", Path: "/msag", Also: "/msag/"},
			{Label: "Report", Path: "/report"},
			{Label: "Audit trail", Path: "/audit", Also: "/operators"},
		},
	})
	c := &console{
		Site: base, opts: opts,
		overview:   web.NewPage[overviewPage](base, templates, "overview"),
		company:    web.NewPage[companyPage](base, templates, "company"),
		folder:     web.NewPage[folderPage](base, templates, "folder"),
		search:     web.NewPage[searchPage](base, templates, "search"),
		submission: web.NewPage[submissionPage](base, templates, "submission"),
		action:     web.NewPage[actionPage](base, templates, "action"),
		msag:       web.NewPage[msagPage](base, templates, "msag"),
		revision:   web.NewPage[revisionPage](base, templates, "revision"),
		upload:     web.NewPage[uploadPage](base, templates, "upload"),
		report:     web.NewPage[reportPage](base, templates, "report"),
		operators:  web.NewPage[userList](base, templates, "operators"),
		audit:      web.NewPage[auditPage](base, templates, "audit"),
	}
	c.ExplainFailures(c.explainOutage)
	recordpages.AddForOperators(base, opts.Zone)
	c.Get("/{$}", c.showOverview)
	c.Get("/companies/{company}", c.showCompany)
	c.Get("/companies/{company}/download", c.showFolder(mailbox.DownloadFolder))
	c.Get("/companies/{company}/archive", c.showFolder(mailbox.ArchiveFolder))
	c.Get("/submissions", c.showSearch)
	c.Get("/submissions/{id}", c.withSubmission(c.showSubmission))
	c.Get("/submissions/{id}/file", c.withSubmission((*web.Request).SendReceived))
	c.Get("/submissions/{id}/errors.csv", c.withSubmission((*web.Request).SendFailedRecords))
	c.Get("/msag", c.showMSAG)
	c.Get("/report", c.showReport)
	c.Get("/report.csv", c.sendReport)
	c.Get("/audit", c.showAudit)
	c.Get("/operators", c.showOperators)
	c.serveAction("/submissions/{id}/retry", c.retryAction)
	c.serveAction("/submissions/{id}/skip", c.skipAction)
	c.serveAction("/submissions/{id}/release", c.releaseAction)
	c.serveAction("/submissions/{id}/applied", c.appliedAction)
	c.serveAction("/companies/{company}/sequence", c.sequenceAction)
	c.serveAction("/companies/{company}/grant", c.grantAction)
	c.serveAction("/companies/{company}/resend", c.resendAction)
	c.serveAction("/companies/{company}/reroute", c.rerouteAction)
	c.serveRevision("/msag/add", c.addRevision)
	c.serveRevision("/msag/change", c.changeRevision)
	c.serveRevision("/msag/split", c.splitRevision)
	c.serveRevision("/msag/rename", c.renameRevision)
	c.serveRevision("/msag/delete", c.deleteRevision)
	c.serveRevision("/msag/load", c.loadRevision)
	c.Get("/msag/flaws.csv", forAdmins(c.sendFlaws))
	c.Get("/msag/upload", forAdmins(c.showUpload))
	c.PostStream("/msag/upload", forAdmins(c.holdUpload(msagKeys())))
	c.PostStream("/msag/zones", forAdmins(c.holdUpload(zonesKeys())))
	return base
}

func (c *console) clock() web.Clock { return c.ClockIn(c.opts.Zone()) }

func (c *console) companyOf(req *web.Request) (mailbox.Company, error) {
	return c.Office.Company(mailbox.CompanyID(req.HTTP.PathValue("company")))
}

func (c *console) submissionOf(req *web.Request) (mailbox.Submission, error) {
	id, err := req.ID()
	if err != nil {
		return mailbox.Submission{}, err
	}
	return c.Office.Submission(req.Context(), mailbox.SubmissionID(id))
}

// withSubmission finds the submission that the path names, and its company's mailbox.
func (c *console) withSubmission(handle func(*web.Request, *mailbox.Mailbox, mailbox.Submission) error) web.Handler {
	return func(req *web.Request) error {
		s, err := c.submissionOf(req)
		if err != nil {
			return err
		}
		return handle(req, c.Office.Mailbox(s.Company, req.Actor()), s)
	}
}
