package console

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"aligw/internal/auth"
	"aligw/internal/web"
	"aligw/mailbox"
)

// An action is something that an operator can do, with the words and fields of its form.
type action struct {
	Title   string
	Effect  string // what will happen, said before it does
	Button  string
	Final   bool   // it cannot be undone
	Shown   string // what the Effect depends on; the action is not taken if that has changed since
	Back    link
	Fields  fields
	outcome web.Outcome
	// carryOut is called once the Fields have what was typed.
	carryOut func(mailbox.Order) error
}

type actionPage struct {
	action
	Reason, Problem string
}

// forAdmins keeps a viewer from whatever changes something.
func forAdmins(handle web.Handler) web.Handler {
	return func(req *web.Request) error {
		if req.Identity.Role != auth.Admin {
			req.Drain()
			return web.NotForViewers()
		}
		return handle(req)
	}
}

// serveForm serves a form and takes it at one address.
func (c *console) serveForm(path string, handle web.Handler) {
	c.Get(path, forAdmins(handle))
	c.Post(path, forAdmins(handle))
}

// serveAction serves an action's form and takes it. Every action goes through here,
// so none is open to a viewer and none can do without a reason.
func (c *console) serveAction(path string, prepare func(*web.Request) (action, error)) {
	c.serveForm(path, func(req *web.Request) error {
		a, err := prepare(req)
		if err != nil {
			return err
		}
		if len(a.Fields) > 0 {
			a.Fields[0].Focus = true
		}
		if req.HTTP.Method != http.MethodPost {
			return c.action.Render(req, actionPage{action: a})
		}
		return c.takeAction(req, a)
	})
}

func (c *console) takeAction(req *web.Request, a action) error {
	a.Fields.fill(req.HTTP.PostForm)
	by, err := req.ActorAndReason()
	if typed := req.HTTP.PostForm; err == nil && typed.Has("shown") && typed.Get("shown") != a.Shown {
		err = web.Refusef("nothing was done, because this has changed since you opened the page; read it again first")
	}
	if err == nil {
		err = a.carryOut(by)
	}
	if errors.Is(err, mailbox.ErrRefused) {
		return c.action.RenderStatus(req, http.StatusUnprocessableEntity, actionPage{a, by.Reason, web.Refused(err)})
	}
	if err != nil {
		return err
	}
	return req.Redirect(web.Done(a.Back.Path, a.outcome))
}

func (c *console) retryAction(req *web.Request) (action, error) {
	s, err := c.submissionOf(req)
	return action{
		Title: "Retry " + s.Name, Button: "Retry now", Back: link{s.Name, submissionPath(s.ID)}, outcome: web.Retried,
		Effect: "The file goes to its processor at once, without waiting out its pause. " +
			"If the processor still has it, it is handed over afresh, so first make sure that a spool’s DBMS has not applied it.",
		carryOut: func(by mailbox.Order) error { return c.Office.Retry(req.Context(), by, s.ID) },
	}, err
}

func (c *console) skipAction(req *web.Request) (action, error) {
	s, err := c.submissionOf(req)
	return action{
		Title: "Skip " + s.Name, Button: "Skip this file", Final: true,
		Back: link{s.Name, submissionPath(s.ID)}, outcome: web.Skipped,
		Effect: fmt.Sprintf("The gateway gives up on this file and its %s permanently, and the files behind it go on. "+
			"%s is told to send the orders again under a new file number.", web.Count(s.Records, "order"), s.Company),
		carryOut: func(by mailbox.Order) error {
			_, err := c.opts.Skip(req.Context(), by, s.ID) // a warning is in the timeline, on the page that follows
			return err
		},
	}, err
}

func (c *console) releaseAction(req *web.Request) (action, error) {
	s, err := c.submissionOf(req)
	return action{
		Title: "Release " + s.Name, Button: "Release this file", Final: true,
		Back: link{s.Name, submissionPath(s.ID)}, outcome: web.Released,
		Effect: "The file goes to its processor when its turn comes. " +
			"First make sure that the processor has applied neither it nor a later file.",
		carryOut: func(by mailbox.Order) error { return c.Office.ReleaseHeld(req.Context(), by, s.ID) },
	}, err
}

func (c *console) appliedAction(req *web.Request) (action, error) {
	s, err := c.submissionOf(req)
	return action{
		Title: "Mark " + s.Name + " as applied", Button: "Mark as applied", Final: true,
		Back: link{s.Name, submissionPath(s.ID)}, outcome: web.MarkedApplied,
		Effect: "The file counts as done, and is not handed over. The carrier gets no replies for it. " +
			"First make sure that the processor has applied it.",
		carryOut: func(by mailbox.Order) error { return c.Office.MarkApplied(req.Context(), by, s.ID) },
	}, err
}

// companyAction starts an action about the company that the path names.
func (c *console) companyAction(req *web.Request) (action, mailbox.Company, mailbox.Status, error) {
	company, err := c.companyOf(req)
	if err != nil {
		return action{}, company, mailbox.Status{}, err
	}
	health, err := c.Office.HealthOf(req.Context(), company.ID)
	return action{Back: link{web.CompanyName(company), companyPath(company.ID)}}, company, health.Status, err
}

