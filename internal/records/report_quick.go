package records

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// A QuickReport is as much of a Report as a page has time for.
type QuickReport struct {
	Report
	// CountsOnly says that it has no codes, times or closed errors, and that its counts are each day's totals.
	CountsOnly bool
	// NoOpenErrors says that too many companies have some. Otherwise their counts stop at MostCounted, unless that is 0.
	NoOpenErrors bool
	MostCounted  int
}

// QuickReport reads a period's files only if they are few.
func (k *Keeper) QuickReport(ctx context.Context, only dialect.CompanyID, since, until time.Time) (q QuickReport, err error) {
	const mostLists, mostEntries = 20, 10_000
	s := k.newSurvey(only, since, until)
	if q.CountsOnly, err = s.tallyQuickly(ctx); err != nil {
		return q, err
	}
	listed, err := s.withOpenErrors(ctx)
	if q.NoOpenErrors = len(listed) > mostLists; err == nil && !q.NoOpenErrors {
		q.MostCounted = mostEntries / max(len(listed), 1)
		err = s.tallyOpen(ctx, listed, q.MostCounted)
	}
	q.Report = s.finish()
	return q, err
}

func (s *survey) tallyQuickly(ctx context.Context) (countsOnly bool, err error) {
	const mostFiles, mostFailedFiles, mostErrors = 1_000, 200, 5_000
	totals, err := s.dayTotals(ctx)
	if err != nil {
		return false, err
	}
	// Closed errors are read for all companies at once, and are about as many as were opened.
	var all store.Totals
	for _, t := range totals {
		all = all.Plus(t)
	}
	own := all
	if s.only != "" {
		own = totals[s.only]
	}
	if all.RecordErrors > mostErrors || own.Accepted+own.Rejected > mostFiles {
		s.tallyTotals(totals)
		return true, nil
	}
	found, err := s.store.SearchSubmissions(ctx, s.filter(mostFiles))
	if err != nil {
		return false, err
	}
	failedFiles, errors := 0, 0
	for _, file := range found.Rows {
		failedFiles, errors = failedFiles+min(file.RecordErrors, 1), errors+file.RecordErrors
	}
	if found.Next != 0 || failedFiles > mostFailedFiles || errors > mostErrors {
		s.tallyTotals(totals)
		return true, nil
	}
	if err := s.tallyFiles(ctx, found.Rows); err != nil {
		return false, err
	}
	if err := s.tallyPurged(ctx); err != nil {
		return false, err
	}
	return false, s.tallyClosed(ctx)
}
