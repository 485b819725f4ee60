package console

import (
	"fmt"
	"net/url"
	"time"

	"aligw/internal/health/monitor"
	"aligw/internal/web"
	"aligw/mailbox"
)

const (
	// patience is how long a file or a push may wait, without failing, before it is worth a look.
	patience = 15 * time.Minute
	// downAfter is the number of failures at which the mail alert calls a destination down.
	downAfter = 5
)

// A kind is a sort of trouble. The worst comes first.
type kind int

const (
	stalled kind = iota
	blocked
	undelivered
	outdated
	delayed
	silent
	rejected
	atLimit
	waiting
)

// Badge names the kind. Red is for what is stuck on our side.
func (k kind) Badge() web.Badge {
	label := [...]string{"Stalled", "Blocked", "Undelivered", "MSAG", "Delayed", "Silent", "Rejected", "At limit", "Waiting"}[k]
	if k.stuck() {
		return web.Badge{Tone: web.Bad, Label: label}
	}
	return web.Badge{Tone: web.Warning, Label: label}
}

func (k kind) stuck() bool { return k <= undelivered }

// A trouble is one thing that is wrong with one company.
type trouble struct {
	Kind    kind
	Company mailbox.Status // zero for the gateway's own
	Text    string
	Cause   string // the last error, if there is one
	Look    link
	Remedy  link // an action, for those who may take it
}

type link struct{ Label, Path string }

func companyPath(id mailbox.CompanyID) string { return "/companies/" + url.PathEscape(string(id)) }

func submissionPath(id mailbox.SubmissionID) string { return fmt.Sprintf("/submissions/%d", id) }

func searchPath(id mailbox.CompanyID, state mailbox.State) string {
	return "/submissions?" + url.Values{"company": {string(id)}, "state": {string(state)}}.Encode()
}

func concernTrouble(c mailbox.Concern) trouble {
	if c.Trouble == monitor.LateDelta || c.Trouble == monitor.RefusedMSAG {
		return trouble{Kind: outdated, Text: c.Text, Look: link{"Open", "/msag"}}
	}
	return trouble{Kind: blocked, Text: c.Text}
}

// troublesOf lists what is wrong with a company, by the clock on its wall.
func troublesOf(h mailbox.Health, concerns []mailbox.Concern, clock web.Clock) []trouble {
	var all []trouble
	add := func(t trouble) {
		t.Company = h.Status
		all = append(all, t)
	}
	if t, ok := queueTrouble(h, clock.Now); ok {
		add(t)
	}
	for _, c := range concerns {
		if c.Company == h.Company {
			add(concernTrouble(c))
		}
	}
	for _, b := range h.Undelivered {
		age := clock.Now.Sub(b.Since)
		t := trouble{Kind: delayed, Cause: b.LastError,
			Text: fmt.Sprintf("%s waiting to go to “%s”, the oldest for %s.", web.Count(b.Waiting, "item"), b.Destination, web.Span(age))}
		if b.Failures >= downAfter || age > patience {
			t.Kind = undelivered
			t.Remedy = link{"Reroute", companyPath(h.Company) + "/reroute?" + url.Values{"from": {string(b.Destination)}}.Encode()}
		}
		if t.Kind == undelivered || b.Failures > 0 {
			add(t)
		}
	}
	if h.Silent {
		t := trouble{Kind: silent, Text: "No file has ever come."}
		if !h.LastUpload.IsZero() {
			t.Text = "No file for " + web.Span(clock.Now.Sub(h.LastUpload)) + "."
		}
		add(t)
	}
	if h.Rejected != "" {
		add(trouble{Kind: rejected, Look: link{"Open", searchPath(h.Company, mailbox.Rejected)},
			Text: "The latest file was turned away: " + web.ReasonWords(h.Rejected) + "."})
	}
	if h.AtLimit {
		add(trouble{Kind: atLimit, Remedy: link{"Grant", companyPath(h.Company) + "/grant"},
			Text: fmt.Sprintf("The allowance of %s is used, and returns in %s.", web.Count(web.Allowance(h.Status), "file"), web.Span(h.Renewal.Sub(clock.Now)))})
	} else if h.Waiting > 0 {
		add(trouble{Kind: waiting, Look: link{"Open", searchPath(h.Company, mailbox.Waiting)},
			Text: fmt.Sprintf("Number %d is missing, and holds up %s.", h.NextSequence, web.Count(h.Waiting, "file"))})
	}
	return all
}

func queueTrouble(h mailbox.Health, now time.Time) (t trouble, ok bool) {
	q := h.Processing
	if q == nil {
		return t, false
	}
	age := now.Sub(q.Received)
	t = trouble{Kind: delayed, Cause: q.LastError, Look: link{"Open", submissionPath(q.Head)}}
	t.Text = fmt.Sprintf("%s has waited %s", q.Name, web.Span(age))
	if q.Failures > 0 {
		t.Text += " and failed " + web.Count(q.Failures, "time")
	}
	if q.Length > 1 {
		t.Text += ", with " + web.Count(q.Length-1, "file") + " behind it"
	}
	t.Text += "."
	if q.Stalled {
		t.Kind, t.Remedy = stalled, link{"Retry", submissionPath(q.Head) + "/retry"}
	}
	return t, q.Stalled || q.Failures > 0 || age > patience
}
