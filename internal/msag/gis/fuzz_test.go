package gis

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"aligw/internal/table"
)

// oneLine returns a shapefile with one feature, laid out by ESRI's technical description.
func oneLine() (dbf, shp []byte) {
	le, be := binary.LittleEndian, binary.BigEndian
	dbf = make([]byte, 64)
	dbf[0], dbf[4], dbf[8], dbf[10] = 3, 1, 65, 6
	copy(dbf[32:], "NAME")
	dbf[43], dbf[48] = 'C', 5
	dbf = append(dbf, "\r ALDER\x1a"...)

	shp = make([]byte, 100)
	be.PutUint32(shp, 9994)
	le.PutUint32(shp[32:], 3)
	shp = be.AppendUint32(be.AppendUint32(shp, 1), 40)
	shp = append(le.AppendUint32(shp, 3), make([]byte, 32)...)
	shp = le.AppendUint32(le.AppendUint32(le.AppendUint32(shp, 1), 2), 0)
	for _, n := range []float64{1, 2, 3, 4} {
		shp = le.AppendUint64(shp, math.Float64bits(n))
	}
	return dbf, shp
}

// drain reads a layer, and lays its features over each other. Bytes can cause only a Fault.
func drain(t *testing.T, l *Layer, err error) (features []string) {
	t.Helper()
	if err == nil {
		err = l.Each(t.Context(), true, func(f *Feature) error {
			if len(f.Values) != len(l.Columns) {
				t.Errorf("%d values for %d columns", len(f.Values), len(l.Columns))
			}
			overlay(f.Parts)
			features = append(features, fmt.Sprint(f.Values, f.Parts))
			return nil
		})
	}
	if _, fault := errors.AsType[Fault](err); err != nil && !fault {
		t.Errorf("not a Fault: %v", err)
	}
	return features
}

func overlay(parts []orb.LineString) {
	if len(parts) > 0 {
		NewOverlay([]Area{{"zone", parts}}, CRS{}).Beside(parts, 0.5, 9)
	}
}

func TestAShapefileAsItsDescriptionHasIt(t *testing.T) {
	dbf, shp := oneLine()
	l := new(Layer)
	if got := drain(t, l, l.useShapefile(bytes.NewReader(dbf), bytes.NewReader(shp), "")); !slices.Equal(got, []string{"[ALDER] [[[1 2] [3 4]]]"}) {
		t.Errorf("got %q", got)
	}
}

func FuzzShapefile(f *testing.F) {
	dbf, shp := oneLine()
	f.Add(dbf, shp)
	f.Fuzz(func(t *testing.T, dbf, shp []byte) {
		l := new(Layer)
		drain(t, l, l.useShapefile(bytes.NewReader(dbf), bytes.NewReader(shp), ""))
	})
}

func FuzzGeoPackageGeometry(f *testing.F) {
	ring := orb.Ring{{0, 0}, {0, 1}, {1, 1}, {0, 0}}
	for _, g := range []orb.Geometry{orb.LineString(ring), orb.MultiPolygon{{ring, ring}}} {
		f.Add(append([]byte("GP\x00\x01\x00\x00\x00\x00"), wkb.MustMarshal(g)...))
	}
	f.Fuzz(func(t *testing.T, blob []byte) {
		_, parts := gpkgGeometry(blob)
		if points := len(slices.Concat(parts...)); 16*points > len(blob) {
			t.Errorf("%d points from %d bytes", points, len(blob))
		}
		overlay(parts)
	})
}

func FuzzTextLayer(f *testing.F) {
	f.Add(`{"crs": {"properties": {"name": "EPSG:2232"}}, "features": [{"properties": {"A": 1.0, "B": null}, "geometry": {"type": "MultiLineString", "coordinates": [[[1, 2, 9], [3, 4]]]}}]}`)
	f.Add("2K") // no heading at all
	f.Add("WKT,A,B\n\"POLYGON ((0 0,0 1,1 1,0 0))\",1,2\n")
	f.Fuzz(func(t *testing.T, text string) {
		l, err := Open(t.Context(), Source{Content: bufio.NewReaderSize(strings.NewReader(text), table.HeadSize), Known: func(name string) bool { return name == "WKT" }})
		drain(t, l, err)
	})
}
