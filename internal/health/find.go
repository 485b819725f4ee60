package health

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/deadline"
	"aligw/internal/disk"
)

const (
	// FailuresToAlert is how often work may fail before that is wrong, however young it is.
	FailuresToAlert = 5
	// RefusedMailFor is how long a mail that was refused stays a finding.
	RefusedMailFor = time.Hour

	uncorrectedFor  = 4 * time.Hour
	shareUsedFor    = 15 * time.Minute
	renewWithin     = 14 * 24 * time.Hour
	plentyOfSpace   = 5 << 30
	fewRecordErrors = 20
)

// eachCompany makes a rule's function of one that looks at a company, and returns no detail if all is well.
func eachCompany(look func(*Facts, Company) sign) func(*Facts) []sign {
	return func(f *Facts) (signs []sign) {
		for _, c := range f.Stored.Companies {
			if s := look(f, c); s.detail != "" {
				s.company = c.ID
				signs = append(signs, s)
			}
		}
		return signs
	}
}

func databaseDown(f *Facts) []sign {
	// Where only a standby is left, no connection is made at all.
	if err := f.Node.ReadErr; err != nil && !errors.Is(err, database.ErrReadOnly) && !errors.Is(err, disk.ErrFull) {
		s := sign{detail: "no file can be taken or fetched", cause: err.Error()}
		if f.Node.ALI != nil {
			s.detail += ", and calls may get no address"
		}
		return []sign{s}
	}
	return nil
}

func cannotWrite(f *Facts) []sign {
	n := f.Node
	err := errors.Join(n.WriteErr, n.ReadErr)
	var s sign
	switch {
	case errors.Is(err, disk.ErrFull), n.Space != nil && n.Space.Free < disk.Reserve:
		s.detail = "disk full"
	case errors.Is(err, database.ErrReadOnly):
		s.detail = "the database is read-only, as a standby is"
	case n.SpaceErr != nil: // every upload is measured against it
		return []sign{{detail: "data_dir is gone or does not answer", cause: n.SpaceErr.Error()}}
	case n.WriteErr == nil, n.ReadErr != nil: // the latter is another rule's
		return nil
	case errors.Is(n.WriteErr, deadline.ErrExceeded):
		s.detail = "commits hang"
	default:
		s.detail = "commits fail"
	}
	if err := cmp.Or(n.WriteErr, n.ReadErr); err != nil {
		s.cause = err.Error()
	}
	return []sign{s}
}

func lowSpace(f *Facts) []sign {
	space := f.Node.Space
	if space == nil {
		return nil
	}
	if floor := min(space.Size/10, plentyOfSpace); space.Free < floor {
		return []sign{{detail: fmt.Sprintf("less than %d MiB are free for %s", floor>>20, f.Node.DataDir), cause: fmt.Sprintf("%d MiB free", space.Free>>20)}}
	}
	return nil
}

func refusedConfig(f *Facts) []sign {
	if err := f.Node.ReloadErr; err != nil {
		return []sign{{detail: "the node goes on with the one before", cause: err.Error()}}
	}
	return nil
}

func expiringCertificates(f *Facts) (signs []sign) {
	for _, listener := range slices.Sorted(maps.Keys(f.Node.Certificates)) {
		if expires := f.Node.Certificates[listener]; expires.Sub(f.Now) < renewWithin {
			signs = append(signs, sign{subject: listener, detail: "it is valid until " + f.clock(expires)})
		}
	}
	return signs
}

func blockedFolders(f *Facts) (signs []sign) {
	for _, id := range slices.Sorted(maps.Keys(*f.Folders)) {
		folder := (*f.Folders)[id]
		keptBack := func(c Company) bool { return c.ID == id && c.AtLimit } // they go in when the allowance renews
		switch {
		case folder.Err != nil:
			signs = append(signs, sign{company: id, detail: fmt.Sprintf("%s: %v", folder.Dir, folder.Err)})
		case f.older(folder.Oldest, folder.AbandonAfter+f.Stored.AlertAfter) && !slices.ContainsFunc(f.Stored.Companies, keptBack):
			signs = append(signs, sign{company: id, detail: fmt.Sprintf("one has been in %s since %s", folder.Dir, f.clock(folder.Oldest))})
		}
	}
	return signs
}

func stalled(f *Facts, c Company) sign {
	if !c.Stalled(f.Now, f.Stored.AlertAfter) {
		return sign{}
	}
	q, how := c.Queue, "is still not answered"
	if q.Failures >= FailuresToAlert {
		how = "keeps failing"
	}
	return sign{detail: fmt.Sprintf("submission %d, received %s, %s", q.Head, f.clock(q.Received), how), cause: q.LastError, submission: q.Head}
}

func held(_ *Facts, c Company) sign {
	if q := c.Queue; q != nil && q.Held != "" {
		return sign{detail: fmt.Sprintf("submission %d waits for an operator, since %s", q.Head, q.Held), submission: q.Head}
	}
	return sign{}
}

func undelivered(f *Facts) (signs []sign) {
	backlogs := slices.Clone(f.Stored.AlertMail)
	for _, c := range f.Stored.Companies {
		backlogs = append(backlogs, c.Backlogs...)
	}
	for _, b := range backlogs {
		if b.Failures >= FailuresToAlert || f.older(b.Since, f.Stored.AlertAfter) {
			signs = append(signs, sign{company: b.Company, subject: string(b.Destination), detail: "the oldest item has waited since " + f.clock(b.Since), cause: b.LastError})
		}
	}
	return signs
}

