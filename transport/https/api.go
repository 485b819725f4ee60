package https

import (
	"cmp"
	_ "embed"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"aligw/internal/auth"
	"aligw/internal/records"
	"aligw/mailbox"
)

//go:embed openapi.yaml
var openAPI []byte

// APIOptions are what the API needs.
type APIOptions struct {
	Office *mailbox.Office
	Auth   *auth.Authenticator
	// Records answers the routes about open errors and telephone numbers. Without it there are none.
	Records *records.Keeper
	// Pages gets every request outside /v1/. It may be nil.
	Pages http.Handler
	Log   *slog.Logger
}

type api struct {
	office  *mailbox.Office
	records *records.Keeper
	auth    *auth.Authenticator
	log     *slog.Logger
	sites   *http.CrossOriginProtection
}

// A call is one request by someone who has logged in.
type call struct {
	w   http.ResponseWriter
	r   *http.Request
	box *mailbox.Mailbox
	now func() time.Time
	log *slog.Logger

	records *records.Keeper
	company mailbox.CompanyID
	actor   mailbox.Actor
}

// An operation answers a call, or returns an error before it has written anything.
type operation func(call) error

// A resource is the operations of one path, by method.
type resource map[string]operation

// NewAPI returns the handler of the carriers' listener. The API is described by
// its own /v1/openapi.yaml.
func NewAPI(o APIOptions) http.Handler {
	a := &api{
		office:  o.Office,
		records: o.Records,
		auth:    o.Auth,
		log:     cmp.Or(o.Log, slog.New(slog.DiscardHandler)),
		sites:   http.NewCrossOriginProtection(),
	}
	mux := http.NewServeMux()
	all := resources()
	if o.Records != nil {
		maps.Copy(all, recordResources())
	}
	for pattern, operations := range all {
		serve := func(w http.ResponseWriter, r *http.Request) { a.serve(w, r, operations) }
		mux.HandleFunc(pattern, serve)
		if !strings.HasSuffix(pattern, "}") { // curl -T needs a last slash, so scripts have one on every folder
			mux.HandleFunc(pattern+"/{$}", serve)
		}
	}
	mux.HandleFunc("GET /v1/openapi.yaml", func(w http.ResponseWriter, _ *http.Request) {
		write(w, http.StatusOK, "application/yaml", openAPI)
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut {
			writeError(w, http.StatusNotFound, "nothing was stored: there is no such route; send a file to /v1/upload/NAME")
			return
		}
		writeError(w, http.StatusNotFound, "there is no such route; see /v1/openapi.yaml")
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if o.Pages != nil && !strings.HasPrefix(r.URL.Path, "/v1/") && r.Method != http.MethodPut { // no page takes a PUT
			o.Pages.ServeHTTP(w, r)
			return
		}
		// A browser must not run or keep anything that came from a carrier.
		w.Header().Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'; sandbox")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

func resources() map[string]resource {
	download, archive := folder(mailbox.DownloadFolder), folder(mailbox.ArchiveFolder)
	return map[string]resource{
		"/v1/upload":           {http.MethodPost: uploadForm, http.MethodPut: uploadNameless},
		"/v1/upload/{name...}": {http.MethodPut: uploadBody, http.MethodPost: uploadBody},
		"/v1/submissions":      {http.MethodGet: listSubmissions},
		"/v1/submissions/{id}": {http.MethodGet: getSubmission},
		"/v1/download":         {http.MethodGet: download.list},
		"/v1/download/{name}":  {http.MethodGet: download.get, http.MethodHead: download.get, http.MethodDelete: collect},
		"/v1/archive":          {http.MethodGet: archive.list},
		"/v1/archive/{name}":   {http.MethodGet: archive.get, http.MethodHead: archive.get},
		"/v1/status":           {http.MethodGet: getStatus},
	}
}

func (a *api) serve(w http.ResponseWriter, r *http.Request, operations resource) {
	// A browser sends Basic and certificates by itself, whichever site's page asks.
	if a.sites.Check(r) != nil {
		writeError(w, http.StatusForbidden, "a page of another site may not use this API")
		return
	}
	id, err := a.login(r)
	if err != nil {
		answerError(w, r, err, a.log)
		return
	}
	r, done, err := Attend(r, id)
	if err != nil {
		refuseConnection(w, err)
		return
	}
	defer done()

	run := operations[r.Method]
	if run == nil {
		allowed := strings.Join(slices.Sorted(maps.Keys(operations)), ", ")
		w.Header().Set("Allow", allowed)
		writeError(w, http.StatusMethodNotAllowed, "this route takes "+allowed)
		return
	}
	actor := mailbox.Actor{User: id.User, Address: id.Origin.Address(), Transport: mailbox.HTTPS}
	c := call{
		w: w, r: r, box: a.office.Mailbox(id.Company, actor), now: a.office.Now,
		log: a.log.With("company", id.Company, "user", id.User), records: a.records, company: id.Company, actor: actor,
	}
	if err := run(c); err != nil {
		answerError(w, r, err, c.log)
	}
}

// login prefers the Authorization header, which was chosen for this request, to a
// certificate, which a client may show to whoever asks.
func (a *api) login(r *http.Request) (*auth.Identity, error) {
	ctx, from := r.Context(), auth.From(auth.HTTPS, r.RemoteAddr)
	if user, password, ok := r.BasicAuth(); ok {
		return a.auth.Password(ctx, from, user, password)
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	switch {
	case strings.EqualFold(scheme, "Bearer"): // RFC 9110, section 11.1: any letter case
		return a.auth.Token(ctx, from, strings.TrimSpace(token))
	case scheme == "" && r.TLS != nil && len(r.TLS.PeerCertificates) > 0:
		return a.auth.Certificate(ctx, from, r.TLS.PeerCertificates[0])
	}
	// Many clients first ask without a credential, to learn the scheme, so this is no failed login.
	return nil, refuse(http.StatusUnauthorized, "log in with a user name and password, a bearer token or a client certificate")
}
