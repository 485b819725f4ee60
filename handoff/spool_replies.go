package handoff

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

var errNoAnswer = errors.New("there is no answer yet")

// isReport recognizes IDN.report in any letter case. For Bell, the stem is the
// file's name, with or without its final I.
func (j Job) isReport(name string) bool {
	stem := strings.TrimSuffix(j.name(), ".DAT")
	return strings.EqualFold(name, stem+".report") || strings.EqualFold(name, strings.TrimSuffix(stem, "I")+".report")
}

// answersIn lists a folder's reports and finished replies under the job's file number.
func answersIn(folder drop.Local, job Job) ([]string, error) {
	names, err := folder.Names()
	return slices.DeleteFunc(names, func(name string) bool { return !job.isReport(name) && !job.isReply(name) }), err
}

// A replyWatch looks for a DBMS's answer to one file.
type replyWatch struct {
	folder     drop.Local
	job        Job
	unfinished fs.FileInfo // the report when it was last read
}

// look returns the answer, or errNoAnswer while it is absent or incomplete. A
// faulty answer stays where it is, to be corrected there.
func (w *replyWatch) look() (Result, error) {
	names, err := answersIn(w.folder, w.job)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%w in %s", errNoAnswer, w.folder.Dir)
	}
	replies, err := openReplies(w.job, w.folder, names)
	if err == nil {
		return spoolAnswer{replies, w}, nil
	}
	if !errors.Is(err, errReplyMissing) {
		return nil, err
	}
	if i := slices.IndexFunc(names, w.job.isReport); i >= 0 {
		var report *Report
		if report, err = w.read(names[i]); err == nil {
			return spoolAnswer{report, w}, nil
		}
		if !errors.Is(err, errNotDone) {
			return nil, fmt.Errorf("%s: %w", w.folder.Path(names[i]), err)
		}
		err = errNotDone // without the line number, which changes as the report grows
	}
	return nil, fmt.Errorf("%w: %w", errNoAnswer, err)
}

func (w *replyWatch) read(name string) (*Report, error) {
	file, info, err := w.folder.OpenRegular(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if before := w.unfinished; before != nil && before.Size() == info.Size() && before.ModTime().Equal(info.ModTime()) {
		return nil, errNotDone
	}
	w.unfinished = info
	return readReport(file, w.job.Records)
}

// A spoolAnswer leaves the DBMS's files in place until their content is committed.
type spoolAnswer struct {
	Result
	watch *replyWatch
}

func (a spoolAnswer) commit(claim *mailbox.Claim) error {
	names, _ := answersIn(a.watch.folder, a.watch.job)
	if err := a.Result.commit(claim); err != nil {
		return err
	}
	for _, name := range names {
		_ = a.watch.folder.Remove(name) // a leftover is set aside before its file number is used again
	}
	return nil
}
