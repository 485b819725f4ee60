package web

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"aligw/internal/auth"
	"aligw/internal/store"
)

const actionSignedOut store.Action = "logout"

const signInRoute = "POST /sign-in"

type signInForm struct {
	User        string
	Next        string // where to go afterwards
	Typed       string // a form for Next, which came after its session had ended
	Problem     string
	Certificate bool // the browser has shown one
}

func newSignInForm(req *Request, values url.Values) signInForm {
	return signInForm{User: values.Get("user"), Next: localPath(values.Get("next")), Typed: values.Get("typed"), Certificate: req.certificate() != nil}
}

func (s *Site) showSignIn(req *Request) error {
	return s.signInPage.Render(req, newSignInForm(req, url.Values{"next": {req.HTTP.URL.Query().Get("next")}}))
}

func (s *Site) signIn(req *Request) error {
	if err := req.readForm(); err != nil {
		return err
	}
	values := req.HTTP.PostForm
	form := newSignInForm(req, values)
	var id *auth.Identity
	var err error
	if form.Certificate && values.Has("certificate") {
		form.Problem = "That certificate cannot sign in here."
		id, err = s.Auth.Certificate(req.Context(), s.origin(req), req.certificate())
	} else {
		form.Problem = "The user name, password or code is not right."
		id, err = s.Auth.PasswordAndCode(req.Context(), s.origin(req), strings.TrimSpace(form.User), values.Get("password"), values.Get("code"))
	}
	switch {
	case errors.Is(err, auth.ErrDenied):
		return s.signInPage.RenderStatus(req, http.StatusForbidden, form)
	case errors.Is(err, auth.ErrSlowDown):
		form.Problem = Sentence(err.Error())
		return s.signInPage.RenderStatus(req, http.StatusTooManyRequests, form)
	case err != nil:
		return err
	}
	if err := s.startSession(req, id); err != nil {
		return err
	}
	typed, _ := url.ParseQuery(form.Typed) // our own page never sends a malformed one
	if len(typed) == 0 {
		return req.Redirect(form.Next)
	}
	return s.refusalPage.Render(req, refusalPage{
		&Refusal{Title: "You are signed in again", Text: "Your form was not taken while you were signed out, but what you typed has been kept."},
		&unsentForm{form.Next, typed, req.token.forForms()},
	})
}

// keepForSignIn carries a form through signing in, so that a session which ends costs nobody's typing.
func (s *Site) keepForSignIn(req *Request) error {
	unsent := req.unsent()
	if unsent == nil {
		return req.sendToSignIn()
	}
	form := newSignInForm(req, url.Values{"next": {unsent.Action}, "typed": {unsent.Typed.Encode()}})
	form.Problem = "Your session had ended, so your form was not taken. Sign in to go on with it: what you typed has been kept."
	return s.signInPage.RenderStatus(req, http.StatusForbidden, form)
}

func (s *Site) signOut(req *Request) error {
	ctx := req.Context()
	err := s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.EndSession(ctx, req.token.sha256()); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Company: req.Identity.Company, Actor: req.Actor(), Action: actionSignedOut})
	})
	if err != nil {
		return err
	}
	s.setCookie(req, "", -1)
	return req.Redirect(Done("/sign-in", SignedOut))
}

// sendToSignIn remembers the page that was asked for. A form cannot be sent
// again by itself, so its sender is told that it had no effect.
func (req *Request) sendToSignIn() error {
	r := req.HTTP
	req.w.Header().Del("Refresh")
	switch {
	case r.Method == http.MethodPost:
		return req.Redirect(Done("/sign-in", sessionEnded))
	case r.URL.RequestURI() == "/":
		return req.Redirect("/sign-in")
	}
	return req.Redirect(Link("/sign-in", "next", r.URL.RequestURI()))
}

// refuseUpload is sendToSignIn for a file, whose sender may be a script that takes a redirect for success.
func (s *Site) refuseUpload(req *Request) error {
	form := newSignInForm(req, nil)
	form.Problem = "You are not signed in, so your file was not taken. Sign in and send it again. A script must send it to /v1/upload instead."
	return s.signInPage.RenderStatus(req, http.StatusForbidden, form)
}

// localPath returns the path if it cannot lead off the site, and else the front
// page. Browsers read a backslash as a slash, and drop tabs and line breaks.
func localPath(path string) string {
	odd := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsFunc(path, odd) {
		return "/"
	}
	return path
}
