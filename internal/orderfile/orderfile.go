// Package orderfile reads a carrier's records and orders as a person hands them over: in any dialect, as CSV, as a
// workbook or as JSON, under any name and with no file number to match. It needs no database and no config.
//
// [Read] streams the records of a file of any size. [Orders] holds the few that are sent without a file, each with its own
// problems. [ReadReply] reads the orders that an error reply returns. [CSVWriter] and [ErrorWriter] write tables that
// these take back, and a [Conversion] joins them all for the convert command. A fault in the input is a [*Refusal];
// any other error is a failure to read or write.
//
// A row becomes a record of its company's dialect, and must fit that dialect's columns and alphabet, so that whatever
// is read can be written again.
package orderfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/dialect/charset"
	"aligw/internal/filekind"
	"aligw/internal/table"
)

// Options say whose records a file holds.
type Options struct {
	Sender  dialect.Sender
	Dialect dialect.Dialect // of a file that is not CSV; "" guesses
	// For CSV:
	Required  []dialect.Field // the columns that it must have
	AnyLength bool            // its values need not fit the dialect, since they are only looked at
	Today     time.Time       // for the dates that a dialect cannot do without
	// Orders says that the rows are orders, not an extract: each must name its
	// function, all dates are filled in, and lower case becomes capitals.
	Orders bool
}

// A File is what is known of a file beside its records.
type File struct {
	Name     string
	Dialect  dialect.Dialect // of its records
	CSV      bool
	Fields   []dialect.Field // those that it has a place for
	Warnings []string
}

// Place says where the record with a Number is.
func (f *File) Place(number int) string {
	if f.CSV {
		return fmt.Sprintf("%s, line %d", f.Name, number)
	}
	return fmt.Sprintf("%s, record %d", f.Name, number)
}

func (f *File) warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

const mostProblems = 20

// A Refusal is all that is wrong with a file, as far as that is worth listing. It may quote records.
type Refusal struct {
	Name     string
	Problems []dialect.Problem
	More     int
}

func (r *Refusal) Error() string {
	lines := []string{r.Name + " cannot be used:"}
	for _, p := range r.Problems {
		if strings.HasPrefix(p.Message, p.Field) {
			p.Field = "" // once is enough
		}
		lines = append(lines, "  "+table.Printable(p.String()))
	}
	if r.More > 0 {
		lines = append(lines, fmt.Sprintf("  and %d more", r.More))
	}
	return strings.Join(lines, "\n")
}

// Addf adds a problem. Its line may be 0.
func (r *Refusal) Addf(line int, format string, args ...any) {
	r.Add(dialect.Problem{Line: line, Message: fmt.Sprintf(format, args...)})
}

// Add adds problems, or counts them once there are enough.
func (r *Refusal) Add(problems ...dialect.Problem) {
	room := min(len(problems), max(0, mostProblems-len(r.Problems)))
	r.Problems, r.More = append(r.Problems, problems[:room]...), r.More+len(problems)-room
}

// Err returns nil while there is no problem.
func (r *Refusal) Err() error {
	if len(r.Problems) == 0 {
		return nil
	}
	return r
}

// A Visitor is given each record, which is good only during the call. In CSV, its Number is its line.
type Visitor func(*File, *dialect.Record) error

// Read tells a file's form and visits its records. A fault in the file is a *Refusal, which voids the records visited.
func Read(name string, r io.Reader, o Options, visit Visitor) (*File, error) {
	return readFile(name, r, o, visit, func(in *csvReader, order *Order) error {
		if in.refusal.Add(order.Problems...); order.Problems != nil {
			return nil
		}
		return visit(in.File, &order.Record)
	})
}

// A form is what the start of a file tells of it.
type form struct {
	guess  dialect.Dialect // "" if it has no dialect's header
	header table.Header
	blank  bool
}

func formOf(head []byte) form {
	text, _ := io.ReadAll(charset.NewReader(bytes.NewReader(head))) // memory cannot fail
	guess, _ := dialect.Guess("", head)
	return form{guess: guess, header: findHeader(text), blank: len(bytes.TrimSpace(text)) == 0}
}

// IsTable reports whether a file that starts with these table.HeadSize bytes is a workbook, or CSV with a row of column names.
func IsTable(head []byte) bool {
	f := formOf(head)
	return table.IsWorkbook(head) || f.guess == "" && f.header.Known > 1
}

