package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"aligw/internal/auth"
	"aligw/mailbox"
)

//go:embed templates static
var shared embed.FS

// A Page is a template that defines "title" and "main", and shows a Content.
type Page[Content any] struct{ template *template.Template }

// A frame is what the layout gets. A page's own template finds its content in .Page.
type frame[Content any] struct {
	Page     Content
	Site     Profile
	Host     Host
	Identity *auth.Identity
	Company  string // the signed-in carrier's name
	Section  string // the path of the current one
	Token    string
	Outcome  string
	Query    string // in the search box
}

// CanAct reports whether to offer the operators' actions.
func (f frame[Content]) CanAct() bool { return f.Identity != nil && f.Identity.Role == auth.Admin }

// NewPage parses templates/NAME.html and the parts beside it. Templates are part of the binary, so a fault in one panics.
func NewPage[Content any](s *Site, from fs.FS, name string) Page[Content] {
	layout := template.Must(s.layout.Clone())
	return Page[Content]{template.Must(layout.ParseFS(from, "templates/*.part.html", "templates/"+name+".html"))}
}

func (s *Site) parseLayout() *template.Template {
	layout := template.New("layout.html").Funcs(formats()).Funcs(template.FuncMap{"asset": s.assets.path})
	return template.Must(layout.ParseFS(shared, "templates/layout.html", "templates/*.part.html"))
}

// Render answers with the page.
func (p Page[Content]) Render(req *Request, content Content) error {
	return p.RenderStatus(req, http.StatusOK, content)
}

// RenderStatus is Render with another status than 200. After an error nothing has been written.
func (p Page[Content]) RenderStatus(req *Request, status int, content Content) error {
	f := frame[Content]{
		Page: content, Site: req.site.profile, Identity: req.Identity, Section: req.site.section(req.HTTP.URL.Path),
		Outcome: Outcome(req.HTTP.URL.Query().Get(outcomeKey)).words(),
	}
	if req.HTTP.URL.Path == "/search" {
		f.Query = req.Filter("q")
	}
	if req.site.Host != nil {
		f.Host = req.site.Host()
	}
	if req.Identity != nil {
		f.Token = req.token.forForms()
		if company, err := req.site.Office.Company(req.Identity.Company); err == nil {
			f.Company = CompanyName(company)
		}
	}
	var html bytes.Buffer
	if err := p.template.Execute(&html, f); err != nil {
		return err
	}
	req.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	req.w.WriteHeader(status)
	_, _ = html.WriteTo(req.w) // a visitor who has left needs no page
	return nil
}

func (s *Site) section(path string) string {
	for _, section := range s.profile.Sections {
		if path == section.Path || section.Also != "" && strings.HasPrefix(path, section.Also) {
			return section.Path
		}
	}
	return ""
}

// assets are the style sheets, the script and the icon, by name.
type assets map[string]asset

type asset struct {
	content []byte
	version string
}

func loadAssets() assets {
	all := assets{}
	entries, _ := fs.ReadDir(shared, "static") // embedded files can always be read
	for _, entry := range entries {
		content, _ := fs.ReadFile(shared, "static/"+entry.Name())
		all[entry.Name()] = asset{content, fmt.Sprintf("%.6x", sha256.Sum256(content))}
	}
	return all
}

// path changes with the content, so that a browser may keep an asset for good.
func (a assets) path(name string) string { return "/static/" + name + "?v=" + a[name].version }

func (a assets) serve(req *Request) error {
	name := req.HTTP.PathValue("name")
	found, ok := a[name]
	if !ok {
		return mailbox.ErrNotFound
	}
	// During an upgrade, another node's page may ask for another version.
	if req.HTTP.URL.Query().Get("v") == found.version {
		req.w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeContent(req.w, req.HTTP, name, time.Time{}, bytes.NewReader(found.content))
	return nil
}