func orphanedFiles(f *Facts) (signs []sign) {
	for _, id := range f.Stored.Removed {
		signs = append(signs, sign{company: id, detail: "it has left the config with files still to process or deliver"})
	}
	return signs
}

func shareUsed(f *Facts, c Company) sign {
	if at := c.Share.RefusedAt; at.IsZero() || f.older(at, shareUsedFor) {
		return sign{}
	}
	return sign{detail: "they need more than the company's share of the disk"}
}

func allRejected(f *Facts, c Company) sign {
	if !f.older(c.RejectedSince, cmp.Or(c.ExpectEvery, uncorrectedFor)) {
		return sign{}
	}
	return sign{detail: fmt.Sprintf("none has been accepted since %s, and the latest was rejected as %s", f.clock(c.RejectedSince), c.LastRefusal)}
}

func silent(f *Facts, c Company) sign {
	switch {
	case !c.Silent(f.Now):
		return sign{}
	case c.LastUpload.IsZero():
		return sign{detail: "it has never sent a file"}
	}
	return sign{detail: "its latest file came at " + f.clock(c.LastUpload)}
}

func missingFile(f *Facts, c Company) sign {
	if c.AtLimit || !f.older(c.WaitingSince, uncorrectedFor) {
		return sign{}
	}
	return sign{detail: fmt.Sprintf("later ones have waited for file number %d since %s", c.Expected, f.clock(c.WaitingSince))}
}

func atLimit(f *Facts, c Company) sign {
	if !c.AtLimit || c.LastRefusal != dialect.ReasonDailyLimit && c.Waiting == 0 {
		return sign{}
	}
	return sign{detail: "no more are taken until " + f.clock(c.Renewal)}
}

func recordErrors(_ *Facts, c Company) sign {
	if failed := c.Today.RecordErrors; failed <= fewRecordErrors || failed*10 <= c.Today.Records {
		return sign{}
	}
	return sign{detail: "over a tenth of today's have"}
}

// eachList makes a rule's function of one that looks at a list of open errors, and returns no detail if all is well.
func eachList(look func(*Facts, Errors) string) func(*Facts) []sign {
	return func(f *Facts) (signs []sign) {
		for _, list := range f.Stored.Errors {
			if detail := look(f, list); detail != "" {
				signs = append(signs, sign{company: list.Company, detail: detail})
			}
		}
		return signs
	}
}

func overdueErrors(f *Facts, list Errors) string {
	if !f.older(list.Due, 0) {
		return ""
	}
	return "at least one is older than error_deadline"
}

func referredErrors(_ *Facts, list Errors) string {
	switch {
	case !list.Referred:
		return ""
	case list.Company == "":
		return "no company holds their telephone numbers"
	}
	return "the carrier has referred them"
}

func contestedPort(_ *Facts, list Errors) string {
	if !list.Contested {
		return ""
	}
	return "neither migrate is applied"
}

func strandedNumbers(f *Facts) (signs []sign) {
	for _, s := range f.Stored.Stranded {
		signs = append(signs, sign{company: s.Company, detail: fmt.Sprintf("%d in service", s.Numbers)})
	}
	return signs
}

func orphanedNumbers(f *Facts) (signs []sign) {
	for _, id := range f.Stored.Abandoned {
		signs = append(signs, sign{company: id, detail: "it has left the config, and the ledger still has its records"})
	}
	return signs
}

// failingUpkeep is silent while the database fails, which is the cause and has its own findings.
func failingUpkeep(f *Facts) (signs []sign) {
	for _, failure := range f.Node.Failures {
		if f.Stored != nil && f.Node.WriteErr == nil && f.older(failure.Since, f.Stored.AlertAfter) {
			signs = append(signs, sign{subject: failure.Job, detail: "it has not worked since " + f.clock(failure.Since), cause: failure.Err.Error()})
		}
	}
	return signs
}

func msagOverlap(f *Facts) []sign {
	var streets []string
	for _, o := range f.Stored.Overlaps {
		streets = append(streets, fmt.Sprintf("%s has the ESNs %s (telephone numbers: %d)", o.Street, o.ESNs, o.Numbers))
	}
	if streets == nil {
		return nil
	}
	return []sign{{detail: strings.Join(streets, "; ")}}
}

func mailRefused(f *Facts) (signs []sign) {
	for _, e := range f.Stored.RefusedMail {
		if !slices.ContainsFunc(signs, func(s sign) bool { return s.company == e.Company }) {
			signs = append(signs, sign{company: e.Company, detail: "not everyone has got it, and the mail server will not take it later", cause: e.Detail})
		}
	}
	return signs
}

func lateDeltas(f *Facts) (signs []sign) {
	due := map[dialect.CompanyID]time.Time{"": f.Stored.DeltasDue}
	maps.Copy(due, f.Stored.DeltaOwed)
	for _, id := range slices.Sorted(maps.Keys(due)) {
		if f.older(due[id], f.Stored.AlertAfter) {
			signs = append(signs, sign{company: id, detail: "it was due at " + f.clock(due[id])})
		}
	}
	return signs
}

func refusedMSAG(f *Facts) []sign {
	if e := f.Stored.RefusedMSAG; e != nil {
		return []sign{{detail: "nothing has been loaded since " + f.clock(e.At), cause: e.Subject + ": " + e.Detail}}
	}
	return nil
}

func failedBackup(f *Facts) []sign {
	if e := f.Stored.FailedBackup; e != nil {
		return []sign{{detail: "that was at " + f.clock(e.At), cause: e.Detail}}
	}
	return nil
}
