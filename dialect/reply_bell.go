package dialect

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	bellTime     = "06:01:02:15:04"
	bellOK       = "File OK"
	bellNoErrors = "No errors found"
)

// writeBellErrors writes the E-file of a processed file (Bell 6.4 to 6.6).
func (r *replies) writeBellErrors() error {
	l := bellLayout()
	codes := l.record.find(Location.String())
	err := r.each(func(e *entry, failure *RecordError) {
		if e.Number == 1 {
			header := []byte(e.header)
			l.header.find(timestamp).PutClipped(header, r.Finished.Format(bellTime))
			l.header.find(returnStatus).PutClipped(header, bellOK)
			r.write(header, l.separator)
		}
		if failure != nil {
			line := []byte(e.text)
			codes.PutClipped(line, joinCodes(failure.Codes, maxCodes))
			r.write(line, l.separator)
		}
	})
	if err != nil {
		return err
	}
	returned := r.refused + r.warned
	for e := range r.Errors {
		if e.Earlier == nil {
			break
		}
		line := l.blank()
		for _, c := range l.record {
			c.PutClipped(line, e.Earlier.Get(c.field))
		}
		codes.PutClipped(line, joinCodes(e.Codes, maxCodes))
		r.write(line, l.separator)
		returned++
	}
	if returned == 0 {
		line := l.blank()
		copy(line, bellNoErrors)
		r.write(line, l.separator)
	}
	trailer, err := l.trailerLine(r.Sender, r.Finished, max(returned, 1))
	r.write(trailer, l.separator)
	return err
}

// Answering returns the sender as the start of one of its files describes it, for that file's [Sender.Notice]:
// an E-file's header repeats the contact (Bell 6.6).
func (s Sender) Answering(head []byte) Sender {
	if s.Dialect != Bell {
		return s
	}
	l := bellLayout()
	line, _ := cutLine(decode(head))
	if !l.isHeader(line) {
		return s
	}
	// Each character that the file should not have had becomes one blank, so that the columns stay.
	header := fmt.Sprintf("%-*s", l.length, strings.Map(func(r rune) rune {
		if r = unicode.ToUpper(r); !Bell.alphabet().has(r) {
			return ' '
		}
		return r
	}, string(line)))
	s.contactName, s.contactNumber = l.header.find(contactName).Text(header), l.header.find(contactNumber).Text(header)
	return s
}

// bellRejection is the E-file of a rejected file: a header with the status, and a trailer.
func (s Sender) bellRejection(f Fault, at time.Time) []byte {
	l := bellLayout()
	header := l.headerLine(s, Header{Date: at})
	l.header.find(contactName).PutClipped(header, s.contactName)
	l.header.find(contactNumber).PutClipped(header, s.contactNumber)
	l.header.find(returnStatus).PutClipped(header, bellStatus(f.Reason))
	if f.Reason == ReasonOutOfSequence || f.Reason == ReasonRecordCount {
		const most = 999_999
		l.header.find(feedback).PutClipped(header, fmt.Sprintf("%06d %06d", min(f.Got, most), min(f.Want, most)))
	}
	trailer, _ := l.trailerLine(s, at, 0) // 0 always fits
	return slices.Concat(header, []byte(l.separator), trailer, []byte(l.separator))
}

func bellStatus(reason Reason) string {
	switch reason { // Bell 6.7.1
	case ReasonNoHeader:
		return "No Header record"
	case ReasonNoTrailer:
		return "No Trailer record"
	case ReasonCharacter:
		return "Invalid Character"
	case ReasonOutOfSequence:
		return "File Out of Sequence"
	case ReasonRecordCount:
		return "Record Count Mismatch"
	case ReasonDailyLimit:
		return "Daily Limit Exceeded"
	case ReasonTooLarge:
		return "File Too Large"
	default:
		return "Invalid Format" // Bell 5.8.1
	}
}
