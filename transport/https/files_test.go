package https

import (
	"crypto/sha256"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"testing"
)

func TestReadingDoesNotCollectAndDeletingDoes(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.do("EXTEL", "GET /v1/download", nil).want(http.StatusOK, `"files": []`)
	g.post("A.STA", "0123456789")
	sum := fmt.Sprintf(`"%x"`, sha256.Sum256([]byte("0123456789")))

	g.do("EXTEL", "GET /v1/download/A.STA", nil).want(http.StatusOK, "0123456789")
	g.do("EXTEL", "GET /v1/download/A.STA", nil, "Range", "bytes=7-", "If-Range", sum).want(http.StatusPartialContent, "789")
	g.do("EXTEL", "GET /v1/download/A.STA", nil, "Range", "bytes=0-0,2-2").want(http.StatusOK, "0123456789")
	g.do("EXTEL", "GET /v1/download/A.STA", nil, "If-None-Match", sum).want(http.StatusNotModified)
	if head := g.do("EXTEL", "HEAD /v1/download/A.STA", nil).want(http.StatusOK); head.header.Get("Content-Length") != "10" {
		t.Errorf("HEAD gave %v", head.header)
	}
	g.do("EXTEL", "GET /v1/download", nil).want(http.StatusOK, `"A.STA"`, `"size": 10`, sum)
	g.do("EXTEL", "GET /v1/archive/A.STA", nil).want(http.StatusNotFound)

	g.do("EXTEL", "DELETE /v1/download/A.STA", nil, "If-Match", `"an older file"`).want(http.StatusPreconditionFailed)
	g.do("EXTEL", "DELETE /v1/download/A.STA", nil, "If-Match", sum).want(http.StatusNoContent)
	g.do("EXTEL", "DELETE /v1/download/A.STA", nil).want(http.StatusNotFound)
	g.do("EXTEL", "GET /v1/archive", nil).want(http.StatusOK, `"A.STA"`)
	g.do("EXTEL", "GET /v1/archive/A.STA", nil).want(http.StatusOK, "0123456789")
	if a := g.do("EXTEL", "DELETE /v1/archive/A.STA", nil).want(http.StatusMethodNotAllowed); a.header.Get("Allow") != "GET, HEAD" {
		t.Errorf("Allow = %q", a.header.Get("Allow"))
	}
	g.do("EXTEL", "GET /v1/download/%00%FF", nil).want(http.StatusNotFound)
}

func TestANameStaysTextInHeaders(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for _, name := range []string{`a"; filename=b.exe`, "<b>é?#%.html"} {
		g.post(name, "<html>")
		h := g.do("EXTEL", "GET /v1/download/"+url.PathEscape(name), nil).want(http.StatusOK).header
		kind, params, err := mime.ParseMediaType(h.Get("Content-Disposition"))
		if err != nil || kind != "attachment" || params["filename"] != name ||
			h.Get("Content-Type") != "application/octet-stream" || h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: headers = %v", name, h)
		}
	}
}

// pages follows a listing to its end, and returns the names on each page.
func (g *gateway) pages(path string) (pages []string) {
	type named struct{ Name string }
	for path != "" {
		page := decode[struct {
			Files, Submissions []named
			Next               string
		}](g.do("EXTEL", "GET "+path, nil).want(http.StatusOK))
		pages, path = append(pages, fmt.Sprint(append(page.Files, page.Submissions...))), page.Next
	}
	return pages
}

func TestPagingAndFilters(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for _, name := range []string{"d", "c", "b", "a"} {
		g.do("EXTEL", "PUT /v1/upload/"+name, nil).want(http.StatusUnprocessableEntity)
	}
	g.put(carrierFile("EXTEL", 1), "").want(http.StatusCreated)
	for path, want := range map[string][]string{
		"/v1/download?limit=2":                       {"[{d.REJ} {c.REJ}]", "[{b.REJ} {a.REJ}]"},
		"/v1/submissions?limit=3":                    {"[{EXTEL000001.DAT} {a} {b}]", "[{c} {d}]"},
		"/v1/submissions?limit=3&state=rejected":     {"[{a} {b} {c}]", "[{d}]"},
		"/v1/submissions?name=C":                     {"[{c}]"},
		"/v1/submissions?sequence=1":                 {"[{EXTEL000001.DAT}]"},
		"/v1/submissions?since=2026-12-17T00:00:00Z": {"[]"},
		"/v1/submissions?until=2026-12-16T00:00:00Z": {"[]"},
	} {
		if got := g.pages(path); !slices.Equal(got, want) {
			t.Errorf("%s = %v, want %v", path, got, want)
		}
	}
	for _, query := range []string{"limit=0", "limit=1001", "cursor=x", "state=lost", "since=yesterday", "name=%00", "company=SMALL"} {
		g.do("EXTEL", "GET /v1/submissions?"+query, nil).want(http.StatusBadRequest)
	}
}
