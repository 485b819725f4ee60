package web

import (
	"encoding/csv"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"unicode"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/mailbox"
)

const actionDownloaded store.Action = "downloaded"

// Send answers with a file, to be saved and never shown.
func (req *Request) Send(name string, content io.Reader, size int64) error {
	req.w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	return req.attach(name, "application/octet-stream", func(w io.Writer) error {
		_, err := io.Copy(w, content)
		return err
	})
}

// SendCSV answers with a table, to be saved.
func (req *Request) SendCSV(name string, write func(io.Writer) error) error {
	return req.attach(name, "text/csv; charset=utf-8", write)
}

func (req *Request) attach(name, contentType string, write func(io.Writer) error) error {
	req.w.Header().Set("Content-Type", contentType)
	req.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": safeFileName(name)}))
	if err := write(req.w); err != nil {
		req.LogFailure(err)
		// Only a broken connection tells the browser that it has not got the whole file.
		panic(http.ErrAbortHandler)
	}
	return nil
}

// safeFileName makes a name harmless in a header, a folder and a shell.
func safeFileName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .-_", r) {
			return r
		}
		return '_'
	}, name)
	if name = strings.TrimLeft(name, " .-"); name == "" {
		return "file"
	}
	return name
}

// SendReceived answers with a submission's bytes as they arrived.
func (req *Request) SendReceived(box *mailbox.Mailbox, s mailbox.Submission) error {
	content, err := box.Received(req.Context(), s.ID)
	if err != nil {
		return err
	}
	if err := req.auditDownload(s, "the file as received"); err != nil {
		return err
	}
	if s.Apart { // orders that came without a file are stored in the dialect, under a name that is no file's
		s.Name += ".dat"
	}
	return req.Send(s.Name, content.Stream(), content.Size)
}

// SendFailedRecords answers with all of a submission's failed records as CSV (RFC 4180).
func (req *Request) SendFailedRecords(box *mailbox.Mailbox, s mailbox.Submission) error {
	if err := req.auditDownload(s, "its failed records as CSV"); err != nil {
		return err
	}
	return req.SendCSV(s.Name+"-errors.csv", func(w io.Writer) error {
		table := csv.NewWriter(w)
		table.UseCRLF = true
		err := table.Write([]string{"record", "line", "function", "telephone_number", "customer", "address", "codes", "errors", "field", "applied"})
		if err != nil {
			return err
		}
		for record, err := range box.FailedRecords(req.Context(), s.ID) {
			if err == nil {
				err = table.Write(csvRow(s.Dialect, record))
			}
			if err != nil {
				return err
			}
		}
		table.Flush()
		return table.Error()
	})
}

func (req *Request) auditDownload(s mailbox.Submission, what string) error {
	return req.audit(store.Event{Company: s.Company, Action: actionDownloaded, Subject: s.Name, Detail: what, Submission: s.ID})
}

func csvRow(d dialect.Dialect, r mailbox.FailedRecord) []string {
	var codes, meanings []string
	for _, code := range r.Codes {
		codes, meanings = append(codes, string(code)), append(meanings, describe(d, code))
	}
	applied := "no"
	if r.Applied {
		applied = "yes"
	}
	row := []string{strconv.Itoa(r.Record), strconv.Itoa(r.Line), r.Function, r.Number, r.Customer, r.Address,
		strings.Join(codes, " "), strings.Join(meanings, ". "), r.Field.String(), applied}
	for i, cell := range row {
		row[i] = escapeFormula(cell)
	}
	return row
}

// escapeFormula keeps a spreadsheet from running a cell as a formula. In much of the
// world a spreadsheet splits at semicolons, so a cell can start after one too.
func escapeFormula(cell string) string {
	parts := strings.Split(cell, ";")
	for i, part := range parts {
		if text := strings.TrimLeft(part, " \t\r\n\""); text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
