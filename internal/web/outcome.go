package web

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
	sessionEnded  Outcome = "session-ended"
)

const outcomeKey = "done"

// Done returns the address of a page that also tells an outcome.
func Done(path string, o Outcome) string { return path + "?" + outcomeKey + "=" + string(o) }

func (o Outcome) words() string {
	return map[Outcome]string{
		SignedOut:     "You have signed out.",
		Duplicate:     "The gateway already had this very file, so nothing was done twice. This is the first copy.",
		Collected:     "Collected. It is in the archive now.",
		Retried:       "The file is being tried again.",
		Skipped:       "The file is skipped, and the carrier has been told.",
		Released:      "The file is released.",
		MarkedApplied: "The file is marked as applied.",
		SequenceSet:   "The next number is set.",
		Granted:       "The extra files are granted.",
		Resent:        "Offered again, and queued for each push.",
		Rerouted:      "Nothing waits for that destination now.",
		sessionEnded:  "Your session had ended, so what you sent was not taken. Sign in and send it again.",
	}[o]
}
