package msag

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
	"aligw/internal/store"
	"aligw/mailbox"
)

// An Input is a file to load or route, in any format.
type Input struct {
	Name    string
	Content io.Reader
	Order   mailbox.Order

	Force      bool // take a sound file that a guard would refuse
	DryRun     bool // report, and change nothing
	Unattended bool // take only NENA's formats, whose trailer shows that a file is whole
	// Over, if set, is the Report.Over of a dry run. If the MSAG has another version by now, the error is a [*Stale].
	Over *int64

	State string // for a range that has none
	Map   Map    // nil takes the settings'
	Layers

	// Progress, if set, hears how many of the ranges to be stored have been.
	Progress func(done, total int)
}

// Stale is the error for a change whose effect was shown on an earlier version. Nothing has changed.
type Stale struct {
	// Alike says that the version which followed has the same name, user and reason, and so may be this very change.
	Alike bool
}

func (*Stale) Error() string { return "the MSAG has changed since the effect was shown" }

func (g *Guide) stale(ctx context.Context, in Input) error {
	next, err := g.tables.Version(ctx, *in.Over+1)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return &Stale{Alike: next.File == in.Name && next.User == in.Order.User && next.Reason == in.Order.Reason}
}

// A revision is the next version, worked out and not yet stored.
type revision struct {
	exchange.File
	current Version
	routed  bool
	cycle   int

	removed []msagstore.RangeID
	diff    ranges.Diff
	links   []ranges.Change // which range became which; a whole MSAG does not say
	doubts  Refusal         // which Force overrides

	// untouched are ranges that it leaves as they are: all of those on the streets that it changes, and maybe others.
	untouched      []ranges.Packed
	changedStreets func() *changedStreets
	edits          []msagstore.Edit // that it may undo
	rename         *msagstore.Rename
}

// revise has plan work out the next version while nobody else can make one, and stores it.
func (g *Guide) revise(ctx context.Context, in Input, file exchange.File, plan func(context.Context, *revision) error) (Report, error) {
	var lease *store.Lease
	var err error
	if !in.DryRun {
		if lease, err = g.awaitLease(ctx, loadLease); err != nil {
			return Report{}, err
		}
		defer lease.Release()
		ctx = lease.Context()
	}
	rev := &revision{File: file}
	if rev.current, err = g.tables.Current(ctx); err != nil {
		return Report{}, err
	}
	if in.Over != nil && *in.Over != rev.current.Number {
		return Report{}, g.stale(ctx, in)
	}
	rev.cycle = rev.current.Cycle
	if err := plan(ctx, rev); err != nil {
		return Report{}, err
	}
	report, err := g.judge(ctx, in, rev)
	switch {
	case err != nil:
		return Report{}, err
	case !in.Force && rev.doubts.Err() != nil:
		rev.doubts.Problems = append(rev.doubts.Problems, Problem{Message: "if that is meant, use --force"})
		return report, &rev.doubts
	case in.DryRun:
		return report, nil
	}
	if report.Version, err = g.commit(ctx, in, lease, rev, report); err != nil {
		return Report{}, fmt.Errorf("store the MSAG: %w", err)
	}
	return report, nil
}

// judge says what a revision would do, to the ranges and to the telephone numbers.
func (g *Guide) judge(ctx context.Context, in Input, rev *revision) (report Report, err error) {
	s, d := g.settings.Load(), rev.diff
	rev.changedStreets = sync.OnceValue(rev.newChangedStreets)
	if report.Effect, err = rev.effect(ctx, g.tables, s.ledger); err != nil {
		return Report{}, fmt.Errorf("work out the effect on the stored telephone numbers: %w", err)
	}
	if rev.Format == edited && d.Records() == 0 && report.Effect.Numbers.Carried == 0 && (rev.rename == nil || rev.doubts.Err() != nil) {
		return Report{}, rev.refuseNoChange()
	}
	report.Renamed, report.Undone = rev.seeminglyRenamed(), rev.undone()
	rev.changedStreets, rev.untouched = nil, nil
	rev.guardNewName(report.Effect)
	rev.guardStranded(report.Effect.Numbers.Stranded, s.maxStranded)
	rev.noteUnwritable(s.companies)
	if in.Force {
		for _, doubt := range rev.doubts.Problems {
			rev.Notes.Add("forced", doubt.String)
		}
	}
	report.Over, report.Doubts = rev.current.Number, rev.doubts
	report.diff, report.Version = d, Version{
		Routed: rev.routed, Cycle: rev.cycle, File: in.Name, Format: string(rev.Format), User: in.Order.User, Reason: in.Order.Reason,
		Ranges:   rev.current.Ranges + len(d.Inserted) - len(d.Deleted),
		Inserted: len(d.Inserted), Changed: len(d.Changed), Deleted: len(d.Deleted), Warnings: rev.Notes.List(),
	}
	return report, nil
}

