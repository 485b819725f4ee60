package dialect

import (
	"bytes"
	"fmt"
	"strconv"
	"time"
)

// Notice returns what a rejected file leaves for its sender. For Bell it is an E-file, and isReply is true:
// name it with [Sender.ReplyName]. For the others it is plain text, for NAME.REJ.
func (s Sender) Notice(name string, sequence int, f Fault, at time.Time) (body []byte, isReply bool) {
	if s.Dialect == Bell {
		return s.bellRejection(f, at), true
	}
	if NENA21.alphabet().firstOutside(name) >= 0 {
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
	line("None of the file's records was processed, and its sequence number was not used.")
	switch f.Reason {
	case ReasonOutOfSequence:
		line("Send the file with the expected file number next.")
	case ReasonDailyLimit: // its problem says what to do: a file in a drop folder must not be sent again
	default:
		line("Correct the file and send it again with the same file number.")
	}
	return text.Bytes(), false
}