func readFile(name string, r io.Reader, o Options, visit Visitor, visitRow func(*csvReader, *Order) error) (*File, error) {
	raw := bufio.NewReaderSize(r, table.HeadSize)
	head, err := raw.Peek(table.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	file, refusal, f := &File{Name: name}, &Refusal{Name: name}, formOf(head)
	switch kind, other := filekind.Of(head); {
	case table.IsWorkbook(head):
		sheet, err := table.Workbook(raw)
		if bad, ok := errors.AsType[*table.WorkbookError](err); ok {
			refusal.Addf(0, "%v", bad)
			break
		} else if err != nil {
			return nil, err
		}
		// The byte-order mark keeps the first cell from being taken for another kind of file.
		return readFile(name, io.MultiReader(strings.NewReader("\uFEFF"), bytes.NewReader(sheet)), o, visit, visitRow)
	case other && f.guess == "":
		refusal.Addf(0, "this is %s. %s Records are read from CSV, .xlsx or a file in one of the dialects", kind.Name, kind.Remedy)
	case f.guess == "" && f.header.Known > 0:
		file.Dialect, file.CSV = o.Sender.Dialect, true
		return file, readCSV(file, charset.NewReader(raw), f.header, o, visitRow)
	case f.guess != "" || o.Dialect != "":
		file.Dialect = cmp.Or(o.Dialect, preferOwn(f.guess, o.Sender.Dialect))
		file.Fields = Fields(file.Dialect)
		return file, ReadDialect(name, raw, file.Dialect, func(r *dialect.Record) error { return visit(file, r) })
	case f.blank:
		refusal.Addf(1, "the file is empty")
	default:
		refusal.Addf(1, "the file has neither a dialect's header nor a row of column names "+
			"such as telephone_number,house_number,street_name,community")
	}
	return nil, refusal
}

// preferOwn returns the sender's own dialect where the guess is weak: West is the default for any file of 512 columns,
// and MTS's two dialects share a layout.
func preferOwn(guess, own dialect.Dialect) dialect.Dialect {
	if guess == dialect.West && (isMTS(own) || own == dialect.NENA21) || guess == dialect.MTS && isMTS(own) {
		return own
	}
	return guess
}

// ReadDialect is Read for a file whose dialect is known.
func ReadDialect(name string, r io.Reader, d dialect.Dialect, visit func(*dialect.Record) error) error {
	canonical, w := io.Pipe()
	checked := make(chan error, 1)
	go func() {
		err := check(name, r, d, w)
		w.CloseWithError(err)
		checked <- err
	}()
	var readErr, visitErr error
	for record, err := range d.Records(canonical) {
		if readErr = err; err == nil {
			visitErr = visit(record)
		}
		if visitErr != nil {
			break
		}
	}
	canonical.CloseWithError(readErr)
	return cmp.Or(visitErr, <-checked, readErr) // the check says better than the reader why a file is bad
}

// check writes the canonical form, and tells a bad file from a failure to read it.
func check(name string, r io.Reader, d dialect.Dialect, canonical io.Writer) error {
	refusal := &Refusal{Name: name}
	if d.Rules().NumberInName { // Check would hold the file to its name
		stream := &watchedStream{r: r, w: canonical}
		if err := d.Canonicalize(stream, stream); err != nil && stream.err == nil {
			refusal.Addf(0, "%v", err)
		}
		return cmp.Or(stream.err, refusal.Err())
	}
	summary, err := dialect.Sender{Dialect: d}.Check(name, r, canonical)
	switch {
	case err != nil:
		return err
	case summary.Fault != nil:
		refusal.Problems = summary.Fault.Problems
	case summary.Test:
		refusal.Addf(1, "the header marks this as a test file; remove TST if its records are real")
	}
	return refusal.Err()
}

// A watchedStream remembers a failure to read or write.
type watchedStream struct {
	r   io.Reader
	w   io.Writer
	err error
}

func (s *watchedStream) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if err != nil && err != io.EOF {
		s.err = err
	}
	return n, err
}

func (s *watchedStream) Write(p []byte) (int, error) {
	n, err := s.w.Write(p)
	s.err = cmp.Or(s.err, err)
	return n, err
}
