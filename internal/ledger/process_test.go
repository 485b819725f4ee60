package ledger

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/database"
	"aligw/internal/msag"
	"aligw/internal/testenv"
	"aligw/internal/worker"
)

// inserts returns orders for the numbers from 1 on, of which every third has an unknown street.
func (c *carrier) inserts(count int) []*dialect.Record {
	var records []*dialect.Record
	for n := 1; n <= count; n++ {
		r := c.order("I", n)
		if n%3 == 0 {
			r.Set(dialect.StreetName, "NOWHERE")
		}
		records = append(records, r)
	}
	return records
}

func (w *world) expectInsertsOnce(outcomes []dialect.RecordError) {
	w.tb.Helper()
	for i, e := range outcomes {
		want := "inserted"
		if (i+1)%3 == 0 {
			want = "709refused"
		}
		equal(w.tb, tn(i+1), codesOf(e)+w.events(i+1), want)
	}
	w.verify()
}

// interrupted returns another node, with batches of two, that calls meanwhile once
// it has committed the batches before the given one and taken the MSAG for that.
func (w *world) interrupted(batch int, meanwhile func()) handoff.Processor {
	l := w.node()
	l.batchSize = 2
	taken := 0
	l.msag = func(ctx context.Context) (*msag.Snapshot, error) {
		snapshot, err := w.options.MSAG(ctx)
		if taken++; taken == batch {
			testenv.Eventually(w.tb, "the earlier batches", func() bool {
				var done int
				err := l.db.Get(ctx, database.Into{&done}, `SELECT coalesce(max(done), 0) FROM ledger_files WHERE done < records`)
				return err == nil && done == 2*(batch-1)
			})
			meanwhile()
		}
		return snapshot, err
	}
	return l.Processor(Switches{})
}

func TestAFileThatComesAgainGetsTheSameReport(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	job := c.job(c.inserts(7)...)
	first := c.process(job)
	w.loadMSAG(testMSAG + "NOWHERE ST,1,99,EXAMPLEVILLE,MB,B,101\n")
	w.Ledger = w.node()
	if diff := cmp.Diff(first, c.process(job)); diff != "" {
		t.Error(diff)
	}
	w.expectInsertsOnce(first)

	afterRestore := c.job(c.order("D", 1))
	afterRestore.Submission = job.Submission
	c.process(afterRestore)
	equal(t, "another file with the same id", w.events(1), "inserted deleted")
}

func TestAFileGoesOnWhereItStopped(t *testing.T) {
	t.Parallel()
	for batch := 1; batch <= 4; batch++ {
		w := newWorld(t)
		c := w.carrier(dialect.West, "EXCOM")
		job := c.job(c.inserts(7)...)
		ctx, stop := context.WithCancel(t.Context())
		if _, err := w.interrupted(batch, stop).Process(ctx, job); !errors.Is(err, context.Canceled) {
			t.Fatalf("stopped before batch %d: %v", batch, err)
		}
		equal(t, "the batch after the context ended", w.events(2*batch-1), "")
		w.expectInsertsOnce(c.process(job))
	}
}

// Slots that were lost would in the end stop every company's files.
func TestAFailedFileLeavesNoBatchBehind(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]func(w *world, job handoff.Job){
		"a panic while checking": func(*world, handoff.Job) { panic("broken") },
		"a commit that fails":    func(w *world, job handoff.Job) { w.carrier(dialect.West, "EXCOM").process(job) },
	} {
		w := newWorld(t)
		c := w.carrier(dialect.West, "EXCOM")
		job := c.job(c.inserts(9)...)
		p := w.interrupted(2, func() { fail(w, job) }).(processor)
		err := worker.Guard(slog.New(slog.DiscardHandler), func() error {
			_, err := p.Process(t.Context(), job)
			return err
		})
		if free := p.batches.TryAcquire(batchesAtOnce); err == nil || !free {
			t.Errorf("%s: error %v, and all slots are free: %v", name, err, free)
		}
		w.expectInsertsOnce(c.process(job))
	}
}

func TestAPausedWorkerAppliesNothingTwice(t *testing.T) {
	t.Parallel()
	for batch := 1; batch <= 2; batch++ {
		w := newWorld(t)
		c := w.carrier(dialect.West, "EXCOM")
		job := c.job(c.inserts(7)...)
		_, err := w.interrupted(batch, func() { c.process(job) }).Process(t.Context(), job)
		equal(t, "the paused worker's error", err, errOvertaken)
		w.expectInsertsOnce(c.process(job))
	}
}

