package console

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"

	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
)

// An item is a finding or a note, as a line of the list of what needs attention.
type item struct {
	Badge       web.Badge
	Company     mailbox.CompanyID // "" for the gateway's own
	Who         link              // with no Path unless it is a company in the config
	Text, Cause string
	Advice      []phrase
	Look        link
	Remedy      link // an action, for those who may take it
}

// A phrase is a stretch of advice that is either prose or something to type.
type phrase struct {
	Text string
	Code bool
}

func phrasesOf(markdown string) (all []phrase) {
	for i, text := range strings.Split(markdown, "`") {
		all = append(all, phrase{text, i%2 == 1})
	}
	return all
}

type link struct{ Label, Path string }

func companyPath(id mailbox.CompanyID) string { return "/companies/" + url.PathEscape(string(id)) }

func submissionPath(id mailbox.SubmissionID) string { return fmt.Sprintf("/submissions/%d", id) }

func searchPath(id mailbox.CompanyID, state mailbox.State) string {
	return web.Link("/submissions", "company", string(id), "state", string(state))
}

func ruleBadge(name store.RuleName) web.Badge {
	rule, _ := health.RuleNamed(name)
	if rule.Severity == health.Critical {
		return web.Badge{Tone: web.Bad, Label: rule.Label}
	}
	return web.Badge{Tone: web.Warning, Label: rule.Label}
}

// items returns the findings, the gravest first, and then the notes.
func (c *console) items(report monitor.Report) []item {
	var items []item
	for _, f := range report.Findings {
		it := c.newItem(f.FindingKey, f.Submission, true)
		it.Badge, it.Text, it.Advice, it.Cause = ruleBadge(f.Rule), f.Text, phrasesOf(f.Advice), f.Cause
		items = append(items, it)
	}
	if report.Stored == nil {
		return items
	}
	for _, company := range report.Stored.Companies {
		for _, n := range report.Notes(company, report.Findings) {
			it := c.newItem(store.FindingKey{Rule: n.Rule, Company: company.ID}, n.Submission, false)
			it.Badge, it.Text, it.Cause = web.Badge{Tone: web.Plain, Label: n.Label}, n.Text, n.Cause
			items = append(items, it)
		}
	}
	return items
}

// newItem links a finding or a note to its page and its remedy.
func (c *console) newItem(key store.FindingKey, submission mailbox.SubmissionID, isFinding bool) item {
	it := item{Company: key.Company, Who: link{Label: cmp.Or(string(key.Company), "The gateway")}}
	if company, err := c.Office.Company(key.Company); err == nil {
		it.Who = link{web.CompanyName(company), companyPath(company.ID)}
	}
	if submission != 0 {
		it.Look = link{"Open", submissionPath(submission)}
	}
	switch key.Rule {
	case health.Stalled:
		if isFinding {
			it.Remedy = link{"Retry", submissionPath(submission) + "/retry"}
		}
	case health.Undelivered:
		if isFinding && key.Company != "" {
			it.Remedy = link{"Reroute", companyPath(key.Company) + "/reroute?" + url.Values{"from": {key.Subject}}.Encode()}
		}
	case health.AtLimit:
		it.Remedy = link{"Grant", companyPath(key.Company) + "/grant"}
	case health.AllRejected:
		it.Look = link{"Open", searchPath(key.Company, mailbox.Rejected)}
	case health.MissingFile:
		it.Look = link{"Open", searchPath(key.Company, mailbox.Waiting)}
	case health.ReferredErrors, health.ContestedPort:
		it.Look = link{"Open", web.Link("/errors", "show", "with-host", "company", string(key.Company))}
	case health.OverdueErrors, health.StrandedNumbers, health.RecordErrors:
		it.Look = link{"Open", web.Link("/errors", "company", string(key.Company))}
	case health.LateDelta, health.MSAGOverlap, health.RefusedMSAG:
		it.Look = link{"Open", "/msag"}
	default:
	}
	return it
}

// explainOutage tells an operator why a page or a sign-in has failed, if the node knows.
func (c *console) explainOutage(ctx context.Context) string {
	var texts []string
	for _, f := range c.opts.Health(ctx).Findings {
		if !health.Ready([]health.Finding{f}) {
			texts = append(texts, f.Text, f.Advice)
		}
	}
	return strings.Join(texts, " ")
}
