package dialect

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Reason says why a whole file was rejected.
type Reason string

// The reasons, in the order in which they are checked. Size, sequence and the daily limit are the caller's to check.
const (
	ReasonFileName        Reason = "file-name"
	ReasonTooLarge        Reason = "too-large"
	ReasonNoHeader        Reason = "no-header"
	ReasonNoTrailer       Reason = "no-trailer"
	ReasonCharacter       Reason = "character"
	ReasonRecordLength    Reason = "record-length"
	ReasonFormat          Reason = "format"
	ReasonNoRecords       Reason = "no-records"
	ReasonRecordCount     Reason = "record-count"
	ReasonCompanyID       Reason = "company-id"
	ReasonCycleCounter    Reason = "cycle-counter"
	ReasonFunctionCode    Reason = "function-code"
	ReasonTelephoneNumber Reason = "telephone-number"
	ReasonOutOfSequence   Reason = "out-of-sequence"
	ReasonDailyLimit      Reason = "daily-limit"
)

// rank orders the reasons: of several, the lowest is the file's.
func (d Dialect) rank(reason Reason) int {
	if d == Bell && reason == ReasonCharacter { // Bell 6.1 checks characters before the header and trailer
		return 1
	}
	return 2 * slices.Index([]Reason{
		ReasonFileName, ReasonNoHeader, ReasonNoTrailer, ReasonCharacter, ReasonRecordLength, ReasonFormat, ReasonNoRecords,
		ReasonRecordCount, ReasonCompanyID, ReasonCycleCounter, ReasonFunctionCode, ReasonTelephoneNumber,
	}, reason)
}

// Problem is one thing to fix in a file. All its text is printable ASCII.
type Problem struct {
	Line     int    `json:"line"`     // from 1; 0 for the file as a whole
	Column   int    `json:"column"`   // from 1; 0 for the line as a whole
	Field    string `json:"field"`    // such as "street_name" or "cycle_counter"
	Found    string `json:"found"`    // may hold a customer's data: never log or mail it
	Expected string `json:"expected"` // what should be there
	Message  string `json:"message"`  // stands alone, and never quotes a customer's data
}

// String returns the problem on one line. It includes Found, so it is for the sender's eyes only.
func (p Problem) String() string {
	var place, detail []string
	if p.Line > 0 {
		place = append(place, fmt.Sprintf("line %d", p.Line))
	}
	if p.Column > 0 {
		place = append(place, fmt.Sprintf("column %d", p.Column))
	}
	if p.Field != "" {
		place = append(place, p.Field)
	}
	if p.Found != "" {
		detail = append(detail, "found "+p.Found)
	}
	if p.Expected != "" {
		detail = append(detail, "expected "+p.Expected)
	}
	text := p.Message
	if place != nil {
		text = strings.Join(place, ", ") + ": " + text
	}
	if detail != nil {
		text += " (" + strings.Join(detail, "; ") + ")"
	}
	return text
}

// Fault is the rejection of a whole file.
type Fault struct {
	Reason   Reason
	Problems []Problem // up to 100; the first is one that gave the Reason
	// Got and Want are the received and expected numbers for ReasonOutOfSequence,
	// and the counted and declared records for ReasonRecordCount.
	Got, Want int
}

const maxProblems = 100

// findings gathers a file's problems by reason.
type findings map[Reason][]Problem

// wants reports whether add would keep a problem, so that a file full of faults costs no more to check than a good one.
func (f findings) wants(reason Reason) bool { return len(f[reason]) < maxProblems }

func (f findings) add(reason Reason, p Problem) {
	if f.wants(reason) {
		f[reason] = append(f[reason], p)
	}
}

// fault sums the findings up, or returns nil if there are none.
func (f findings) fault(d Dialect) *Fault {
	if len(f) == 0 {
		return nil
	}
	reasons := slices.SortedFunc(maps.Keys(f), func(a, b Reason) int { return d.rank(a) - d.rank(b) })
	// The reasons take turns, so that a fault on every line does not hide a rarer one.
	var problems []Problem
	for turn := range maxProblems {
		for _, reason := range reasons {
			if turn < len(f[reason]) && len(problems) < maxProblems {
				problems = append(problems, f[reason][turn])
			}
		}
	}
	slices.SortStableFunc(problems[1:], func(a, b Problem) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return &Fault{Reason: reasons[0], Problems: problems}
}
