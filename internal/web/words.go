package web

import (
	"cmp"
	"strings"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
)

// A Tone is how much something matters. It picks a colour, which is never the only sign.
type Tone string

// The tones.
const (
	Plain   Tone = "plain"
	Good    Tone = "good"
	Busy    Tone = "busy"
	Warning Tone = "warning"
	Bad     Tone = "bad"
)

// A Badge is a word or two in a Tone.
type Badge struct {
	Tone  Tone
	Label string
}

func stateBadge(s mailbox.Submission) Badge {
	switch {
	case s.State == mailbox.Rejected:
		return Badge{Bad, "Rejected"}
	case s.Held != "":
		return Badge{Bad, "Held"}
	case s.Stalled:
		return Badge{Bad, "Stalled"}
	case s.State == mailbox.Done && s.Test:
		return Badge{Plain, "Test"}
	case s.State == mailbox.Done && s.RecordErrors > 0:
		return Badge{Warning, "Done with errors"}
	case s.State == mailbox.Done:
		return Badge{Good, "Done"}
	case s.State == mailbox.Waiting, s.State == mailbox.Skipped:
		return Badge{Warning, capital(string(s.State))}
	}
	return Badge{Busy, capital(string(s.State))}
}

// ReasonWords says in a phrase why a file was rejected.
func ReasonWords(r dialect.Reason) string {
	return cmp.Or(map[dialect.Reason]string{
		dialect.ReasonFileName:        "the file's name is wrong",
		dialect.ReasonTooLarge:        "the file is too large",
		dialect.ReasonNoHeader:        "the header is missing or malformed",
		dialect.ReasonNoTrailer:       "the trailer is missing or malformed",
		dialect.ReasonCharacter:       "a character is not allowed",
		dialect.ReasonRecordLength:    "a line has the wrong length",
		dialect.ReasonFormat:          "the file does not follow its dialect",
		dialect.ReasonNoRecords:       "the file has no orders",
		dialect.ReasonRecordCount:     "the trailer's count is wrong",
		dialect.ReasonCompanyID:       "a company ID is wrong",
		dialect.ReasonCycleCounter:    "the header's file number is wrong",
		dialect.ReasonFunctionCode:    "a function code is wrong",
		dialect.ReasonTelephoneNumber: "a telephone number is wrong",
		dialect.ReasonOutOfSequence:   "the file is out of sequence",
		dialect.ReasonDailyLimit:      "the daily limit is used up",
	}[r], string(r))
}

// actionBadge names an entry of the audit trail.
func actionBadge(a store.Action) Badge {
	badge := Badge{Plain, capital(strings.ReplaceAll(strings.ReplaceAll(string(a), "-", " "), "msag", "MSAG"))}
	if a == "msag-refused" { // the stored name stays, but a whole file is rejected
		badge.Label = "MSAG rejected"
	}
	switch a {
	case "accepted", "done":
		badge.Tone = Good
	case "rejected", "failed", "login-failed", "msag-refused", "mail-refused", "backup-failed", "not-withdrawn", "alert":
		badge.Tone = Bad
	case "waiting", "skipped", "held":
		badge.Tone = Warning
	case "retried", "sequence-set", "limit-granted", "resent", "rerouted", "released", "marked-applied":
		badge.Tone = Busy
	}
	return badge
}

func transportWords(t store.Transport) string {
	return cmp.Or(map[store.Transport]string{
		store.SFTP: "SFTP", store.HTTPS: "HTTPS", store.Kermit: "Kermit", store.DropFolder: "drop folder",
		store.Website: "web site", store.CommandLine: "command line",
	}[t], string(t))
}

func fieldWords(name string) string { return strings.ReplaceAll(name, "_", " ") }

// fieldLabel names a field of an order in a form.
func fieldLabel(f dialect.Field) string {
	return cmp.Or(map[dialect.Field]string{
		dialect.FunctionCode: "What to do", dialect.MainNumber: "Main telephone number", dialect.AlternateNumber: "Alternate telephone number",
		dialect.CallBackNumber: "Telephone number to call back", dialect.PrefixDirectional: "Direction before", dialect.PostDirectional: "Direction after",
		dialect.State: "State or province", dialect.County: "County or district", dialect.Company: "Company ID", dialect.SourceID: "Source ID",
		dialect.CellID: "Cell ID", dialect.SectorID: "Sector ID", dialect.ESN: "ESN", dialect.TARCode: "TAR code", dialect.PseudoANI: "Pseudo ANI",
		dialect.CLLI: "CLLI", dialect.ExpandedDate: "Extract date in full",
	}[f], capital(fieldWords(f.String())))
}

func houseNumbers(r msag.Range) string {
	if r.Low == "" && r.High == "" {
		return "any house number"
	}
	return r.Low + " to " + r.High + map[string]string{"O": ", odd", "E": ", even"}[r.Parity]
}

func describe(d dialect.Dialect, code dialect.Code) string {
	return capital(cmp.Or(d.Describe(code), "a code of the host's database"))
}