// isNENA reports whether it comes from a file in which every value is text, and a trailer proves the end.
func (rev *revision) isNENA() bool {
	return rev.Format != CSV && slices.Contains(Formats(), rev.Format)
}

// additions counts the ranges that are new in the revision, and added returns each.
func (rev *revision) additions() int { return len(rev.diff.Inserted) + len(rev.diff.Changed) }

func (rev *revision) added(i int) ranges.Packed {
	if i < len(rev.diff.Inserted) {
		return rev.diff.Inserted[i]
	}
	return rev.diff.Changed[i-len(rev.diff.Inserted)].After
}

// gone yields the ranges that the revision takes out, and come those that it puts in.
func (rev *revision) gone() iter.Seq[ranges.Packed] {
	return sideOf(rev.diff, exchange.Delete, exchange.Before)
}

func (rev *revision) come() iter.Seq[ranges.Packed] {
	return sideOf(rev.diff, exchange.Insert, exchange.After)
}

func sideOf(d ranges.Diff, ops ...exchange.Op) iter.Seq[ranges.Packed] {
	return func(yield func(ranges.Packed) bool) {
		for op, p := range records(d) {
			if slices.Contains(ops, op) && !yield(p) {
				return
			}
		}
	}
}

func (g *Guide) commit(ctx context.Context, in Input, lease *store.Lease, rev *revision, report Report) (Version, error) {
	v := report.Version
	stage, err := msagstore.NewStage(ctx, g.store, lease, rev.current)
	if err != nil {
		return v, err
	}
	if err := stage.Remove(ctx, rev.removed); err != nil {
		return v, err
	}
	err = stage.Add(ctx, rev.additions(), func(i int) ranges.Packed {
		if in.Progress != nil && i%1000 == 0 {
			in.Progress(i, rev.additions())
		}
		return rev.added(i)
	})
	if err != nil {
		return v, err
	}
	if err := stage.Link(ctx, rev.links); err != nil {
		return v, err
	}
	v.Number, v.LastRange = rev.current.Number+1, stage.LastRange()
	action, detail := actionLoaded, fmt.Sprintf("version %d, %d ranges: %s", v.Number, v.Ranges, summary(rev.diff))
	if rev.routed {
		action = actionRouted
	} else if rev.Format == edited {
		action = actionEdited
	}
	if n := report.Effect.Numbers; n != (Numbers{}) {
		detail += "; telephone numbers: " + n.String()
	}
	if rev.doubts.Err() != nil {
		detail += "; forced"
	}
	err = g.store.Write(ctx, func(tx *store.Tx) error {
		v.At = tx.Now
		// First, so that a worker that has lost the lease is told so, and not that the number is taken.
		if err := tx.Fence(ctx, lease); err != nil {
			return err
		}
		if err := rev.record(ctx, msagstore.In(tx), v); err != nil {
			return err
		}
		return tx.Audit(ctx, event(in, action, detail))
	})
	if err == nil {
		g.log.Info(string(action), "file", in.Name, "detail", detail, "warnings", len(v.Warnings))
	}
	return v, err
}

// record makes the staged ranges a version.
func (rev *revision) record(ctx context.Context, tx msagstore.Tx, v Version) error {
	if rev.Format == edited {
		edit := msagstore.Edit{Version: v, Removed: slices.Collect(rev.gone()), Added: slices.Collect(rev.come())}
		if err := tx.AddEdit(ctx, edit, rev.rename); err != nil {
			return err
		}
	}
	return tx.AddVersion(ctx, v)
}

// auditRefusal passes an outcome on, after putting it in the trail if it is a refusal.
func (g *Guide) auditRefusal(ctx context.Context, in Input, report Report, err error) (Report, error) {
	if refusal, ok := errors.AsType[*Refusal](err); ok && !in.DryRun {
		detail := strings.ReplaceAll(refusal.Error(), "\n", "; ")
		if auditErr := g.store.Audit(ctx, event(in, actionRefused, detail)); auditErr != nil {
			g.log.Error("an MSAG's refusal was not audited", "error", auditErr)
		}
	}
	return report, err
}

func event(in Input, action store.Action, detail string) store.Event {
	return store.Event{Actor: in.Order.Actor, Action: action, Subject: in.Name, Detail: detail, Reason: in.Order.Reason}
}
