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
	// FailuresToAlert is how many failures in a row make a finding, even before alert_after has passed.
	FailuresToAlert = 5
	// RefusedMailFor is how long a mail that was refused stays a finding.
	RefusedMailFor = time.Hour

	// How long these stay a finding after they last happened.
	shareUsedFor      = 15 * time.Minute
	failedQueriesFor  = time.Minute
	droppedQueriesFor = time.Hour

	uncorrectedFor  = 4 * time.Hour // a carrier's time to notice a rejected or missing file
	renewWithin     = 14 * 24 * time.Hour
	plentyOfSpace   = 5 << 30
	fewRecordErrors = 20
)

// eachCompany applies look to every company. A result with no detail means that all is well.
func eachCompany(look func(*Facts, Company) match) func(*Facts) []match {
	return func(f *Facts) (matches []match) {
		for _, c := range f.Stored.Companies {
			if s := look(f, c); s.detail != "" {
				s.company = c.ID
				matches = append(matches, s)
			}
		}
		return matches
	}
}

func databaseDown(f *Facts) []match {
	// A standby or a full disk can fail reads too, but cannotWrite reports those.
	if err := f.Node.ReadErr; err != nil && !errors.Is(err, database.ErrReadOnly) && !errors.Is(err, disk.ErrFull) {
		s := match{detail: "no file can be taken or fetched", cause: err.Error()}
		if f.Node.ALI != nil {
			s.detail += ", and calls may get no address"
		}
		return []match{s}
	}
	return nil
}

func cannotWrite(f *Facts) []match {
	n := f.Node
	err := errors.Join(n.WriteErr, n.ReadErr)
	var s match
	switch {
	case errors.Is(err, disk.ErrFull), n.Space != nil && n.Space.Free < disk.Reserve:
		s.detail = "disk full"
	case errors.Is(err, database.ErrReadOnly):
		s.detail = "the database is read-only, as a standby is"
	case n.SpaceErr != nil: // every upload needs the free space measured
		return []match{{detail: "data_dir is gone or does not answer", cause: n.SpaceErr.Error()}}
	case n.WriteErr == nil, n.ReadErr != nil: // databaseDown reports the latter
		return nil
	case errors.Is(n.WriteErr, deadline.ErrExceeded):
		s.detail = "commits hang"
	default:
		s.detail = "commits fail"
	}
	if err := cmp.Or(n.WriteErr, n.ReadErr); err != nil {
		s.cause = err.Error()
	}
	return []match{s}
}

func lowSpace(f *Facts) []match {
	space := f.Node.Space
	if space == nil {
		return nil
	}
	if floor := min(space.Size/10, plentyOfSpace); space.Free < floor {
		detail := fmt.Sprintf("less than %d MiB are free for %s", floor>>20, f.Node.DataDir)
		return []match{{detail: detail, cause: fmt.Sprintf("%d MiB free", space.Free>>20)}}
	}
	return nil
}

func refusedConfig(f *Facts) []match {
	if err := f.Node.ReloadErr; err != nil {
		return []match{{detail: "the node still uses the previous config", cause: err.Error()}}
	}
	return nil
}

func expiringCertificates(f *Facts) (matches []match) {
	for _, listener := range slices.Sorted(maps.Keys(f.Node.Certificates)) {
		if expires := f.Node.Certificates[listener]; expires.Sub(f.Now) < renewWithin {
			matches = append(matches, match{subject: listener, detail: "it is valid until " + f.formatTime(expires)})
		}
	}
	return matches
}

func blockedFolders(f *Facts) (matches []match) {
	for _, id := range slices.Sorted(maps.Keys(*f.Folders)) {
		folder := (*f.Folders)[id]
		keptBack := func(c Company) bool { return c.ID == id && c.AtLimit } // its files wait there until the limit renews
		switch {
		case folder.Err != nil:
			matches = append(matches, match{company: id, detail: fmt.Sprintf("%s: %v", folder.Dir, folder.Err)})
		case f.olderThan(folder.Oldest, folder.AbandonAfter+f.Stored.AlertAfter) && !slices.ContainsFunc(f.Stored.Companies, keptBack):
			detail := fmt.Sprintf("a file has been in %s since %s", folder.Dir, f.formatTime(folder.Oldest))
			matches = append(matches, match{company: id, detail: detail})
		}
	}
	return matches
}

