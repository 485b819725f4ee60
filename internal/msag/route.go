package msag

import (
	"context"

	"aligw/internal/msag/exchange"
	"aligw/internal/ranges"
)

// An instruction is a record of a ready delta.
type instruction struct {
	packed ranges.Packed
	op     exchange.Op
	line   int
}

// Route applies a ready delta, all of it or none, and reports as [Guide.Load] does.
// Its cycle counter must follow that of the one before.
func (g *Guide) Route(ctx context.Context, in Input) (Report, error) {
	report, err := g.route(ctx, in)
	return g.auditRefusal(ctx, in, report, err)
}

func (g *Guide) route(ctx context.Context, in Input) (Report, error) {
	var delta []instruction
	file, err := exchange.Read(in.Content, exchange.Options{Today: g.today()}, func(rec *exchange.Record) {
		delta = append(delta, instruction{rec.Range.Pack(), rec.Op, rec.Line})
	})
	switch {
	case file.Format == CSV:
		return Report{}, exchange.Refusef(1,
			"a delta begins with a NENA header (UHL, HDR or VER40NENA), which has its cycle counter; for CSV use `aligw msag load`")
	case err != nil:
		return Report{}, err
	case file.Cycle == 0:
		return Report{}, exchange.Refusef(file.HeaderLine, "the header has no cycle counter, so a missed delta could not be noticed")
	}
	return g.revise(ctx, in, file, func(ctx context.Context, rev *revision) error {
		rev.routed, rev.cycle = true, file.Cycle
		latest, err := g.tables.LatestFile(ctx)
		if err != nil {
			return err
		}
		rev.guardCycle(latest)
		p := g.newPatch(rev)
		if err := p.apply(ctx, delta); err != nil {
			return err
		}
		if p.problems.Err() != nil {
			// A wrong counter is the likely cause.
			p.problems.Problems = append(rev.doubts.Problems, p.problems.Problems...)
			return &p.problems
		}
		rev.guardRegionFields(g.settings.Load().companies, p.finish())
		return nil
	})
}

func (rev *revision) guardCycle(latestFile Version) {
	last := rev.current.Cycle
	next := last%rev.Format.HighestCycle() + 1
	switch {
	case rev.current.Number == 0:
		rev.Notes.Add("no MSAG was loaded, so this delta is all of it", nil)
	case last == 0, rev.Cycle == next:
	case rev.Cycle <= last:
		rev.doubts.Addf(rev.HeaderLine, "the cycle counter is %d, but %d has been routed already; expected %d", rev.Cycle, last, next)
	case latestFile.Routed: // a whole MSAG since the last delta makes up for any that were missed
		rev.doubts.Addf(rev.HeaderLine, "the cycle counter is %d, expected %d: route the missing deltas first, or load a whole MSAG",
			rev.Cycle, next)
	}
}
