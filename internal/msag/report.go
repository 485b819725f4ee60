package msag

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"strings"
	"time"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
	"aligw/internal/store"
)

type (
	// A Format is a kind of MSAG file.
	Format = exchange.Format
	// A Refusal is the error for a file that is not taken. Nothing has changed.
	Refusal = exchange.Refusal
	// A Problem is one of a Refusal's reasons.
	Problem = exchange.Problem
	// A Map says which of a file's columns holds each field.
	Map = exchange.Map
)

// The formats.
const (
	NENA1  = exchange.NENA1
	NENA21 = exchange.NENA21
	NENA31 = exchange.NENA31
	NENA4  = exchange.NENA4
	CSV    = exchange.CSV
)

// Formats returns every format.
func Formats() []Format { return []Format{NENA1, NENA21, NENA31, NENA4, CSV} }

// A Report says what a file or an edit changed, or would have.
type Report struct {
	Version // whose Number is 0 unless it was stored
	Effect  Effect
	Renamed []Renamed // streets that a file seems to rename
	Undone  []Version // the edits that a whole MSAG undoes
	Over    int64     // the version that it was compared with
	Doubts  Refusal   // what needs Force
	diff    ranges.Diff
}

// A Change is one difference between two versions, in words.
type Change struct {
	Kind   string `json:"kind"` // delete, change or insert
	Range  string `json:"range"`
	Detail string `json:"detail,omitzero"` // the values that changed
}

// Changes yields the deletes, then the changes, then the inserts.
func (r Report) Changes() iter.Seq[Change] {
	return func(yield func(Change) bool) {
		var before ranges.Range
		for op, packed := range records(r.diff) {
			this := packed.Unpack()
			c := Change{Kind: "insert", Range: this.String()}
			switch op {
			case exchange.Before:
				before = this
				continue
			case exchange.After:
				c = Change{"change", before.String(), differences(before, this)}
			case exchange.Delete:
				c.Kind = "delete"
			default:
			}
			if !yield(c) {
				return
			}
		}
	}
}

// FirstChanges returns the start of Changes, which is never nil.
func (r Report) FirstChanges(most int) []Change {
	first := []Change{}
	for change := range r.Changes() {
		if len(first) == most {
			break
		}
		first = append(first, change)
	}
	return first
}

func differences(before, after ranges.Range) string {
	var list []string
	for f := range ranges.Date {
		if before[f] != after[f] {
			list = append(list, fmt.Sprintf("%s %s to %s", f, cmp.Or(before[f], "blank"), cmp.Or(after[f], "blank")))
		}
	}
	return strings.Join(list, ", ")
}

// records yields a delta. Deletes come first, so that a copy that refuses overlaps has room for the rest.
func records(d ranges.Diff) iter.Seq2[exchange.Op, ranges.Packed] {
	return func(yield func(exchange.Op, ranges.Packed) bool) {
		for _, p := range d.Deleted {
			if !yield(exchange.Delete, p) {
				return
			}
		}
		for _, c := range d.Changed {
			if !yield(exchange.Before, c.Before) || !yield(exchange.After, c.After) {
				return
			}
		}
		for _, p := range d.Inserted {
			if !yield(exchange.Insert, p) {
				return
			}
		}
	}
}

func summary(d ranges.Diff) string {
	return fmt.Sprintf("%d inserted, %d changed, %d deleted", len(d.Inserted), len(d.Changed), len(d.Deleted))
}

func describe(p ranges.Packed) string {
	r := p.Unpack()
	return r.String()
}

type (
	// A Version is the MSAG as one load, routed delta or edit left it.
	Version = msagstore.Version
	// A Feed is a company's latest delta.
	Feed = msagstore.Feed
	// A Region picks the ranges that match all of the fields that it sets.
	Region = msagstore.Region
)

// Status is where loads and deltas stand.
type Status struct {
	Versions []Version `json:"versions"` // newest first; none while no MSAG is loaded
	Feeds    []Feed    `json:"deltas"`   // by company
	LastRun  time.Time `json:"last_run,omitzero"`
	NextRun  time.Time `json:"next_run,omitzero"`
	// Refused is the audit trail's entry for the latest file, if that was refused.
	Refused *store.Event `json:"refused,omitzero"`
}

// ReadStatus returns the status, with at most that many versions. It reads no ranges, so it is cheap.
func ReadStatus(ctx context.Context, st *store.Store, versions int) (Status, error) {
	status := Status{Versions: []Version{}, Feeds: []Feed{}}
	err := st.Read(ctx, func(r store.Reader) error {
		loads, err := msagstore.On(r).Versions(ctx, versions)
		if err != nil {
			return err
		}
		feeds, err := msagstore.On(r).Feeds(ctx)
		if err != nil {
			return err
		}
		refusals, err := r.Events(ctx, store.EventFilter{Action: actionRefused, Limit: 1})
		if err != nil {
			return err
		}
		if len(refusals) > 0 {
			taken, err := msagstore.On(r).LatestFile(ctx) // an edit does not make up for a file
			if err != nil {
				return err
			}
			if refusals[0].At.After(taken.At) {
				status.Refused = &refusals[0]
			}
		}
		schedule, err := msagstore.On(r).Schedule(ctx)
		status.Versions, status.Feeds = append(status.Versions, loads...), append(status.Feeds, feeds...)
		status.LastRun, status.NextRun = schedule.LastRun, schedule.NextRun
		return err
	})
	return status, err
}
