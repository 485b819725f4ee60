package web

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"aligw/mailbox"
)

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
