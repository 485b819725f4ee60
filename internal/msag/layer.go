package msag

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"aligw/internal/msag/centreline"
	"aligw/internal/msag/exchange"
	"aligw/internal/msag/gis"
	"aligw/internal/table"
)

// Layers say what it takes to load a county's road centrelines, beside the file's content.
type Layers struct {
	Path  string // of the content; a shapefile and a GeoPackage need it
	Layer string // which, in a file that has several

	Zones      string // the path of the emergency service zones, or ""
	ZonesLayer string
	ZonesESN   string // their column

	// Found hears of every flaw. Read is called after the last, and can stop the load. Either may be nil.
	Found func(centreline.Finding)
	Read  func() error
}

// FlawsAsCSV returns a Found that writes a table for the county, and what ends that table.
func FlawsAsCSV(to io.Writer) (found func(centreline.Finding), flush func() error) {
	w := table.NewWriter(to, "feature", "segment", "side", "street", "finding", "left_out", "detail")
	return func(f centreline.Finding) {
		leftOut := "no"
		if f.Kind.LeftOut() {
			leftOut = "yes"
		}
		w.Row(strconv.Itoa(f.Feature), f.Segment, f.Side, f.Street, string(f.Kind), leftOut, f.Detail)
	}, w.Flush
}

// detectLayer reports whether a file holds centrelines. If no map is given it takes the usual one, except for
// CSV that has at most half of its columns: the host's own export must load although the county's layer has a map.
func detectLayer(s gis.Source, o *exchange.Options, usual Map) (isLayer bool, err error) {
	given := o.Map != nil
	if !given {
		o.Map = usual
	}
	format, err := gis.Detect(s)
	if err != nil {
		return false, err
	}
	if format != gis.CSV {
		return true, nil
	}
	_, head, err := s.Head()
	columns := table.FindHeader(head, centreline.Known(o.Map)).Names
	if columns == nil {
		columns = table.GuessHeader(head).Names
	}
	present := slices.DeleteFunc(slices.Clone(columns), func(c string) bool { return !usual.Names(c) })
	if !given && 2*len(present) <= len(usual) {
		o.Map = nil
	}
	return centreline.HasSides(columns, o.Map), err
}

func readLayer(ctx context.Context, s gis.Source, in Layers, o exchange.Options) (all extract, file exchange.File, err error) {
	options := centreline.Options{Options: o, Found: in.Found}
	if in.Zones != "" {
		if options.Zones, err = readZones(ctx, in, &file.Notes); err != nil {
			return nil, file, refuseFault("the zones, "+filepath.Base(in.Zones)+": ", err)
		}
	}
	s.Known = centreline.Known(o.Map)
	layer, err := gis.Open(ctx, s)
	if err != nil {
		return nil, file, refuseFault("", err)
	}
	defer layer.Close()
	sides, err := centreline.Read(ctx, layer, options, &file.Notes)
	file.Format, all = Format(layer.Format), make(extract, len(sides))
	for i, side := range sides {
		all[i] = entry{packed: side.Range, line: side.Feature}
	}
	return all, file, refuseFault("", err)
}

func readZones(ctx context.Context, in Layers, notes *exchange.Notes) (*centreline.Zones, error) {
	file, err := os.Open(in.Zones)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	layer, err := gis.Open(ctx, gis.Source{
		Path: in.Zones, Content: bufio.NewReaderSize(file, table.HeadSize), Layer: in.ZonesLayer, Shape: gis.Areas, Flag: "--zones-layer",
		Known: func(heading string) bool { return exchange.SameName(heading, "WKT") },
	})
	if err != nil {
		return nil, err
	}
	defer layer.Close()
	return centreline.ReadZones(ctx, layer, in.ZonesESN, notes)
}

func refuseFault(prefix string, err error) error {
	if fault, ok := errors.AsType[gis.Fault](err); ok {
		return exchange.Refusef(0, "%s%s", prefix, fault)
	}
	return err
}
