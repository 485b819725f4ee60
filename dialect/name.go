package dialect

import (
	"fmt"
	"strconv"
	"strings"
)

// ReplyKind is one of the files that answer a processed file.
type ReplyKind string

// The kinds of reply.
const (
	ErrorReply      ReplyKind = "errors"     // ERR, or Bell's E-file
	StatisticsReply ReplyKind = "statistics" // STA
	TestReply       ReplyKind = "test"       // TST, the only answer to a test file
)

// ReplyKinds returns the whole set of replies to a processed file, in the order in which to post them.
func (d Dialect) ReplyKinds() []ReplyKind {
	if d == Bell {
		return []ReplyKind{ErrorReply}
	}
	return []ReplyKind{ErrorReply, StatisticsReply}
}

// digits writes a sequence number as the dialect's file names hold it.
func (d Dialect) digits(sequence int) string {
	return fmt.Sprintf("%0*d", len(strconv.Itoa(d.Rules().Highest)), sequence)
}

// prefix is what the sender's file names begin with, or "" for any company.
func (s Sender) prefix() string {
	if s.Dialect == Bell {
		return strings.ToUpper(s.Code)
	}
	return string(s.ID)
}

// UploadName returns the name of the sender's file with that number. Where names are free, it is the one used in a spool.
func (s Sender) UploadName(sequence int) string {
	if s.Dialect == Bell {
		return s.prefix() + s.Dialect.digits(sequence) + "I" // Bell 5.2
	}
	return s.prefix() + s.Dialect.digits(sequence) + ".DAT" // MTS 5.1
}

// ReplyName returns the name of a reply. The serial counts the company's E-files from 1, and only Bell uses it.
func (s Sender) ReplyName(kind ReplyKind, sequence, serial int) string {
	stem := s.prefix() + s.Dialect.digits(sequence)
	switch {
	case s.Dialect == Bell: // Bell 6.3
		return stem + "E." + Bell.digits((serial-1)%Bell.Rules().Highest+1)
	case kind == StatisticsReply:
		return stem + ".STA"
	case kind == TestReply:
		return stem + ".TST"
	}
	return stem + ".ERR"
}

// MatchReply recognizes the name, in any letter case, of a finished reply to the file with that number.
func (s Sender) MatchReply(name string, sequence int) (ReplyKind, bool) {
	serial := 0
	if s.Dialect == Bell {
		serial, _ = parseDigits(name[max(0, len(name)-5):])
	}
	for _, kind := range s.Dialect.ReplyKinds() {
		if upper(name) == upper(s.ReplyName(kind, sequence, serial)) {
			return kind, true
		}
	}
	return "", false
}

// ParseName checks an upload's name, in any letter case, and returns the number in it: 0 where names are free.
// With a fault it still returns the number, if one can be read.
func (s Sender) ParseName(name string) (sequence int, fault *Fault) {
	if !s.Dialect.Rules().NumberInName {
		return 0, nil
	}
	prefix, sequence, ok := s.Dialect.splitName(name)
	owner, width, suffix := s.Dialect.namePattern()
	if s.prefix() != "" {
		owner = s.prefix()
	}
	problem := Problem{Found: quote(name), Expected: fmt.Sprintf("%s + %d digits + %s", owner, width, suffix)}
	switch {
	case !ok:
		problem.Message = "The file's name does not follow the pattern. Name it " + problem.Expected + "."
	case s.prefix() != "" && prefix != upper(s.prefix()):
		problem.Message = "The file's name is another company's. Begin it with " + owner + "."
	case sequence == 0:
		problem.Message = "The file number in the file's name is zero. File numbers begin at " + s.Dialect.digits(1) + "."
	default:
		return sequence, nil
	}
	return sequence, &Fault{Reason: ReasonFileName, Problems: []Problem{problem}}
}

func (d Dialect) namePattern() (owner string, digits int, suffix string) {
	if d == Bell {
		return "the 2-letter company code", 5, "I"
	}
	return "the 5-character company ID", 6, ".DAT"
}

// splitName takes a numbered name apart. The number is read from its place even if the rest is wrong.
func (d Dialect) splitName(name string) (prefix string, sequence int, ok bool) {
	_, digits, suffix := d.namePattern()
	start := 5
	if d == Bell {
		start = 2
	}
	name = upper(name)
	if len(name) < start+digits {
		return "", 0, false
	}
	prefix = name[:start]
	sequence, ok = parseDigits(name[start : start+digits])
	plain := strings.Trim(prefix, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
	return prefix, sequence, ok && plain && name[start+digits:] == suffix
}