func stalled(f *Facts, c Company) match {
	if !c.Stalled(f.Now, f.Stored.AlertAfter) {
		return match{}
	}
	q, how := c.Queue, "is still not answered"
	if q.Failures >= FailuresToAlert {
		how = "keeps failing"
	}
	detail := fmt.Sprintf("submission %d, received %s, %s", q.Head, f.formatTime(q.Received), how)
	return match{detail: detail, cause: q.LastError, submission: q.Head}
}

func held(_ *Facts, c Company) match {
	if q := c.Queue; q != nil && q.Held != "" {
		return match{detail: fmt.Sprintf("submission %d waits for an operator, since %s", q.Head, q.Held), submission: q.Head}
	}
	return match{}
}

func undelivered(f *Facts) (matches []match) {
	backlogs := slices.Clone(f.Stored.AlertMail)
	for _, c := range f.Stored.Companies {
		backlogs = append(backlogs, c.Backlogs...)
	}
	for _, b := range backlogs {
		if b.Failures >= FailuresToAlert || f.olderThan(b.Since, f.Stored.AlertAfter) {
			detail := "the oldest item has waited since " + f.formatTime(b.Since)
			matches = append(matches, match{company: b.Company, subject: string(b.Destination), detail: detail, cause: b.LastError})
		}
	}
	return matches
}

func orphanedFiles(f *Facts) (matches []match) {
	for _, id := range f.Stored.Removed {
		matches = append(matches, match{company: id, detail: "it has left the config with files still to process or deliver"})
	}
	return matches
}

func shareUsed(f *Facts, c Company) match {
	if at := c.Share.RefusedAt; at.IsZero() || f.olderThan(at, shareUsedFor) {
		return match{}
	}
	return match{detail: "they need more than the company's share of the disk"}
}

func allRejected(f *Facts, c Company) match {
	if !f.olderThan(c.RejectedSince, cmp.Or(c.ExpectEvery, uncorrectedFor)) {
		return match{}
	}
	since := f.formatTime(c.RejectedSince)
	return match{detail: fmt.Sprintf("none has been accepted since %s, and the latest was rejected as %s", since, c.LastRefusal)}
}

func silent(f *Facts, c Company) match {
	switch {
	case !c.Silent(f.Now):
		return match{}
	case c.LastUpload.IsZero():
		return match{detail: "it has never sent a file"}
	}
	return match{detail: "its latest file came at " + f.formatTime(c.LastUpload)}
}

func missingFile(f *Facts, c Company) match {
	if c.AtLimit || !f.olderThan(c.WaitingSince, uncorrectedFor) {
		return match{}
	}
	return match{detail: fmt.Sprintf("later files have waited for file number %d since %s", c.Expected, f.formatTime(c.WaitingSince))}
}

func atLimit(f *Facts, c Company) match {
	if !c.AtLimit || c.LastRefusal != dialect.ReasonDailyLimit && c.Waiting == 0 {
		return match{}
	}
	return match{detail: "no more files are accepted until " + f.formatTime(c.Renewal)}
}

func recordErrors(_ *Facts, c Company) match {
	if failed := c.Today.RecordErrors; failed <= fewRecordErrors || failed*10 <= c.Today.Records {
		return match{}
	}
	return match{detail: "more than a tenth of today's orders had an error"}
}

// eachList applies look to every list of open errors. It returns the detail, or "" if all is well.
func eachList(look func(*Facts, Errors) string) func(*Facts) []match {
	return func(f *Facts) (matches []match) {
		for _, list := range f.Stored.Errors {
			if detail := look(f, list); detail != "" {
				matches = append(matches, match{company: list.Company, detail: detail})
			}
		}
		return matches
	}
}