func (c *console) sequenceAction(req *web.Request) (action, error) {
	a, company, status, err := c.companyAction(req)
	a.Title, a.Button, a.outcome = "Set the next file number", "Set the file number", web.SequenceSet
	a.Effect = fmt.Sprintf("%s is expected to send file number %d next. "+
		"Going back lets it send files again, and they will be processed again. "+
		"Going forward leaves out the file numbers between, and rejects any of them that are waiting.", company.ID, status.NextSequence)
	a.Fields = []field{{Name: "next", Label: "Next file number", Type: "number"}}
	a.Shown = strconv.Itoa(status.NextSequence)
	a.carryOut = func(by mailbox.Order) error {
		next, err := a.Fields[0].integer()
		if err != nil {
			return err
		}
		return c.Office.SetSequence(req.Context(), by, company.ID, next)
	}
	return a, err
}

func (c *console) grantAction(req *web.Request) (action, error) {
	a, company, status, err := c.companyAction(req)
	a.Title, a.Button, a.outcome = "Grant more files", "Grant", web.Granted
	a.Effect = fmt.Sprintf("%s has used %d of the day’s %s. A grant lasts until the daily limit renews, in %s.",
		company.ID, status.FilesToday, web.Count(web.Allowance(status), "file"), web.Span(status.Renewal.Sub(c.Office.Now())))
	if status.FilesPerDay == 0 {
		a.Effect = fmt.Sprintf("%s has no daily limit, so there is nothing to grant.", company.ID)
	}
	a.Fields = []field{{Name: "files", Label: "More files", Type: "number", Value: "1"}}
	a.carryOut = func(by mailbox.Order) error {
		files, err := a.Fields[0].integer()
		if err != nil {
			return err
		}
		return c.Office.Grant(req.Context(), by, company.ID, files)
	}
	return a, err
}

func (c *console) resendAction(req *web.Request) (action, error) {
	a, company, _, err := c.companyAction(req)
	a.Title, a.Button, a.outcome = "Resend archived files", "Resend", web.Resent
	a.Effect = fmt.Sprintf("The files go back into the download folder of %s, and to each of its pushes. Give a name or a date.",
		company.ID)
	a.Fields = []field{
		{Name: "name", Label: "One file, by name", Type: "text", Value: req.HTTP.URL.Query().Get("name"), Optional: true},
		{Name: "since", Label: "Or every file since", Type: "date", Optional: true},
	}
	a.carryOut = func(by mailbox.Order) error {
		return c.resend(req.Context(), by, company, a.Fields[0].Value, a.Fields[1].Value)
	}
	return a, err
}

func (c *console) resend(ctx context.Context, by mailbox.Order, company mailbox.Company, name, day string) error {
	if (name == "") == (day == "") {
		return web.Refusef("give either a name or a date")
	}
	if name != "" {
		_, err := c.Office.Resend(ctx, by, company.ID, []string{name})
		if errors.Is(err, mailbox.ErrNotFound) {
			return web.Refusef("%s has no file named %q", company.ID, name)
		}
		return err
	}
	since, err := time.ParseInLocation(time.DateOnly, day, company.Location)
	if err != nil {
		return web.Refusef("write the date as year, month and day, such as 2026-12-18")
	}
	files, err := c.Office.ResendSince(ctx, by, company.ID, since)
	if err == nil && len(files) == 0 {
		return web.Refusef("the archive has no file since %s, leaving out the rejection notices of files that were accepted later", day)
	}
	return err
}

func (c *console) rerouteAction(req *web.Request) (action, error) {
	a, company, _, err := c.companyAction(req)
	from := mailbox.Route{Company: company.ID, Destination: mailbox.Destination(req.Filter("from"))}
	a.Title, a.Button, a.Final, a.outcome = "Reroute what is undelivered", "Reroute", true, web.Rerouted
	a.Effect = fmt.Sprintf("All that waits for “%s” goes to another push instead, or is not delivered at all. "+
		"Either way the files stay in the mailbox of %s.", from.Destination, company.ID)
	const nowhere, toPush = "nowhere", "push "
	to := field{Name: "to", Label: "Where to"}
	for _, push := range company.Pushes {
		if push != from.Destination {
			to.Choices = append(to.Choices, choice{toPush + string(push), "The push “" + string(push) + "”"})
		}
	}
	to.Choices = append(to.Choices, choice{nowhere, "Nowhere: give up on delivering it"})
	a.Fields = []field{to}
	a.carryOut = func(by mailbox.Order) error {
		push, isPush := strings.CutPrefix(a.Fields[0].Value, toPush)
		if a.Fields[0].Value == nowhere {
			push = ""
		} else if !isPush || push == "" {
			return web.Refusef("choose where it goes")
		}
		_, err := c.Office.Reroute(req.Context(), by, from, mailbox.Destination(push))
		return err
	}
	return a, err
}
