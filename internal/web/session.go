package web

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"net/http"
	"time"

	"aligw/internal/auth"
	"aligw/internal/store"
)

const (
	idleLimit    = 30 * time.Minute
	sessionLimit = 12 * time.Hour
	// extendEvery keeps most page views free of a commit.
	extendEvery = time.Minute
	// refreshKey marks a request that a page made by itself.
	refreshKey = "refresh"
)

// tokenField is the form field that carries the token for checkToken.
const tokenField = "token"

var errNoSession = errors.New("not signed in")

// A sessionToken is the secret in a browser's cookie.
type sessionToken string

func (t sessionToken) sha256() string {
	sum := sha256.Sum256([]byte(t))
	return hex.EncodeToString(sum[:])
}

// forForms returns the token that forms carry. It cannot be worked out from the database, and does not reveal the cookie.
func (t sessionToken) forForms() string {
	mac := hmac.New(sha256.New, []byte(t))
	mac.Write([]byte("form"))
	return hex.EncodeToString(mac.Sum(nil))
}

// checkToken refuses a form that was not made for this session.
func (req *Request) checkToken(token string) error {
	if req.token == "" || !hmac.Equal([]byte(token), []byte(req.token.forForms())) {
		return staleForm()
	}
	return nil
}

func (s *Site) transport() store.Transport { return store.Transport(s.profile.Transport) }

// cookieName differs between the sites, because cookies ignore the port (RFC 6265, section 8.5).
func (s *Site) cookieName() string { return "__Host-aligw-" + string(s.profile.Transport) }

func (s *Site) setCookie(req *Request, token sessionToken, maxAge int) {
	http.SetCookie(req.w, &http.Cookie{
		Name: s.cookieName(), Value: string(token), Path: "/", MaxAge: maxAge,
		Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

func (s *Site) origin(req *Request) auth.Origin {
	return auth.From(s.profile.Transport, req.HTTP.RemoteAddr)
}

// startSession begins a session in place of any that the browser had.
func (s *Site) startSession(req *Request, id *auth.Identity) error {
	ctx, token := req.Context(), sessionToken(rand.Text()+rand.Text())
	err := s.Store.Write(ctx, func(tx *store.Tx) error {
		if old, err := req.HTTP.Cookie(s.cookieName()); err == nil {
			if err := tx.EndSession(ctx, sessionToken(old.Value).sha256()); err != nil {
				return err
			}
		}
		return tx.StartSession(ctx, store.Session{
			TokenSHA256: token.sha256(), Site: s.transport(), User: id.User, Credential: string(id.Credential),
			Started: tx.Now, Expires: tx.Now.Add(idleLimit),
		})
	})
	if err == nil {
		req.Identity, req.token = id, token
		s.setCookie(req, token, int(sessionLimit.Seconds()))
	}
	return err
}

// resumeSession gives the request its Identity, or returns errNoSession.
func (s *Site) resumeSession(req *Request) error {
	cookie, err := req.HTTP.Cookie(s.cookieName())
	if err != nil {
		return errNoSession
	}
	ctx, token := req.Context(), sessionToken(cookie.Value)
	session, err := s.Store.Session(ctx, s.transport(), token.sha256())
	if errors.Is(err, store.ErrNotFound) {
		return errNoSession
	}
	if err != nil {
		return err
	}
	id, err := s.Auth.Resume(s.origin(req), session.User, auth.Fingerprint(session.Credential))
	if err != nil || id.Method == auth.ByCertificate && !req.showsCertificateOf(id) {
		return errors.Join(errNoSession, s.Store.Write(ctx, func(tx *store.Tx) error { return tx.EndSession(ctx, session.TokenSHA256) }))
	}
	req.Identity, req.token = id, token
	if !req.HTTP.URL.Query().Has(refreshKey) {
		s.extendSession(req, session)
	}
	return nil
}

// showsCertificateOf reports whether the browser still shows the valid certificate that began the session.
func (req *Request) showsCertificateOf(id *auth.Identity) bool {
	cert := req.certificate()
	return cert != nil && id.ProvenBy(cert)
}

// certificate returns the one that the browser has shown, or nil.
func (req *Request) certificate() *x509.Certificate {
	if state := req.HTTP.TLS; state != nil && len(state.PeerCertificates) > 0 {
		return state.PeerCertificates[0]
	}
	return nil
}

func (s *Site) extendSession(req *Request, session store.Session) {
	ctx, expires := req.Context(), s.Store.Now().Add(idleLimit)
	if last := session.Started.Add(sessionLimit); expires.After(last) {
		expires = last
	}
	if expires.Sub(session.Expires) < extendEvery {
		return
	}
	if err := s.Store.Write(ctx, func(tx *store.Tx) error { return tx.ExtendSession(ctx, session.TokenSHA256, expires) }); err != nil {
		req.LogFailure(err) // with the disk full, an operator needs the page all the more
	}
}