func overdueErrors(f *Facts, list Errors) string {
	if !f.olderThan(list.Due, 0) {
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
	return "neither migrate order is applied"
}

func strandedNumbers(f *Facts) (matches []match) {
	for _, s := range f.Stored.Stranded {
		matches = append(matches, match{company: s.Company, detail: fmt.Sprintf("%d in service", s.Numbers)})
	}
	return matches
}

func orphanedNumbers(f *Facts) (matches []match) {
	for _, id := range f.Stored.Abandoned {
		matches = append(matches, match{company: id, detail: "it has left the config, and the ledger still has its records"})
	}
	return matches
}

// failingUpkeep is silent while the database fails, which is the cause and has its own findings.
func failingUpkeep(f *Facts) (matches []match) {
	for _, failure := range f.Node.Failures {
		if f.Stored != nil && f.Node.WriteErr == nil && f.olderThan(failure.Since, f.Stored.AlertAfter) {
			detail := "it has not worked since " + f.formatTime(failure.Since)
			matches = append(matches, match{subject: failure.Job, detail: detail, cause: failure.Err.Error()})
		}
	}
	return matches
}

func msagOverlap(f *Facts) []match {
	var streets []string
	for _, o := range f.Stored.Overlaps {
		streets = append(streets, fmt.Sprintf("%s has the ESNs %s (telephone numbers: %d)", o.Street, o.ESNs, o.Numbers))
	}
	if streets == nil {
		return nil
	}
	return []match{{detail: strings.Join(streets, "; ")}}
}

func mailRefused(f *Facts) (matches []match) {
	for _, e := range f.Stored.RefusedMail {
		if !slices.ContainsFunc(matches, func(s match) bool { return s.company == e.Company }) {
			const detail = "at least one recipient did not get it, and it will not be sent again"
			matches = append(matches, match{company: e.Company, detail: detail, cause: e.Detail})
		}
	}
	return matches
}

func lateDeltas(f *Facts) (matches []match) {
	due := map[dialect.CompanyID]time.Time{"": f.Stored.DeltasDue}
	maps.Copy(due, f.Stored.DeltaOwed)
	for _, id := range slices.Sorted(maps.Keys(due)) {
		if f.olderThan(due[id], f.Stored.AlertAfter) {
			matches = append(matches, match{company: id, detail: "it was due at " + f.formatTime(due[id])})
		}
	}
	return matches
}

func refusedMSAG(f *Facts) []match {
	if e := f.Stored.RefusedMSAG; e != nil {
		return []match{{detail: "nothing has been loaded since " + f.formatTime(e.At), cause: e.Subject + ": " + e.Detail}}
	}
	return nil
}

func failedBackup(f *Facts) []match {
	if e := f.Stored.FailedBackup; e != nil {
		return []match{{detail: "it failed at " + f.formatTime(e.At), cause: e.Detail}}
	}
	return nil
}

// failingQueries is silent while the whole database is down, which has its own finding.
func failingQueries(f *Facts) []match {
	if a := f.Node.ALI; a != nil && a.Failure != nil && f.Node.ReadErr == nil && !f.olderThan(a.FailedAt, failedQueriesFor) {
		return []match{{detail: "a call got no answer, or only part of one", cause: a.Failure.Error()}}
	}
	return nil
}

func unloggedQueries(f *Facts) []match {
	switch a := f.Node.ALI; {
	case a == nil:
	case a.Dropped > 0 && !f.olderThan(a.DroppedAt, droppedQueriesFor):
		cause := fmt.Sprintf("%d since the node started", a.Dropped)
		return []match{{detail: "so many waited for the database that some were dropped", cause: cause}}
	case f.Stored != nil && f.Node.WriteErr == nil && f.olderThan(a.Waiting, f.Stored.AlertAfter): // failing commits have their own finding
		return []match{{detail: "the oldest has waited since " + f.formatTime(a.Waiting)}}
	}
	return nil
}

// silentLinks says nothing while commits fail, since heartbeats are then answered but not noted.
func silentLinks(f *Facts) (matches []match) {
	for _, link := range f.Stored.Links {
		if !f.olderThan(link.Heard, link.SilentAfter) || f.Node != nil && f.Node.WriteErr != nil {
			continue
		}
		detail := fmt.Sprintf("a link from %s to %s was last heard at %s", link.Address, link.Node, f.formatTime(link.Heard))
		if i := slices.IndexFunc(matches, func(s match) bool { return s.subject == link.PSAP }); i >= 0 {
			matches[i].detail += "; " + detail
		} else {
			matches = append(matches, match{subject: link.PSAP, detail: detail})
		}
	}
	return matches
}

func emptyLedger(f *Facts) []match {
	if f.Stored.NoRecords {
		return []match{{detail: "every call is told that there is no record"}}
	}
	return nil
}

func unzonedESNs(f *Facts) []match {
	const mostNamed = 10
	var names []string
	for _, esn := range f.Stored.Unzoned[:min(len(f.Stored.Unzoned), mostNamed)] {
		names = append(names, esn.String())
	}
	if more := len(f.Stored.Unzoned) - mostNamed; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	if names == nil {
		return nil
	}
	return []match{{detail: strings.Join(names, ", ")}}
}
