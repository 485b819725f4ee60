package dialect

import (
	"errors"
	"io"
	"iter"
	"time"
)

// Summary is what Check learned about a file.
type Summary struct {
	Sequence, Records int
	Test              bool
	Fault             *Fault
	Counter           Problem
}

// Header describes a file to write.
type Header struct {
	Sequence, Records int
	Date              time.Time
	Test              bool
}

// Code is an error code of three digits.
type Code string

// RecordError is what was wrong with one record.
type RecordError struct {
	Record   int
	Codes    []Code
	Field    Field
	Applied  bool
	Existing string
}

// Outcome is what became of a file.
type Outcome struct {
	Sequence  int
	Finished  time.Time
	Canonical io.Reader
	Errors    iter.Seq[RecordError]
	Test      bool
	Failed    func(*Record, RecordError) error
}

// Writer writes a carrier's file.
type Writer struct{}

func Guess(name string, head []byte) (Dialect, bool) { return "", false }
func (s Sender) Check(name string, r io.Reader, canonical io.Writer) (Summary, error) {
	return Summary{}, errors.ErrUnsupported
}
func (d Dialect) Canonicalize(w io.Writer, r io.Reader) error { return errors.ErrUnsupported }
func (d Dialect) Excerpts(r io.Reader, lines []int) (map[int]string, error) {
	return nil, errors.ErrUnsupported
}
func (s Sender) Peek(name string, r io.ReaderAt, size int64) (sequence int, whole bool, err error) {
	return 0, false, errors.ErrUnsupported
}
func (d Dialect) Records(canonical io.Reader) iter.Seq2[*Record, error] {
	return func(yield func(*Record, error) bool) { yield(nil, errors.ErrUnsupported) }
}
func (s Sender) NewWriter(w io.Writer, h Header) *Writer { return &Writer{} }
func (w *Writer) Write(r *Record) error                  { return errors.ErrUnsupported }
func (w *Writer) Close() error                           { return errors.ErrUnsupported }
func (d Dialect) Describe(c Code) string                 { return "" }
func (s Sender) WriteReplies(open func(ReplyKind) io.Writer, o Outcome) error {
	return errors.ErrUnsupported
}
func (s Sender) Notice(name string, sequence int, f Fault, at time.Time) (body []byte, isReply bool) {
	return nil, false
}
