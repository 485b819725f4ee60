package dialect

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Notice returns what a rejected file leaves for its sender. For Bell it is an E-file, and isReply is true:
// name it with [Sender.ReplyName]. For the others it is plain text, for NAME.REJ.
func (s Sender) Notice(name string, sequence int, f Fault, at time.Time) (body []byte, isReply bool) {
	if s.Dialect == Bell {
		return s.bellRejection(f, at), true
	}
	if printableASCII().firstOutside(name) >= 0 {
		name = strconv.QuoteToASCII(name)
	}
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\r\n", args...) }
	line("FILE REJECTED")
	line("")
	line("File:    %s", name)
	line("Company: %s", s.ID)
	if sequence > 0 {
		line("Number:  %d", sequence)
	}
	line("Time:    %s", at.Format("2006-01-02 15:04:05 -0700"))
	line("Reason:  %s", f.Reason)
	line("")
	for _, p := range f.Problems {
		line("%s", p)
	}
	if len(f.Problems) >= maxProblems {
		line("Only %d problems are listed; there may be more.", len(f.Problems))
	}
	line("")
	line("None of the file's orders was processed, and its file number was not used.")
	switch f.Reason {
	case ReasonOutOfSequence:
		line("Send the file with the expected file number next.")
	case ReasonDailyLimit: // its problem says what to do: a file in a drop folder must not be sent again
	default:
		line("Correct the file and send it again with the same file number.")
	}
	return text.Bytes(), false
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
