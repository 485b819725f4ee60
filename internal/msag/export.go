package msag

import (
	"context"
	"fmt"
	"io"
	"slices"

	"aligw/dialect"
	"aligw/internal/msag/exchange"
	"aligw/internal/ranges"
	"aligw/mailbox"
)

// Exported describes an export.
type Exported struct {
	Ranges   int
	LeftOut  int // ranges that the format cannot hold
	Warnings []string
	Files    []string // those posted, in order
}

// A listing is an export, ready to be written.
type listing struct {
	Exported
	format Format
	header exchange.Header
	ranges []ranges.Packed
}

// Export writes the current MSAG: all of it, or if a company is named, the part in its regions.
func (g *Guide) Export(ctx context.Context, w io.Writer, format Format, company dialect.CompanyID) (Exported, error) {
	regions := []Region{{}}
	if company != "" {
		c, err := g.company(company)
		if err != nil {
			return Exported{}, err
		}
		regions = c.Regions
	}
	s, err := g.readCurrent(ctx)
	if err != nil {
		return Exported{}, err
	}
	l, err := s.list(ctx, format, regions)
	if err != nil {
		return Exported{}, err
	}
	l.header.Date, l.header.Cycle = g.today(), int(s.current.Number-1)%highestCycle+1
	return l.Exported, l.write(w)
}

// PostExport puts a company's export in its mailbox, with the cycle counter of its latest delta.
// If it has had deltas and there are changes since, their delta goes first, so that the next applies to the export.
func (g *Guide) PostExport(ctx context.Context, order mailbox.Order, format Format, company dialect.CompanyID) (Exported, error) {
	c, err := g.company(company)
	if err != nil {
		return Exported{}, err
	}
	var exported Exported
	err = g.inRound(ctx, order, func(ctx context.Context, r *round) error {
		l, err := r.list(ctx, format, c.Regions)
		if err != nil {
			return err
		}
		exported = l.Exported
		if last := r.last(c.ID); last.Cycle > 0 {
			d, err := r.deltaFor(ctx, c, last)
			if err != nil {
				return err
			}
			if d.Records() > 0 {
				if err := r.post(ctx, c, d); err != nil {
					return err
				}
				exported.Files = append(exported.Files, r.last(c.ID).File)
				if err := r.tellOfLeftOut(ctx, c, d); err != nil {
					return err
				}
			}
		}
		l.header.Date, l.header.Cycle = g.today(), r.last(c.ID).Cycle
		name := fmt.Sprintf("%s-MSAG-%s.%s", c.ID, l.header.Date, extension(format))
		if err := g.postWritten(ctx, c.ID, mailbox.Posting{Name: name, Order: order}, l.write); err != nil {
			return err
		}
		exported.Files = append(exported.Files, name)
		return nil
	})
	return exported, err
}

func extension(format Format) string {
	switch format {
	case CSV:
		return "CSV"
	case NENA4:
		return "XML"
	default:
		return "TXT"
	}
}

func (s *versionReader) list(ctx context.Context, format Format, regions []Region) (*listing, error) {
	if !slices.Contains(Formats(), format) {
		return nil, fmt.Errorf("unknown MSAG format %q", format)
	}
	l, shape := &listing{format: format}, format.Shape()
	var notes exchange.Notes
	for _, p := range s.places {
		if !p.in(regions) {
			continue
		}
		all, err := s.tables.Area(ctx, s.current, p.area)
		if err != nil {
			return nil, err
		}
		slices.Sort(all)
		shown, leftOut := fit(shape, all, &notes)
		l.ranges, l.LeftOut = append(l.ranges, shown...), l.LeftOut+len(leftOut)
	}
	l.Ranges, l.header.Records, l.Warnings = len(l.ranges), len(l.ranges), notes.List()
	return l, nil
}

func (l *listing) write(w io.Writer) error {
	return exchange.Write(w, l.format, l.header, func(yield func(exchange.Op, ranges.Packed) bool) {
		for _, p := range l.ranges {
			if !yield(exchange.NoOp, p) {
				return
			}
		}
	})
}
