package msag

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/gis"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// An entry is a range of a file that is being loaded.
type entry struct {
	packed ranges.Packed
	line   int32
	stored bool // the current version has it already
}

// An extract is a whole MSAG, sorted, with no range twice.
type extract []entry

// Load replaces the MSAG with a whole one and reports the changes. A file that is not
// taken yields a [*Refusal]; if only a guard stopped it, the Report says what it would have done.
func (g *Guide) Load(ctx context.Context, in Input) (Report, error) {
	report, err := g.load(ctx, in)
	return g.auditRefusal(ctx, in, report, err)
}

// Arrived reports whether a file that is being written can be judged now, because it has its trailer or is of a kind that has none.
func Arrived(r io.Reader) (bool, error) {
	file, err := exchange.Read(r, exchange.Options{}, func(*exchange.Record) {})
	if _, refused := errors.AsType[*Refusal](err); refused {
		err = nil
	}
	return file.Final, err
}

func (g *Guide) load(ctx context.Context, in Input) (Report, error) {
	all, file, err := readExtract(ctx, in, exchange.Options{Today: g.today(), State: in.State, Map: in.Map}, g.settings.Load().columns)
	if in.Read != nil {
		err = cmp.Or(err, in.Read())
	}
	if err != nil {
		return Report{}, err
	}
	return g.revise(ctx, in, file, func(ctx context.Context, rev *revision) error {
		held, offered := areaCounts{}, areaCounts{}
		var gone []ranges.Packed
		next := 0
		err := g.tables.EachRangeAdded(ctx, Version{}, rev.current, func(id msagstore.RangeID, p ranges.Packed) {
			held.add(p, 0)
			if i, ok := all.find(p, next); ok {
				all[i].stored, next = true, i+1
			} else {
				gone, rev.removed = append(gone, p), append(rev.removed, id)
			}
		})
		if err != nil {
			return err
		}
		come := make([]ranges.Packed, 0, len(all)-(rev.current.Ranges-len(gone)))
		rev.untouched = make([]ranges.Packed, 0, rev.current.Ranges-len(gone))
		for _, e := range all {
			offered.add(e.packed, int(e.line))
			if e.stored {
				rev.untouched = append(rev.untouched, e.packed)
			} else {
				come = append(come, e.packed)
			}
		}
		if len(all) == 0 {
			rev.doubts.Addf(0, "the file has no ranges")
		}
		if rev.isNENA() {
			all = nil // nothing more needs lines, and the comparison is the peak of memory
		}
		rev.diff = ranges.Compare(gone, come, nil)
		companies := g.settings.Load().companies
		rev.guardRegionFields(companies, offered)
		rev.guardDeletions(companies, held)
		if !rev.isNENA() {
			rev.guardZeros(companies, held, offered, all)
		}
		rev.edits, err = g.tables.EditsSinceLoad(ctx)
		return err
	})
}

// readExtract reads a whole MSAG in any format, with the settings' map if that is the one to use.
func readExtract(ctx context.Context, in Input, o exchange.Options, usual Map) (all extract, file exchange.File, err error) {
	end := &table.EndWatcher{Reader: in.Content}
	source := gis.Source{Path: in.Path, Content: bufio.NewReaderSize(end, table.HeadSize), Layer: in.Layer, Shape: gis.Lines, Flag: "--layer"}
	isLayer, err := detectLayer(source, &o, usual)
	switch {
	case err != nil:
		return nil, file, refuseFault("", err)
	case isLayer && in.Unattended:
		return nil, file, exchange.Refusef(0,
			"this is a map's layer, or like one, and has no trailer to prove it whole; load it with `aligw msag load`")
	case isLayer:
		all, file, err = readLayer(ctx, source, in.Layers, o)
	case in.Zones != "":
		return nil, file, exchange.Refusef(0, "--zones is for road centrelines, and this file has no columns for a left and a right side")
	default:
		in.Content = source.Content
		all, file, err = readRanges(in, o)
	}
	if refusal, ok := errors.AsType[*Refusal](err); ok && in.Map == nil && o.Map != nil {
		refusal.Problems = append(refusal.Problems, Problem{Message: "the map is the config's msag.map; to do without it, add --map ''"})
	}
	if file.Format == CSV {
		file.Notes.AddIfCutOff(end)
	}
	return all, file, err
}

func readRanges(in Input, o exchange.Options) (extract, exchange.File, error) {
	var all extract
	deltaLine := 0
	file, err := exchange.Read(in.Content, o, func(rec *exchange.Record) {
		if rec.Op > exchange.Insert {
			deltaLine = cmp.Or(deltaLine, rec.Line)
		}
		all = append(all, entry{packed: rec.Range.Pack(), line: int32(rec.Line)})
	})
	switch {
	case err != nil:
		return nil, file, err
	case deltaLine != 0:
		return nil, file, exchange.Refusef(deltaLine,
			"this record changes or deletes a range, so the file is a delta and not a whole MSAG; use `aligw msag route`")
	case in.Unattended && file.Format == CSV:
		return nil, file, exchange.Refusef(0, "CSV has no trailer to prove it whole; load it with `aligw msag load`")
	}
	slices.SortFunc(all, func(a, b entry) int { return cmp.Or(cmp.Compare(a.packed, b.packed), int(a.line-b.line)) })
	all = slices.CompactFunc(all, func(a, b entry) bool {
		same := a.packed.Identity() == b.packed.Identity()
		if same {
			file.Notes.Add("ranges that come twice were taken once", func() string { return lines(a, b) })
		}
		return same
	})
	for _, pair := range ranges.Conflicts(len(all), func(i int) ranges.Packed { return all[i].packed }) {
		a, b := all[pair[0]], all[pair[1]]
		file.Notes.Add(overlapNote, func() string { return lines(a, b) + " " + describePair(a.packed, b.packed) })
	}
	return all, file, nil
}

const overlapNote = "ranges overlap with different ESNs"

func describePair(a, b ranges.Packed) string { return "(" + describe(a) + " / " + describe(b) + ")" }

func lines(a, b entry) string {
	return fmt.Sprintf("lines %d and %d", min(a.line, b.line), max(a.line, b.line))
}

// find returns a range's place. Stored ranges come mostly in order, so it tries the likely one first.
func (x extract) find(p ranges.Packed, likely int) (int, bool) {
	identity := p.Identity()
	if likely < len(x) && x[likely].packed.Identity() == identity {
		return likely, true
	}
	return slices.BinarySearchFunc(x, identity, func(e entry, identity string) int { return strings.Compare(e.packed.Identity(), identity) })
}
