package metrics

import (
	"context"
	"sync"

	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/sequencing"
)

// totals adds up all of each company's days. A day that is over in every time
// zone no longer changes, so those are read once and a scrape reads only the last few.
type totals struct {
	mu     sync.Mutex
	until  sequencing.Day
	closed map[mailbox.CompanyID]store.Totals // the days before until
}

func (t *totals) read(ctx context.Context, st *store.Store) (map[mailbox.CompanyID]store.Totals, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if until := sequencing.DayOf(st.Now().UTC().AddDate(0, 0, -2)); until > t.until {
		closed, err := t.plusDays(ctx, st, until)
		if err != nil {
			return nil, err
		}
		t.until, t.closed = until, closed
	}
	return t.plusDays(ctx, st, "")
}

// plusDays returns the closed days plus those that follow them, up to a day or with "" to the end.
func (t *totals) plusDays(ctx context.Context, st *store.Store, until sequencing.Day) (map[mailbox.CompanyID]store.Totals, error) {
	sums, err := st.TotalsByCompany(ctx, t.until, until)
	for company, closed := range t.closed {
		sums[company] = sums[company].Plus(closed)
	}
	return sums, err
}
