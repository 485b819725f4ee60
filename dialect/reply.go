package dialect

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"
)

// RecordError is what a processor found wrong with one record.
type RecordError struct {
	Record   int    // the Record's Number
	Codes    []Code // at least one, the main one first
	Field    Field  // the first field at fault, or zero
	Applied  bool   // the codes only inform: the record was applied
	Existing string // the function code of the stored record, if known; MTS reports it
	// Waits marks an order that waits for its completion date. That is no error, so it has no codes. Only for NENA 3.1 and 4.
	Waits bool
	// Earlier is an order from an earlier file, which has left Bell's waiting file. Its Record is 0.
	Earlier *Record
}

// Outcome is what became of a file.
type Outcome struct {
	Sequence  int
	Finished  time.Time // in the company's time zone
	Canonical io.Reader
	Errors    iter.Seq[RecordError] // ascending by Record, and good for more than one pass; nil if there are none
	Test      bool                  // a test file: nothing was applied
	// Failed, if set, is called for each record with errors. An error from it ends the writing.
	Failed func(*Record, RecordError) error
}

// WriteReplies streams the replies to a file. It opens each of [Dialect.ReplyKinds] once, in that order, and
// finishes one before it opens the next; for a test file it opens only TestReply.
// An Outcome whose errors do not fit the file is an error.
func (s Sender) WriteReplies(open func(ReplyKind) io.Writer, o Outcome) error {
	if _, err := Parse(string(s.Dialect)); err != nil {
		return err
	}
	if o.Errors == nil {
		o.Errors = slices.Values([]RecordError(nil))
	}
	errorFile, statisticsKind := io.Discard, TestReply
	if !o.Test {
		errorFile, statisticsKind = open(ErrorReply), StatisticsReply
	}
	out := bufio.NewWriterSize(errorFile, bufferSize)
	r := &replies{Sender: s, Outcome: o, out: out, applied: map[string]int{}, codes: map[Code]int{}}
	if err := r.writeErrors(); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if s.Dialect == Bell && !o.Test { // Bell has no statistics file
		return nil
	}
	_, err := open(statisticsKind).Write(r.statistics())
	return err
}

// replies writes one file's replies, and counts as it goes.
type replies struct {
	Sender
	Outcome
	out *bufio.Writer

	records, failed, warned, waiting int
	applied                          map[string]int // by function code
	codes                            map[Code]int
}

// write leaves an error in out, for Flush to return.
func (r *replies) write(text []byte, separator string) {
	_, _ = r.out.Write(text)
	_, _ = r.out.WriteString(separator)
}

func (r *replies) writeErrors() error {
	switch r.Dialect {
	case MTS, MTST911:
		return r.writeMTSErrors()
	case Bell:
		return r.writeBellErrors()
	case NENA31, NENA4:
		return r.writeTaggedErrors()
	default:
		return r.writeReturnedRecords()
	}
}

func (r *replies) statistics() []byte {
	if r.Dialect.isMTS() {
		return r.mtsStatus()
	}
	return r.westStatistics()
}

// each reads the file once, counts it, and visits every record with its error, which is nil if it has none.
func (r *replies) each(visit func(*entry, *RecordError)) error {
	next, stop := iter.Pull(r.Errors)
	defer stop()
	pending, more := next()
	for more && pending.Earlier != nil {
		pending, more = next()
	}
	err := r.Dialect.read(r.Canonical, func(e *entry) error {
		r.records++
		failed := more && pending.Record == e.Number
		if !r.Test && (!failed || pending.Applied) {
			r.applied[e.Get(FunctionCode)]++
		}
		if !failed {
			visit(e, nil)
			return nil
		}
		if err := r.count(pending); err != nil {
			return err
		}
		visit(e, &pending)
		if r.Failed != nil && !pending.Waits {
			if err := r.Failed(&e.Record, pending); err != nil {
				return err
			}
		}
		pending, more = next()
		return nil
	})
	if err == nil && more {
		return fmt.Errorf("the error for record %d is out of order, or the file's %d records do not include it", pending.Record, r.records)
	}
	return err
}

func (r *replies) count(e RecordError) error {
	if e.Waits && (r.Dialect == NENA31 || r.Dialect == NENA4) {
		r.waiting++
		return nil
	}
	if len(e.Codes) == 0 || slices.ContainsFunc(e.Codes, func(c Code) bool { return len(c) != 3 || !allDigits(string(c)) }) {
		return fmt.Errorf("the error for record %d needs codes of three digits", e.Record)
	}
	for _, code := range e.Codes {
		r.codes[code]++
	}
	if e.Applied {
		r.warned++
	} else {
		r.failed++
	}
	return nil
}

// maxCodes is how many codes a returned fixed-width record has room for.
const maxCodes = 3

// joinCodes separates up to limit codes with spaces.
func joinCodes(codes []Code, limit int) string { return join(codes[:min(len(codes), limit)], " ") }