func TestAPausedWorkerAppliesNothingAfterALaterFile(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	skipped := c.job(c.inserts(4)...)
	_, err := w.interrupted(2, func() { c.expect("705", c.order("D", 4)) }).Process(t.Context(), skipped)
	equal(t, "the paused worker's error", err, errOvertaken)
	equal(t, "history", w.events(4), "refused")
}

func TestAnotherCompanyGoesBetweenBatches(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c, other := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	job := c.job(c.inserts(7)...)
	_, err := w.interrupted(2, func() { other.expect("781, ok", other.order("I", 1), other.order("I", 7)) }).Process(t.Context(), job)
	w.must(err)
	equal(t, "the number that the other took first", codesOf(c.process(job)[6]), "792")
}

func TestCompaniesRacingOnTwoNodesGetEachNumberOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var group errgroup.Group
	for i := range 4 {
		c, node := w.carrier(dialect.West, dialect.CompanyID(fmt.Sprint("CO", i))), w.node()
		node.batchSize = 5
		job := c.job(c.inserts(30)...)
		group.Go(func() error {
			_, err := node.Processor(Switches{}).Process(t.Context(), job)
			return err
		})
	}
	w.must(group.Wait())
	for n := 1; n <= 30; n += 3 {
		equal(t, tn(n), w.events(n), "inserted refused refused refused")
	}
}

func TestADamagedFileIsNotDone(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	job := c.job(c.inserts(2)...)
	short, long, unreadable := job, job, job
	short.Records, long.Records = 3, 1
	unreadable.Open = func() (io.ReadCloser, error) {
		whole, err := job.Open()
		return io.NopCloser(io.MultiReader(io.LimitReader(whole, 2*514), iotest.ErrReader(io.ErrUnexpectedEOF))), err
	}
	for _, damaged := range []handoff.Job{short, long, unreadable} {
		if _, err := w.Processor(Switches{}).Process(t.Context(), damaged); err == nil {
			t.Errorf("%d records: no error", damaged.Records)
		}
	}
	equal(t, "history", w.events(1), "")
	c.expect("") // an empty file is whole
}

func TestNothingIsProcessedWithoutAnMSAG(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	c := w.carrier(dialect.MTS, "EXTEL")
	job := c.job(c.order("D", 1), c.order("I", 1))
	if _, err := w.Processor(Switches{}).Process(t.Context(), job); err == nil || !strings.Contains(err.Error(), "aligw msag load") {
		t.Errorf("error: %v", err)
	}
	equal(t, "history", w.events(1), "")

	unchecked := w.carrier(dialect.MTS, "OTHER")
	unchecked.SkipAddresses = true
	unchecked.expect("ok", unchecked.order("I", 2))

	w.loadMSAG(testMSAG)
	c.process(job)
	equal(t, "history", w.events(1), "refused inserted")
}

// A batch works on a part of the ledger in memory. With batches of one, every order meets the database itself.
func TestBatchesDoNotChangeOutcomes(t *testing.T) {
	t.Parallel()
	const numbers = 8
	play := func(seed uint64, batchSize int) (outcomes []dialect.RecordError, accounts []Account) {
		w := newWorld(t)
		w.batchSize = batchSize
		random := rand.New(rand.NewPCG(seed, 0))
		carriers := []*carrier{w.porter(dialect.West, "ONE"), w.porter(dialect.West, "TWO"), w.carrier(dialect.MTS, "THREE")}
		for file := range 25 {
			if w.pass(2 * day); file%6 == 5 {
				w.changeMSAG(map[bool]string{true: newRange}[file%12 == 5])
			}
			c := carriers[random.IntN(len(carriers))]
			functions := map[dialect.Dialect]string{dialect.West: "IICDPUUUMME", dialect.MTS: "ICDD"}[c.Dialect]
			var records []*dialect.Record
			for range 1 + random.IntN(12) {
				n := random.IntN(numbers)
				main := []int{n, random.IntN(3)}[random.IntN(2)]
				records = append(records, c.order(string(functions[random.IntN(len(functions))]), n, under(main), []fields{newStreet(), nil, nil, nil}[random.IntN(4)]))
			}
			outcomes = append(outcomes, c.process(c.job(records...))...)
			w.verify()
		}
		for n := range numbers {
			accounts = append(accounts, w.account(tn(n)))
		}
		return outcomes, accounts
	}
	for seed := range uint64(3) {
		wantOutcomes, wantAccounts := play(seed, 1)
		outcomes, accounts := play(seed, batchSize)
		if diff := cmp.Diff(wantOutcomes, outcomes) + cmp.Diff(wantAccounts, accounts, cmp.AllowUnexported(OpenError{}, dialect.Record{})); diff != "" {
			t.Errorf("seed %d:\n%s", seed, diff)
		}
	}
}
