package records

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// Run does the ledger's upkeep until ctx ends.
func (k *Keeper) Run(ctx context.Context) {
	const often = 500 * time.Millisecond
	var loops sync.WaitGroup
	for _, loop := range []worker.Loop{
		{Name: "checking the ledger against the MSAG", Every: often, Work: k.Review},
		{Name: "releasing files that waited for an MSAG", Every: often, Work: k.releaseFiles},
		{Name: "ending the waits that are due", Every: time.Second, Work: k.endWaits},
		{Name: "following the errors of outside processors", Every: time.Second, Work: k.followAll},
		{Name: "posting porting reports", Every: 2 * time.Second, Work: k.reportOnSchedule},
		{Name: "mailing digests of open errors", Every: 5 * time.Second, Work: k.mailDigests},
		{Name: "noting the gateway's progress in the ledger", Every: 5 * time.Second, Work: k.ledger.FollowGateway},
		{Name: "listing calls that found no record", Every: time.Second, Work: k.ListMissedCalls},
		{Name: "purging the log of ALI queries", Every: time.Minute, Work: k.purgeALI},
		{Name: "purging the ledger's history", Every: time.Hour, Work: k.purge, Wake: k.configured},
	} {
		loop.Log, loop.Work = k.log, k.recordFailures(loop.Name, loop.Work)
		loops.Go(func() { loop.Run(ctx) })
	}
	loops.Wait()
}

// Failures returns the jobs whose latest round failed on this node.
func (k *Keeper) Failures() []health.Failure {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.SortedFunc(maps.Values(k.failures), func(a, b health.Failure) int { return cmp.Compare(a.Job, b.Job) })
}

// recordFailures wraps a job so that Failures knows how its latest round went.
func (k *Keeper) recordFailures(job string, work func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		err := work(ctx)
		k.mu.Lock()
		defer k.mu.Unlock()
		if err == nil {
			delete(k.failures, job)
		} else {
			k.failures[job] = health.Failure{Job: job, Since: cmp.Or(k.failures[job].Since, k.office.Now()), Err: err}
		}
		return err
	}
}

// Review checks the stored numbers against a changed MSAG, and tells their companies.
func (k *Keeper) Review(ctx context.Context) error {
	if err := k.ledger.Review(ctx); err != nil {
		return err
	}
	notices, err := k.ledger.Notices(ctx)
	for _, notice := range notices {
		err = errors.Join(err, k.postNotice(ctx, notice))
	}
	return err
}

func (k *Keeper) postNotice(ctx context.Context, notice ledger.Notice) error {
	company, err := k.office.Company(notice.Company)
	if errors.Is(err, mailbox.ErrUnknownCompany) {
		return nil // it waits for the company to be in the config again
	}
	// A notice must not take the name of another of the same second, which a script's *.RPT would then miss.
	for {
		_, err := k.store.FileNamed(ctx, notice.Company, store.DownloadFolder, notice.Name())
		if errors.Is(err, store.ErrNotFound) {
			break
		}
		if err != nil {
			return err
		}
		notice.Found = notice.Found.Add(time.Second)
	}
	text, w := io.Pipe()
	defer text.Close()
	go func() { w.CloseWithError(k.ledger.WriteNotice(ctx, w, notice, company.Dialect)) }()
	if err := k.office.PostOnce(ctx, notice.Company, notice.ID, notice.Name(), text); err != nil {
		return err
	}
	log := k.log.With("company", notice.Company, "numbers", notice.Numbers, "report", notice.Name())
	if notice.Renamed() {
		log.Info("records have followed a renamed street")
	} else {
		log.Warn("an MSAG change left telephone numbers outside every range, or with more than one ESN")
	}
	return k.ledger.Posted(ctx, notice)
}

// jobInputs are what a job last ran under, so that it can tell when nothing has changed.
type jobInputs struct {
	count    int64     // the MSAG's version, or the gateway's progress
	settings *Settings // new at each reload
}

func (k *Keeper) endWaits(ctx context.Context) error {
	if settings := k.settings.Load(); settings != k.resumed {
		if err := k.ledger.Resume(ctx); err != nil {
			return err
		}
		k.resumed = settings
	}
	return k.ledger.RunDue(ctx)
}

// releaseFiles ends the pause of failing files when the MSAG or the config has
// changed, since that may be what they waited for.
func (k *Keeper) releaseFiles(ctx context.Context) error {
	snapshot, err := msag.Current(ctx, k.store)
	if err != nil {
		return err
	}
	now := jobInputs{snapshot.Version(), k.settings.Load()}
	if now == k.released {
		return nil
	}
	queues, err := k.store.Queues(ctx, "")
	for _, q := range queues {
		if !q.NextAttempt.After(k.office.Now()) {
			continue
		}
		if failure := k.office.EndPause(ctx, q.Head); !errors.Is(failure, mailbox.ErrUnknownCompany) {
			err = errors.Join(err, failure)
		}
	}
	if err == nil {
		k.released = now
	}
	return err
}

// purge applies the ledger's retention by whole days, since each purge ends in rewriting the file.
func (k *Keeper) purge(ctx context.Context) error {
	retention := k.settings.Load().LedgerRetention
	before := k.office.Now().Add(-retention).Truncate(24 * time.Hour)
	if retention == 0 || !before.After(k.purgedTo) {
		return nil
	}
	queues, err := k.store.Queues(ctx, "")
	if err != nil {
		return err
	}
	var unfinished []int64
	for _, q := range queues {
		unfinished = append(unfinished, int64(q.Head))
	}
	purged, err := k.ledger.Purge(ctx, before, unfinished)
	if purged > 0 {
		k.log.Info("purged the ledger's old history", "entries", purged)
	}
	if err == nil {
		k.purgedTo = before
	}
	return err
}
