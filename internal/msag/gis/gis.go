// Package gis reads a layer of a county's map, as a stream: from a shapefile, a
// GeoPackage, GeoJSON or CSV. It knows nothing of what the columns mean.
//
// Every format comes down to the same thing: features with values as text, and
// with lines or rings in two dimensions. Nothing is reprojected.
package gis

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"aligw/dialect/charset"
	"aligw/internal/table"
)

// A Format is a kind of file.
type Format string

// The formats.
const (
	Shapefile  Format = "shapefile"
	GeoPackage Format = "geopackage"
	GeoJSON    Format = "geojson"
	CSV        Format = "csv"
)

// A Shape is the kind of a layer's geometry.
type Shape uint8

// The shapes.
const (
	OtherShape Shape = iota
	Lines
	Areas
)

// A Fault is something wrong with a file, as opposed to a failure to read it.
type Fault string

func (f Fault) Error() string { return string(f) }

func faultf(format string, args ...any) error { return Fault(fmt.Sprintf(format, args...)) }

// A Feature is a row of a layer.
type Feature struct {
	Number int      // its place in the file from 1; its id in a GeoPackage, and its line in CSV
	Values []string // by column. Numbers have no needless decimals, and text may be in any encoding
	Shape  Shape
	Parts  []orb.LineString // the lines, or all the rings; nil if there are none, or they were not asked for
}

// A Layer is an open file, which can be read once.
type Layer struct {
	Format Format
	// Columns may grow while GeoJSON is read, since each of its features names its own. CRS may be known only at its end.
	Columns []string
	CRS     CRS
	// NoShapes says why the features have no geometry, if that is known before they are read.
	NoShapes string

	each    func(shapes bool, visit func(*Feature) error) error
	closers []io.Closer
}

// Each visits every feature, which is good only during the call. A [Fault] voids those that were visited.
func (l *Layer) Each(ctx context.Context, shapes bool, visit func(*Feature) error) error {
	return l.each(shapes, func(f *Feature) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if slices.ContainsFunc(f.Parts, hasImpossiblePoint) {
			f.Parts = nil
		}
		return visit(f)
	})
}

func hasImpossiblePoint(line orb.LineString) bool {
	const furthest = 1e10 // which NaN is not within either
	return slices.ContainsFunc(line, func(p orb.Point) bool { return !(math.Abs(p[0])+math.Abs(p[1]) < furthest) })
}

// Close closes what Open has opened.
func (l *Layer) Close() error {
	var errs []error
	for _, c := range slices.Backward(l.closers) {
		errs = append(errs, c.Close())
	}
	return errors.Join(errs...)
}

// A Source is a file that may hold a layer.
type Source struct {
	Path    string        // "" if there is only the content, which will do for GeoJSON and CSV
	Content *bufio.Reader // from its start, with a buffer of table.HeadSize
	Layer   string        // its name, in a file that has several; "" takes the only one with the Shape
	Shape   Shape
	Flag    string // that gives Layer, for a message
	// Known reports whether a heading is one that the layer may have, so that CSV's can be found.
	Known func(heading string) bool
}

// Head returns the start of the content as text, and reads nothing.
func (s Source) Head() (raw, text []byte, err error) {
	if raw, err = s.Content.Peek(table.HeadSize); err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	text, err = io.ReadAll(charset.NewReader(bytes.NewReader(raw)))
	return raw, text, err
}

// Detect returns the format of a file, and CSV for whatever is no other.
func Detect(s Source) (Format, error) {
	raw, text, err := s.Head()
	zipped := bytes.HasPrefix(raw, []byte("PK\x03\x04")) && !strings.EqualFold(filepath.Ext(s.Path), ".xlsx")
	switch {
	case len(raw) == 0 && err == nil && s.Path != "":
		return "", faultf("the file is empty")
	case s.Path != "" && (zipped || slices.Contains(shapefileParts(), strings.ToLower(filepath.Ext(s.Path)))):
		return Shapefile, err
	case s.Path != "" && bytes.HasPrefix(raw, []byte("SQLite format 3\x00")):
		return GeoPackage, err
	case bytes.HasPrefix(bytes.TrimLeft(text, " \t\r\n"), []byte("{")):
		return GeoJSON, err
	}
	return CSV, err
}

// Open returns a layer that must be closed. What is wrong with the file is a [Fault].
func Open(ctx context.Context, s Source) (*Layer, error) {
	format, err := Detect(s)
	if err != nil {
		return nil, err
	}
	l := &Layer{Format: format}
	switch format {
	case Shapefile:
		err = l.openShapefile(s)
	case GeoPackage:
		err = l.openGeoPackage(ctx, s)
	case GeoJSON:
		l.openGeoJSON(charset.NewReader(s.Content))
	case CSV:
		err = l.openCSV(s)
	}
	if err != nil {
		_ = l.Close() // it was only read
		return nil, err
	}
	return l, nil
}

// A candidate is one of the layers in a file.
type candidate struct {
	name  string
	shape Shape
}

// choose returns the place of the layer that is asked for, or that alone can be meant.
func (s Source) choose(layers []candidate) (int, error) {
	var names []string
	var fitting []int
	for i, c := range layers {
		names = append(names, c.name)
		named := strings.EqualFold(c.name, s.Layer) || strings.EqualFold(path.Base(c.name), s.Layer)
		if named || s.Layer == "" && (c.shape == s.Shape || len(layers) == 1) {
			fitting = append(fitting, i)
		}
	}
	if len(fitting) != 1 {
		return 0, faultf("name one of its layers with %s: %s", s.Flag, table.Printable(strings.Join(names, ", ")))
	}
	return fitting[0], nil
}

// plainNumber drops the decimals of a whole number, which many programs write as 100.000.
func plainNumber(text string) string {
	if whole, fraction, ok := strings.Cut(text, "."); ok && whole != "" && strings.Trim(fraction, "0") == "" {
		return whole
	}
	return text
}
