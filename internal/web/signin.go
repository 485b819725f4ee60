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

type signInForm struct {
	User        string
	Next        string // where to go afterwards
	Problem     string
	Certificate bool // the browser has shown one
}

func newSignInForm(v *Visit, values url.Values) signInForm {
	return signInForm{User: values.Get("user"), Next: localPath(values.Get("next")), Certificate: v.certificate() != nil}
}

func (s *Site) showSignIn(v *Visit) error {
	return s.signInPage.Render(v, newSignInForm(v, url.Values{"next": {v.Request.URL.Query().Get("next")}}))
}

func (s *Site) signIn(v *Visit) error {
	if err := v.readForm(); err != nil {
		return err
	}
	values := v.Request.PostForm
	form := newSignInForm(v, values)
	var id *auth.Identity
	var err error
	if form.Certificate && values.Has("certificate") {
		form.Problem = "That certificate cannot sign in here."
		id, err = s.Auth.Certificate(v.Context(), s.origin(v), v.certificate())
	} else {
		form.Problem = "The user name, password or code is not right."
		id, err = s.Auth.PasswordAndCode(v.Context(), s.origin(v), strings.TrimSpace(form.User), values.Get("password"), values.Get("code"))
	}
	switch {
	case errors.Is(err, auth.ErrDenied):
		return s.signInPage.RenderStatus(v, http.StatusForbidden, form)
	case errors.Is(err, auth.ErrSlowDown):
		form.Problem = Sentence(err.Error())
		return s.signInPage.RenderStatus(v, http.StatusTooManyRequests, form)
	case err != nil:
		return err
	}
	if err := s.start(v, id); err != nil {
		return err
	}
	return v.Redirect(form.Next)
}

func (s *Site) signOut(v *Visit) error {
	ctx := v.Context()
	err := s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.EndSession(ctx, v.token.sha256()); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Company: v.Identity.Company, Actor: v.Actor(), Action: actionSignedOut})
	})
	if err != nil {
		return err
	}
	s.setCookie(v, "", -1)
	return v.Redirect(Done("/sign-in", SignedOut))
}

// sendToSignIn remembers the page that was asked for. A form cannot be sent
// again by itself, so its sender is told that it had no effect.
func (v *Visit) sendToSignIn() error {
	r := v.Request
	v.w.Header().Del("Refresh")
	switch {
	case r.Method == http.MethodPost:
		return v.Redirect(Done("/sign-in", sessionEnded))
	case r.URL.RequestURI() == "/":
		return v.Redirect("/sign-in")
	}
	return v.Redirect("/sign-in?" + url.Values{"next": {r.URL.RequestURI()}}.Encode())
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
