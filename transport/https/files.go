package https

import (
	"io"
	"mime"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"

	"aligw/mailbox"
)

// A folder is download or archive.
type folder mailbox.Folder

type filePage struct {
	Files []mailbox.File `json:"files"`
	Next  string         `json:"next,omitzero"`
}

func (f folder) list(c call) error {
	q := c.query("limit", "cursor")
	limit := q.limit(maxPage)
	page := mailbox.Page{After: mailbox.FileID(q.cursor()), Limit: limit + 1}
	if q.err != nil {
		return q.err
	}
	files, err := c.box.List(c.r.Context(), mailbox.Folder(f), page)
	if err != nil {
		return err
	}
	files, next := cutPage(c, q, files, limit, func(file mailbox.File) int64 { return int64(file.ID) })
	return writeJSON(c.w, http.StatusOK, filePage{files, next})
}

func (f folder) get(c call) error {
	file, err := f.find(c)
	if err != nil {
		return err
	}
	content := io.NewSectionReader(nil, 0, file.Size) // HEAD reads nothing, and is no download
	if c.r.Method != http.MethodHead {
		opened, err := c.box.Open(c.r.Context(), file)
		if err != nil {
			return err
		}
		content = io.NewSectionReader(loggedContent{opened, c}, 0, file.Size)
	}
	header := c.w.Header()
	header.Set("Content-Type", "application/octet-stream")
	saveAs := strings.ReplaceAll(file.Name, "=?", "=_") // or a browser would decode it as an RFC 2047 word
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": saveAs}))
	header.Set("ETag", `"`+file.SHA256+`"`)
	if strings.Contains(c.r.Header.Get("Range"), ",") {
		c.r.Header.Del("Range") // each piece would unpack a chunk anew; RFC 9110, section 14.2
	}
	// With no date, only the ETag validates: two files of one name can come in a second.
	http.ServeContent(c.w, c.r, "", time.Time{}, content)
	return nil
}

// loggedContent logs a failed read, which http.ServeContent keeps to itself. The
// client sees a body that falls short of its stated length.
type loggedContent struct {
	io.ReaderAt
	call call
}

func (l loggedContent) ReadAt(p []byte, offset int64) (int, error) {
	n, err := l.ReaderAt.ReadAt(p, offset)
	if n < len(p) && l.call.r.Context().Err() == nil {
		l.call.log.Error("download broken off", "file", l.call.r.PathValue("name"), "error", err)
	}
	return n, err
}

func collect(c call) error {
	file, err := folder(mailbox.DownloadFolder).find(c)
	if err != nil {
		return err
	}
	// RFC 9110, section 13.1.1: a newer file may have taken the name since it was fetched.
	if match := c.r.Header.Get("If-Match"); match != "" && match != "*" && !strings.Contains(match, file.SHA256) {
		return refuse(http.StatusPreconditionFailed, "another file has this name now; list the folder again")
	}
	if err := c.box.Collect(c.r.Context(), file.ID); err != nil {
		return err
	}
	c.w.WriteHeader(http.StatusNoContent)
	return nil
}

func (f folder) find(c call) (mailbox.File, error) {
	name := c.r.PathValue("name")
	if err := c.query().err; err != nil {
		return mailbox.File{}, err
	}
	if !storable(name) {
		return mailbox.File{}, mailbox.ErrNotFound
	}
	return c.box.Stat(c.r.Context(), mailbox.Folder(f), name)
}

// storable reports whether a database would take the text, rather than fail on it.
func storable(text string) bool { return utf8.ValidString(text) && !strings.Contains(text, "\x00") }
