package mailbox

import (
	"context"
	"fmt"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/sequencing"
)

// settle loads the company's standing and brings its waiting files up to date.
func (d *desk) settle(ctx context.Context) (*standing, error) {
	st, err := d.company.loadStanding(ctx, d.tx.Reader, d.account, d.tx.Now)
	if err != nil {
		return nil, err
	}
	if err := d.release(ctx, st); err != nil {
		return nil, err
	}
	why := fmt.Sprintf("waited %.0f hours for an earlier file that did not come", sequencing.MaxGap.Hours())
	return st, d.turnAway(ctx, st, st.line.Expire(d.tx.Now), why)
}

// release accepts the waiting files whose turn has come.
func (d *desk) release(ctx context.Context, st *standing) error {
	for _, number := range st.line.Release() {
		s := st.waiting[number]
		delete(st.waiting, number)
		d.givePosition(s)
		if err := d.tx.SaveSubmission(ctx, s); err != nil {
			return err
		}
		if err := d.enqueue(ctx, st, s, Actor{}); err != nil {
			return err
		}
	}
	return nil
}

// turnAway rejects waiting files that the line has given up.
func (d *desk) turnAway(ctx context.Context, st *standing, numbers []int, why string) error {
	for _, number := range numbers {
		s, want := st.waiting[number], st.line.Missing()
		delete(st.waiting, number)
		fault := sequenceFault(dialect.Problem{}, number, want,
			fmt.Sprintf("number %d %s, and was not processed; the next one expected is %d", number, why, want))
		s.State, s.Reason, s.Problems, s.Finished = Rejected, fault.Reason, fault.Problems, d.tx.Now
		if err := d.tx.SaveSubmission(ctx, s); err != nil {
			return err
		}
		if err := d.record(ctx, eventOf(s, store.Action(Rejected), string(s.Reason))); err != nil {
			return err
		}
		if err := d.notify(ctx, s, fault); err != nil {
			return err
		}
	}
	return nil
}
