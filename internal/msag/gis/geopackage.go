package gis

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"modernc.org/sqlite"
)

// A gpkgTable is a layer as the package's own tables describe it (OGC 12-128, 1.1.2, 1.1.3 and 2.1.5).
type gpkgTable struct {
	name, geometry, geometryType string
	organization, definition     string
	code                         int
}

func (l *Layer) openGeoPackage(ctx context.Context, s Source) error {
	file, err := filepath.Abs(s.Path)
	if err != nil {
		return err
	}
	dsn := (&url.URL{Scheme: "file", Path: file}).String() + "?mode=ro"
	if _, err := os.Stat(file + "-wal"); err != nil {
		dsn += "&immutable=1" // or one in WAL mode could not be read from a folder that may not be written
	}
	db, err := sql.Open("sqlite", dsn)
	if err != nil {
		return err
	}
	l.closers = append(l.closers, db)
	tables, err := gpkgTables(ctx, db)
	if err != nil {
		return gpkgFault(err)
	}
	layers := make([]candidate, len(tables))
	for i, t := range tables {
		layers[i] = candidate{t.name, shapeNamed(t.geometryType)}
	}
	i, err := s.choose(layers)
	if err != nil {
		return err
	}
	t := tables[i]
	l.CRS = parseCRS(t.definition)
	if strings.EqualFold(t.organization, "EPSG") {
		l.CRS.code = t.code
	}
	if t.geometry == "" {
		l.NoShapes = "the layer " + strconv.Quote(t.name) + " is a table without geometry"
	}
	return gpkgFault(l.useTable(ctx, db, t))
}

func gpkgFault(err error) error {
	if _, ofFile := errors.AsType[*sqlite.Error](err); ofFile {
		return faultf("it is no GeoPackage, or is damaged or cut off: %v", err)
	}
	return err
}

func shapeNamed(geometryType string) Shape {
	switch name := strings.ToUpper(geometryType); {
	case strings.Contains(name, "POLYGON"), strings.Contains(name, "SURFACE"):
		return Areas
	case strings.Contains(name, "LINESTRING"), strings.Contains(name, "CURVE"):
		return Lines
	}
	return OtherShape
}

func gpkgTables(ctx context.Context, db *sql.DB) (tables []gpkgTable, err error) {
	rows, err := db.QueryContext(ctx, `SELECT c.table_name, coalesce(g.column_name, ''), coalesce(g.geometry_type_name, ''),
			coalesce(s.organization, ''), coalesce(s.organization_coordsys_id, 0), coalesce(s.definition, '')
		FROM gpkg_contents c LEFT JOIN gpkg_geometry_columns g ON g.table_name = c.table_name
		LEFT JOIN gpkg_spatial_ref_sys s ON s.srs_id = g.srs_id AND s.srs_id > 0
		WHERE c.data_type IN ('features', 'attributes') ORDER BY 1`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var t gpkgTable
		if err := rows.Scan(&t.name, &t.geometry, &t.geometryType, &t.organization, &t.code, &t.definition); err != nil {
			return nil, faultf("its list of layers is damaged: %v", err)
		}
		tables = append(tables, t)
	}
	return tables, rows.Err()
}

func (l *Layer) useTable(ctx context.Context, db *sql.DB, t gpkgTable) error {
	rows, err := db.QueryContext(ctx, `SELECT * FROM "`+strings.ReplaceAll(t.name, `"`, `""`)+`"`)
	if err != nil {
		return err
	}
	l.closers = append(l.closers, rows)
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	geometry := slices.IndexFunc(columns, func(name string) bool { return strings.EqualFold(name, t.geometry) })
	cells, into := make([]sql.RawBytes, len(columns)), make([]any, len(columns))
	for i, name := range columns {
		into[i] = &cells[i]
		if i != geometry {
			l.Columns = append(l.Columns, name)
		}
	}
	l.each = func(shapes bool, visit func(*Feature) error) error {
		var f Feature
		for count := 1; rows.Next(); count++ {
			if err := rows.Scan(into...); err != nil {
				return gpkgFault(err)
			}
			id, _ := strconv.Atoi(string(cells[0])) // by custom the key comes first
			f = Feature{Number: cmp.Or(id, count), Values: f.Values[:0]}
			for i, cell := range cells {
				if i != geometry {
					f.Values = append(f.Values, strings.TrimSpace(string(cell)))
				} else if shapes {
					f.Shape, f.Parts = gpkgGeometry(cell)
				}
			}
			if err := visit(&f); err != nil {
				return err
			}
		}
		return gpkgFault(rows.Err())
	}
	return rows.Err()
}

// gpkgGeometry reads a header, a box and then WKB (OGC 12-128, 2.1.3). It returns no parts for what it cannot read.
func gpkgGeometry(blob []byte) (Shape, []orb.LineString) {
	const headerSize = 8
	if len(blob) < headerSize || string(blob[:2]) != "GP" {
		return OtherShape, nil
	}
	start := headerSize + [8]int{0, 32, 48, 48, 64}[blob[3]>>1&7]
	w := wkbReader{rest: blob[min(start, len(blob)):]}
	if w.geometry(0); w.failed {
		return OtherShape, nil
	}
	return w.shape, w.parts
}

// A wkbReader is here because orb's takes neither heights and measures nor curves, which counties' layers have.
type wkbReader struct {
	rest   []byte
	order  binary.ByteOrder
	failed bool
	shape  Shape
	parts  []orb.LineString
}

func (w *wkbReader) take(n int) []byte {
	if w.failed = w.failed || n > len(w.rest); w.failed {
		return nil
	}
	taken := w.rest[:n]
	w.rest = w.rest[n:]
	return taken
}

func (w *wkbReader) count() int {
	if b := w.take(4); b != nil {
		return int(w.order.Uint32(b))
	}
	return 0
}

// geometry takes an arc as the straight lines between its points.
func (w *wkbReader) geometry(depth int) {
	const lineString, polygon, circularString, compoundCurve, curvePolygon, deepest = 2, 3, 8, 9, 10, 4
	w.order = binary.BigEndian
	if bytes.Equal(w.take(1), []byte{1}) {
		w.order = binary.LittleEndian
	}
	code := w.count()
	kind, dimensions := code%1000, [4]int{2, 3, 3, 4}[code/1000%4]
	w.failed = w.failed || depth > deepest || code >= 4000
	switch kind {
	case lineString, circularString:
		w.shape = max(w.shape, Lines)
		w.points(dimensions)
	case polygon:
		w.shape = Areas
		for n := w.count(); n > 0 && !w.failed; n-- {
			w.points(dimensions)
		}
	case 5, 6, 7, compoundCurve, curvePolygon, 11, 12: // each is a list of others
		first := len(w.parts)
		for n := w.count(); n > 0 && !w.failed; n-- {
			w.geometry(depth + 1)
		}
		switch kind {
		case compoundCurve:
			w.parts = append(w.parts[:first], slices.Concat(w.parts[first:]...))
		case curvePolygon:
			w.shape = Areas
		}
	default:
		w.failed = true
	}
}

func (w *wkbReader) points(dimensions int) {
	data := w.take(w.count() * 8 * dimensions)
	line := make(orb.LineString, len(data)/8/dimensions)
	for i := range 2 * len(line) {
		line[i/2][i%2] = math.Float64frombits(w.order.Uint64(data[8*(i/2*dimensions+i%2):]))
	}
	w.parts = append(w.parts, line)
}
