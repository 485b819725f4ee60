package https

import (
	"errors"
	"io"
	"math"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"strings"
)

// formExtra bounds all that a form holds before its file, and again after it.
const formExtra = 64 << 10

// A form streams the part named file. It reports EOF only once the rest of the form
// has been read, so a form that is cut off, or holds a second file, submits nothing.
type form struct {
	body  *cappedReader
	parts *multipart.Reader
	file  *multipart.Part
	end   error // once the form has been read
}

// bodyOrFormFile returns the file of a request that may send it either way.
func (c call) bodyOrFormFile() (io.Reader, error) {
	if !strings.HasPrefix(c.r.Header.Get("Content-Type"), "multipart/") {
		return clientReader{Reader: c.r.Body}, nil
	}
	_, file, err := openForm(c.r)
	if err != nil {
		return nil, err
	}
	return clientReader{Reader: file}, nil
}

func openForm(r *http.Request) (name string, file io.Reader, err error) {
	mediaType, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if mediaType != "multipart/form-data" || params["boundary"] == "" {
		return "", nil, refuse(http.StatusUnsupportedMediaType,
			"send multipart/form-data with the part \"file\", or the bare file to /v1/upload/NAME")
	}
	f := &form{body: &cappedReader{r: r.Body, left: formExtra}}
	f.parts = multipart.NewReader(f.body, params["boundary"])
	if f.file, err = f.nextFile(); err != nil {
		return "", nil, unreadable(err)
	}
	if f.file == nil || f.file.FormName() != "file" {
		return "", nil, refuse(http.StatusBadRequest, "the form's file must be in the part \"file\"")
	}
	f.body.left = math.MaxInt64 // the mailbox limits the file itself
	return f.file.FileName(), f, nil
}

// nextFile passes over plain fields. It returns nil at the form's end.
func (f *form) nextFile() (*multipart.Part, error) {
	for {
		part, err := f.parts.NextPart()
		switch {
		case err == io.EOF: // a wrapped EOF is a form without its last boundary
			return nil, nil
		case err != nil:
			return nil, err
		case part.FormName() == "file", part.FileName() != "":
			return part, nil
		case part.FormName() == "dry_run", part.FormName() == "check_records", part.FormName() == "wait":
			return nil, refuse(http.StatusBadRequest, "%s belongs in the URL's query, not in the form", part.FormName())
		}
	}
}

func (f *form) Read(p []byte) (int, error) {
	if f.end != nil {
		return 0, f.end
	}
	n, err := f.file.Read(p)
	if errors.Is(err, io.EOF) {
		err = f.finish()
		f.end = err
	}
	return n, err
}

// finish returns io.EOF if all is well.
func (f *form) finish() error {
	f.body.left = formExtra
	another, err := f.nextFile()
	if another != nil {
		return refuse(http.StatusBadRequest, "the form has several files, and none was taken; send one at a time")
	}
	if err == nil {
		_, err = io.Copy(io.Discard, f.body)
	}
	if err == nil {
		return io.EOF
	}
	return err
}

// A cappedReader fails at its limit, where io.LimitedReader would report an end.
type cappedReader struct {
	r    io.Reader
	left int64
}

func (b *cappedReader) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, refuse(http.StatusRequestEntityTooLarge, "the form holds more than %d KiB beside its file", formExtra>>10)
	}
	n, err := b.r.Read(p)
	b.left -= int64(n)
	return n, err
}

// clientReader marks the errors of reading a request, so that they do not pass for ours.
type clientReader struct {
	io.Reader
	atLeast int64
}

// AtLeast lets the mailbox reject a file by its Content-Length.
func (b clientReader) AtLeast() int64 { return b.atLeast }

func (b clientReader) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // only a bare EOF is a clean end
		err = unreadable(err)
	}
	return n, err
}

func unreadable(err error) error {
	if _, explained := errors.AsType[*refusal](err); explained {
		return err
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return refuse(http.StatusRequestTimeout, "the upload stalled or fell below %d bytes a second, and was discarded", slowestRate)
	}
	return refuse(http.StatusBadRequest, "the request's body is cut short or malformed, and was discarded")
}
