package web

import (
	"net/url"
	"strings"
)

// An Outcome is what a form did, to be said on the page that follows it. Only
// its name travels in the address, so a link cannot put words on a page.
type Outcome string

// The outcomes.
const (
	SignedOut     Outcome = "signed-out"
	Duplicate     Outcome = "duplicate"
	Collected     Outcome = "collected"
	Retried       Outcome = "retried"
	Skipped       Outcome = "skipped"
	Released      Outcome = "released"
	MarkedApplied Outcome = "marked-applied"
	SequenceSet   Outcome = "sequence-set"
	Granted       Outcome = "granted"
	Resent        Outcome = "resent"
	Rerouted      Outcome = "rerouted"
	OrdersSent    Outcome = "orders-sent"
	SentBefore    Outcome = "sent-before"
	Referred      Outcome = "referred"
	Dismissed     Outcome = "dismissed"
	ErrorOpened   Outcome = "error-opened"
	CollectedAll  Outcome = "collected-all"
	MSAGChanged   Outcome = "msag-changed"
	ChangedBefore Outcome = "changed-before"
	sessionEnded  Outcome = "session-ended"
)

const outcomeKey = "done"

// Done returns the address of a page that also tells an outcome, in place of any that it told.
func Done(path string, o Outcome) string {
	path, fragment, hasFragment := strings.Cut(path, "#")
	path, rawQuery, _ := strings.Cut(path, "?")
	query, _ := url.ParseQuery(rawQuery) // a page ignores malformed pairs too
	query.Set(outcomeKey, string(o))
	if path += "?" + query.Encode(); hasFragment {
		path += "#" + fragment
	}
	return path
}

// Back returns the page of this site that "back" in the address asks to return to after a form, or "".
func (req *Request) Back() string {
	if back := req.HTTP.URL.Query().Get("back"); localPath(back) == back {
		return back
	}
	return ""
}

func (o Outcome) words() string {
	return map[Outcome]string{
		SignedOut:     "You have signed out.",
		Duplicate:     "The gateway already had this very file, so nothing was done twice. This is the first copy.",
		Collected:     "Collected. It is in the archive now.",
		Retried:       "The file is being tried again.",
		Skipped:       "The file is skipped, and the carrier has been told.",
		Released:      "The file is released.",
		MarkedApplied: "The file is marked as applied.",
		SequenceSet:   "The next file number is set.",
		Granted:       "The extra files are granted.",
		Resent:        "Offered again, and queued for each push.",
		Rerouted:      "Nothing waits for that destination now.",
		OrdersSent:    "The orders are sent.",
		SentBefore:    "These orders had been sent already, so nothing was done twice.",
		Referred:      "The error is referred, with your note.",
		Dismissed:     "The error is closed.",
		ErrorOpened:   "The error is opened.",
		CollectedAll:  "Collected. They are in the archive now.",
		MSAGChanged:   "The MSAG is changed. Stored telephone numbers follow it in a moment, and carriers get it with their next delta.",
		ChangedBefore: "That change to the MSAG had been made already, so nothing was done twice.",
		sessionEnded:  "Your session had ended, so what you sent was not taken. Sign in and send it again.",
	}[o]
}
