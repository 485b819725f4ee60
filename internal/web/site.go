// Package web is what the carriers' site and the operators' console share.
//
// A Site has routes, sessions and a layout, and packages carrier and console each add their pages to one. A Handler gets a
// Request only from a signed-in user, and a form only if it carries that session's token. It answers by rendering a Page, by
// sending a file or by a redirect that names an Outcome, or else it returns an error. A Refusal is shown in its own words;
// an unexpected error is logged and not shown. Sessions and uploads that await confirmation are in the database, so any node
// can take the next request. History, FolderPage and Report are the content that both sites show.
package web

import (
	"cmp"
	"context"
	"errors"
	"html/template"
	"log/slog"
	"net/http"

	"aligw/internal/auth"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/transport/https"
)

// contentPolicy allows our own files, and nothing inline or from elsewhere.
const contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Options are the parts of the gateway that the pages use.
type Options struct {
	Store   *store.Store
	Office  *mailbox.Office
	Records *records.Keeper
	Auth    *auth.Authenticator
	// Host returns who runs the gateway. It may be nil.
	Host func() Host
	Log  *slog.Logger
}

// A Host is who runs the gateway, and how to reach a person there. Either may be empty.
type Host struct{ Name, Help string }

// A Profile is what sets one site apart from the other.
type Profile struct {
	Transport auth.Transport
	Name      string
	Sections  []Section
}

// A Section is an entry in the navigation.
type Section struct {
	Label, Path string
	// Also is the start of other paths that belong to the section.
	Also string
}

// A Site serves pages to those who have signed in. It belongs behind an
// https.Server, which cuts off clients that trickle.
type Site struct {
	Options
	profile Profile
	mux     *http.ServeMux
	routes  []string
	origins http.CrossOriginProtection
	assets  assets
	layout  *template.Template

	signInPage  Page[signInForm]
	refusalPage Page[refusalPage]
	explain     func(context.Context) string
}

// A Handler answers a signed-in user. It returns an error only before it has
// written anything: a *Refusal is shown, and any other is logged.
type Handler func(*Request) error

// NewSite returns a site on which one can only sign in and out.
func NewSite(opts Options, profile Profile) *Site {
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	s := &Site{Options: opts, profile: profile, mux: http.NewServeMux(), assets: loadAssets()}
	s.layout = s.parseLayout()
	s.signInPage = NewPage[signInForm](s, shared, "sign-in")
	s.refusalPage = NewPage[refusalPage](s, shared, "refusal")

	s.route("GET /static/{name}", s.assets.serve)
	s.route("GET /sign-in", s.showSignIn)
	s.route(signInRoute, s.signIn)
	s.Post("/sign-out", s.signOut)
	s.mux.HandleFunc("/", s.public(func(req *Request) error {
		_ = s.resumeSession(req) // only so that the navigation shows
		return mailbox.ErrNotFound
	}))
	return s
}

// Get serves a page or a download.
func (s *Site) Get(path string, h Handler) {
	s.route("GET "+path, s.signedIn(h, (*Request).sendToSignIn))
}

// Post takes a small form, once it is known to come from one of our pages.
func (s *Site) Post(path string, h Handler) {
	take := s.signedIn(func(req *Request) error {
		if err := req.checkToken(req.HTTP.PostForm.Get(tokenField)); err != nil {
			return err
		}
		return h(req)
	}, s.keepForSignIn)
	s.route("POST "+path, func(req *Request) error {
		if err := req.readForm(); err != nil { // first, so that no failure loses what was typed
			return err
		}
		return take(req)
	})
}

// PostStream takes an upload. It leaves the body to the handler, which must begin with FormFile.
func (s *Site) PostStream(path string, h Handler) {
	s.route("POST "+path, s.signedIn(h, s.refuseUpload))
}

// Routes returns every pattern that is served, so that a test can show that each is guarded.
func (s *Site) Routes() []string { return s.routes }

func (s *Site) route(pattern string, h Handler) {
	s.routes = append(s.routes, pattern)
	s.mux.HandleFunc(pattern, s.public(h))
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	s.mux.ServeHTTP(w, r)
}

func (s *Site) public(h Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		req := &Request{HTTP: r, site: s, w: w}
		// The two sites differ only in their port, which SameSite ignores and this check does not.
		if s.origins.Check(r) != nil {
			req.fail(staleForm())
		} else if err := h(req); err != nil {
			req.fail(err)
		}
	}
}

func (s *Site) signedIn(h, otherwise Handler) Handler {
	return func(req *Request) error {
		err := s.resumeSession(req)
		if errors.Is(err, errNoSession) {
			return otherwise(req)
		}
		if err != nil {
			return err
		}
		request, done, err := https.Attend(req.HTTP, req.Identity)
		if err != nil {
			return &Refusal{Status: http.StatusServiceUnavailable, Title: "Too many connections", retryable: true,
				Text: Sentence(err.Error())}
		}
		defer done()
		req.HTTP = request
		return h(req)
	}
}

// ExplainFailures has the page for a failure of ours say what explain returns, unless that is "".
func (s *Site) ExplainFailures(explain func(context.Context) string) { s.explain = explain }
