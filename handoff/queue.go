package handoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/worker"
	"aligw/mailbox"
)

// errRecalled gives a file back without counting a failure.
var errRecalled = errors.New("the file was recalled")

// stopWithin is how long a processor has to return once its claim has ended.
const stopWithin = 8 * time.Second

// Options are fixed for a Queue's life.
type Options struct {
	Log *slog.Logger
}

// Processors says who processes each company's files. Companies may share a processor.
type Processors map[mailbox.CompanyID]Processor

// A Queue hands accepted files to their processors. Any number of them, on any
// number of nodes, may serve one database.
type Queue struct {
	office   *mailbox.Office
	log      *slog.Logger
	folders  deadline.Folders
	returned worker.Signal // fires when a call that was stuck has returned

	mu            sync.Mutex
	attempts      map[mailbox.CompanyID]*attempts
	processors    Processors
	configured    context.Context // ends when the processors are replaced
	endConfigured context.CancelFunc
}

// NewQueue returns a Queue that is not yet running.
func NewQueue(office *mailbox.Office, opts Options, processors Processors) *Queue {
	q := &Queue{
		office: office, log: cmp.Or(opts.Log, slog.New(slog.DiscardHandler)), returned: worker.NewSignal(),
		attempts: map[mailbox.CompanyID]*attempts{}, endConfigured: func() {},
	}
	q.folders.Returned = q.returned.Send
	q.Configure(processors)
	return q
}

// Configure replaces the processors. A run that is under way finishes with the
// old one, but a file that waits in a [Spool] follows at once.
func (q *Queue) Configure(processors Processors) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.endConfigured()
	q.processors = maps.Clone(processors)
	q.configured, q.endConfigured = context.WithCancel(context.Background())
}

// Run processes files until ctx ends. A file that does not finish within five
// seconds of that goes back to the head of its queue, with no failure counted.
func (q *Queue) Run(ctx context.Context) {
	var retrying sync.WaitGroup
	defer retrying.Wait()
	retrying.Go(func() {
		worker.Loop{Name: "retrying files that waited for a folder", Wake: q.returned, Work: q.retryBlocked, Log: q.log}.Run(ctx)
	})
	worker.Pool[mailbox.CompanyID]{
		Changed: q.office.Changed, Due: q.office.Due, Log: q.log,
		Work: func(working context.Context, id mailbox.CompanyID) error {
			q.mu.Lock()
			processor := q.processors[id]
			recalled, recall := context.WithCancel(q.configured)
			q.mu.Unlock()
			defer recall()
			defer context.AfterFunc(ctx, recall)()
			return q.attempt(working, id, processor, recalled.Done())
		},
	}.Run(ctx)
}

// attempt gives a company's next file to its processor once.
func (q *Queue) attempt(ctx context.Context, id mailbox.CompanyID, processor Processor, recalled <-chan struct{}) error {
	claim, err := q.office.Claim(ctx, id)
	if errors.Is(err, mailbox.ErrNothingDue) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("claim the next file of %s: %w", id, err)
	}
	defer claim.Release()
	s := claim.Submission
	tries := q.attemptsAt(s)
	job := Job{
		Submission: s.ID, SHA256: s.SHA256, Sender: claim.Sender, Sequence: s.Sequence, Records: s.Records, Open: claim.Open,
		office: q.office, claim: claim, folders: &q.folders, guard: &tries.guard, now: q.office.Now, recalled: recalled,
	}
	err = job.guard.Outlast(claim.Context(), stopWithin, func() error {
		return worker.Guard(q.log, func() error { return process(claim.Context(), processor, job) })
	})
	ended := context.Cause(claim.Context())
	if err == nil || errors.Is(err, errRecalled) || errors.Is(ended, mailbox.ErrWithdrawn) {
		return nil
	}
	if ended != nil {
		return fmt.Errorf("process submission %d: %w", s.ID, ended)
	}
	if why, held := errors.AsType[hold](err); held {
		return claim.Hold(string(why))
	}
	tries.blocked.Store(errors.Is(err, deadline.ErrExceeded))
	if err := claim.Fail(err.Error(), worker.Pause(s.Failures+1)); err != nil {
		return fmt.Errorf("record the failure of submission %d: %w", s.ID, err)
	}
	return nil
}

func process(ctx context.Context, processor Processor, job Job) error {
	if processor == nil {
		return fmt.Errorf("%s has no processor", job.Sender.ID)
	}
	result, err := handOver(ctx, processor, job)
	if err != nil {
		return err
	}
	if result == nil {
		return errors.New("the processor returned no result")
	}
	return result.commit(job.claim)
}

// attempts is what this node knows of its attempts at the head of a company's queue.
type attempts struct {
	submission mailbox.SubmissionID
	guard      deadline.Guard // keeps the file from being handed over again while an attempt is stuck
	blocked    atomic.Bool    // the latest attempt failed because a folder or a command was stuck
}

func (q *Queue) attemptsAt(s mailbox.Submission) *attempts {
	q.mu.Lock()
	defer q.mu.Unlock()
	a := q.attempts[s.Company]
	if a == nil || a.submission != s.ID {
		a = &attempts{submission: s.ID, guard: deadline.Guard{Name: "the processor", Returned: q.returned.Send}}
		q.attempts[s.Company] = a
	}
	a.blocked.Store(false)
	return a
}

// retryBlocked ends the pause of the files that failed behind a stuck call, once one has returned.
func (q *Queue) retryBlocked(ctx context.Context) error {
	q.mu.Lock()
	all := slices.Collect(maps.Values(q.attempts))
	q.mu.Unlock()
	var errs []error
	for _, a := range all {
		if a.blocked.Swap(false) {
			errs = append(errs, q.office.EndPause(ctx, a.submission))
		}
	}
	return errors.Join(errs...)
}
