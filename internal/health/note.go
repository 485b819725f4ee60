package health

import (
	"fmt"
	"slices"

	"aligw/internal/store"
)

// A Note is a plain fact about a company. It is shown, and never mailed.
type Note struct {
	Rule        store.RuleName // the rule that will hold if this lasts
	Label, Text string
	Cause       string // as in a Finding
	Submission  store.SubmissionID
}

// Notes says what is worth knowing about a company, although no rule finds it wrong yet.
func (f *Facts) Notes(c Company, findings []Finding) []Note {
	var notes []Note
	note := func(unless store.RuleName, subject string, n Note) {
		key := store.FindingKey{Rule: unless, Company: c.ID, Subject: subject}
		if !slices.ContainsFunc(findings, func(found Finding) bool { return found.FindingKey == key }) {
			n.Rule = unless
			notes = append(notes, n)
		}
	}
	if q := c.Queue; q != nil && q.Failures > 0 && q.Held == "" {
		text := fmt.Sprintf("Submission %d is being tried again; failures so far: %d.", q.Head, q.Failures)
		note(Stalled, "", Note{Label: "Retrying", Text: text, Cause: q.LastError, Submission: q.Head})
	}
	for _, b := range c.Backlogs {
		if b.Failures > 0 {
			text := fmt.Sprintf("Delivery by %s is being tried again; waiting: %d, failures so far: %d.", b.Destination, b.Waiting, b.Failures)
			note(Undelivered, string(b.Destination), Note{Label: "Retrying", Text: text, Cause: b.LastError})
		}
	}
	if c.LastRefusal != "" {
		note(AllRejected, "", Note{Label: "Rejected", Text: fmt.Sprintf("Its latest file was rejected (%s).", c.LastRefusal)})
	}
	if c.AtLimit {
		note(AtLimit, "", Note{Label: "At limit", Text: fmt.Sprintf("It is at its daily limit until %s.", f.formatTime(c.Renewal))})
	} else if c.Waiting > 0 {
		note(MissingFile, "", Note{Label: "Waiting", Text: fmt.Sprintf("File number %d is missing, and holds up %d more.", c.Expected, c.Waiting)})
	}
	return notes
}
