package dialect

import (
	"fmt"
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
