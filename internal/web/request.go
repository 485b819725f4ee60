package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/mailbox"
)

// maxFormBytes bounds a form without a file.
const maxFormBytes = 16 << 10

// A Request is one request and its answer.
type Request struct {
	HTTP     *http.Request
	Identity *auth.Identity // nil until signed in

	site  *Site
	w     http.ResponseWriter
	token sessionToken
}

// A Refusal is an error whose words are meant for the visitor.
type Refusal struct {
	Status      int
	Title, Text string
	Next        Section // where to go on, if not to the front page
	retryable   bool    // the page offers to send the same form again
}

func (r *Refusal) Error() string { return r.Title }

// BadRequest refuses a request that no page of ours would make.
func BadRequest(text string) *Refusal {
	return &Refusal{Status: http.StatusBadRequest, Title: "That request cannot be read", Text: text}
}

func staleForm() *Refusal {
	return &Refusal{Status: http.StatusForbidden, Title: "That form is out of date", retryable: true,
		Text: "It did not come from a page of this sign-in, so nothing was done. Open the page again and repeat what you did."}
}

// Context ends when the visitor leaves or the login is withdrawn.
func (req *Request) Context() context.Context { return req.HTTP.Context() }

// Actor is the visitor, for the audit trail.
func (req *Request) Actor() mailbox.Actor {
	return mailbox.Actor{User: req.Identity.User, Address: req.Identity.Origin.Address(), Transport: req.site.transport()}
}

// ID returns the path's {id}, or mailbox.ErrNotFound.
func (req *Request) ID() (int64, error) {
	id, err := strconv.ParseInt(req.HTTP.PathValue("id"), 10, 64)
	if err != nil || id < 1 {
		return 0, mailbox.ErrNotFound
	}
	return id, nil
}

// Redirect sends the browser on to one of our own pages.
func (req *Request) Redirect(path string) error {
	http.Redirect(req.w, req.HTTP, path, http.StatusSeeOther)
	return nil
}

// RefreshIn has the browser load the page again. That does not keep the session alive.
func (req *Request) RefreshIn(pause time.Duration) {
	req.w.Header().Set("Refresh", strconv.Itoa(int(pause.Seconds()))+"; url="+req.HTTP.URL.EscapedPath()+"?"+refreshKey)
}

func (req *Request) readForm() error {
	req.HTTP.Body = http.MaxBytesReader(req.w, req.HTTP.Body, maxFormBytes)
	err := req.HTTP.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &Refusal{Status: http.StatusRequestEntityTooLarge, Title: "That form is too large", Text: "Nothing was done. Shorten what you typed and send it again."}
	}
	if err != nil {
		return BadRequest("The form did not arrive whole, so nothing was done. Send it again.")
	}
	return nil
}

// audit records something that the mailbox does not record itself, such as a download.
func (req *Request) audit(e store.Event) error {
	e.Actor = req.Actor()
	e, record := req.site.Store.Fold(e, "")
	if !record {
		return nil
	}
	return req.site.Store.Audit(req.Context(), e)
}

type refusalPage struct {
	*Refusal
	Again *unsentForm
}

// An unsentForm is what someone had typed when a form could not be taken. A page offers to send it again.
type unsentForm struct {
	Action string
	Typed  url.Values
	Token  string
}

// unsent returns nil if the request has no form, or nothing in it.
func (req *Request) unsent() *unsentForm {
	form := unsentForm{localPath(req.HTTP.URL.RequestURI()), maps.Clone(req.HTTP.PostForm), req.HTTP.PostForm.Get(tokenField)}
	if form.Typed.Del(tokenField); len(form.Typed) == 0 {
		return nil
	}
	if req.Identity != nil {
		form.Token = req.token.forForms()
	}
	return &form
}

func (req *Request) fail(err error) {
	refusal, ok := errors.AsType[*Refusal](err)
	switch {
	case ok:
	case errors.Is(err, mailbox.ErrNotFound), errors.Is(err, store.ErrNotFound), errors.Is(err, mailbox.ErrUnknownCompany):
		refusal = &Refusal{Status: http.StatusNotFound, Title: "There is no such page", Text: "The address may be mistyped, or what it names is no longer kept."}
	default:
		req.LogFailure(err)
		refusal = &Refusal{Status: http.StatusServiceUnavailable, Title: "The gateway could not do that just now", retryable: true,
			Text: "The fault is ours, and it has been logged. Try again in a minute: a file that is sent twice is taken only once."}
		if cause := mailbox.TemporaryCause(err); cause != "" {
			refusal.Text = Sentence(cause)
		}
		if explain := req.site.explain; explain != nil {
			refusal.Text = cmp.Or(explain(req.Context()), refusal.Text)
		}
	}
	req.w.Header().Del("Refresh")
	if refusal.Status == http.StatusServiceUnavailable && req.HTTP.URL.Query().Has(refreshKey) {
		req.RefreshIn(30 * time.Second) // a page that is being watched comes back by itself
	}
	page := refusalPage{Refusal: refusal}
	if refusal.retryable && req.HTTP.Pattern != signInRoute {
		page.Again = req.unsent()
	}
	if err := req.site.refusalPage.RenderStatus(req, refusal.Status, page); err != nil {
		http.Error(req.w, refusal.Title, refusal.Status)
	}
}

// LogFailure names the route and not the address, which holds the visitor's text.
func (req *Request) LogFailure(err error) {
	if req.Context().Err() == nil || !errors.Is(err, context.Canceled) {
		req.site.Log.Error("page failed", "site", req.site.profile.Transport, "route", req.HTTP.Pattern, "error", err)
	}
}

const maxReason = 500

// NotForViewers refuses what only an admin may do.
func NotForViewers() *Refusal {
	return &Refusal{Status: http.StatusForbidden, Title: "A viewer cannot do that", Text: "Ask an operator who has the admin role."}
}

// Refusef turns an action down in the same way as the mailbox does.
func Refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mailbox.ErrRefused, fmt.Sprintf(format, args...))
}

// Refused is what to tell a person of an error that is a mailbox.ErrRefused.
func Refused(err error) string {
	return Sentence(strings.TrimPrefix(err.Error(), mailbox.ErrRefused.Error()+": "))
}

// ActorAndReason reads the reason in an operator's form. The result has it even if it is refused, for the form to show again.
func (req *Request) ActorAndReason() (mailbox.Order, error) {
	by := mailbox.Order{Actor: req.Actor(), Reason: table.OneLine(req.HTTP.PostForm.Get("reason"))}
	switch {
	case by.Reason == "":
		return by, Refusef("give a reason, for the audit trail")
	case utf8.RuneCountInString(by.Reason) > maxReason:
		return by, Refusef("keep the reason to %d characters", maxReason)
	}
	return by, nil
}
