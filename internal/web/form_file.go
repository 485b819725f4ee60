package web

import (
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"aligw/internal/store"
	"aligw/mailbox"
)

// maxUnread is how much of a refused file is read and dropped. A browser shows
// no answer until it has sent everything.
const maxUnread = 256 << 20

// A FormFile is the file in an upload form. Read returns io.EOF only if the whole form has arrived.
type FormFile struct {
	Name   string
	Fields url.Values // those that stand between the token and the file

	form  *multipart.Reader
	part  *multipart.Part
	size  int64 // of the whole form
	ended bool
}

// AtLeast lets the mailbox refuse a file by the form's Content-Length.
func (f *FormFile) AtLeast() int64 { return f.size - 64<<10 }

// FormFile reads up to the file. The token comes first, so that it is checked before a byte is taken.
func (req *Request) FormFile() (*FormFile, error) {
	const mostFields, longestField = 16, 2 << 10
	form, err := req.HTTP.MultipartReader()
	if err != nil {
		return nil, BadRequest("Send the file with the form on the page.")
	}
	var token []byte
	if part, err := form.NextRawPart(); err == nil && part.FormName() == tokenField {
		token, _ = io.ReadAll(io.LimitReader(part, 256)) // a token that is cut short fails the check
	}
	if err := req.checkToken(string(token)); err != nil {
		req.Drain()
		return nil, err
	}
	fields := url.Values{}
	for range mostFields {
		part, err := form.NextRawPart()
		if err != nil || part.FormName() == "file" && part.FileName() == "" {
			break
		}
		if part.FormName() == "file" {
			return &FormFile{part.FileName(), fields, form, part, req.HTTP.ContentLength, false}, nil
		}
		value, _ := io.ReadAll(io.LimitReader(part, longestField)) // a form that is cut off has no next part
		fields.Add(part.FormName(), string(value))
	}
	return nil, &Refusal{Status: http.StatusBadRequest, Title: "No file was chosen", Text: "Choose a file, and then send the form again."}
}

func (f *FormFile) Read(p []byte) (int, error) {
	if f.ended {
		return 0, io.EOF
	}
	n, err := f.part.Read(p)
	if err == nil {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		_, err = f.form.NextRawPart()
		if f.ended = err == io.EOF; f.ended { //nolint:errorlint // a form that is cut short gives an error that wraps io.EOF
			return n, io.EOF
		}
		if err == nil {
			return n, BadRequest("Nothing was taken. Send one file at a time, in the order of their file numbers.")
		}
	}
	return n, BadRequest("The file did not arrive whole, so nothing was taken. Send it again.")
}

// Drain reads what is left of an upload form. A failure to read it changes nothing.
func (req *Request) Drain() { _, _ = io.CopyN(io.Discard, req.HTTP.Body, maxUnread) }

// Hold keeps a file for the page that confirms it, and returns what that page's form must carry.
func (req *Request) Hold(file io.Reader) (store.BodyID, error) {
	return req.site.Store.HoldFile(req.Context(), req.Identity.User, file)
}

// Held opens the file that the form's field "held" names.
func (req *Request) Held() (*mailbox.Content, error) {
	id := store.BodyID(strings.Map(visible, req.HTTP.FormValue("held")))
	content, err := req.site.Store.HeldFile(req.Context(), req.Identity.User, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, &Refusal{Status: http.StatusGone, Title: "That file is no longer kept",
			Text: "Only your last three files are kept for you to confirm, each for an hour. Nothing was done. Choose the file again."}
	}
	return content, err
}
