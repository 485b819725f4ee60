package gis

import (
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"aligw/dialect/charset"
	"aligw/dialect/lines"
	"aligw/internal/filekind"
	"aligw/internal/table"
)

// A geoJSONReader streams a FeatureCollection (RFC 7946), which orb would hold in memory whole.
type geoJSONReader struct {
	*Layer
	decoder *json.Decoder
	columns map[string]int
	read    int  // features
	beyond  bool // a point is no longitude and latitude
}

func (l *Layer) openGeoJSON(r io.Reader) {
	g := &geoJSONReader{Layer: l, decoder: json.NewDecoder(r), columns: map[string]int{}}
	l.each = func(shapes bool, visit func(*Feature) error) error {
		err := g.collection(shapes, visit)
		_, malformed := errors.AsType[*json.SyntaxError](err)
		_, mistyped := errors.AsType[*json.UnmarshalTypeError](err)
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return faultf("the file is cut off after %d features; fetch it again", g.read)
		case malformed, mistyped:
			return faultf("it is not GeoJSON after feature %d: %v", g.read, err)
		}
		return err
	}
}

func (g *geoJSONReader) expect(delimiter json.Delim) error {
	token, err := g.decoder.Token()
	if err == nil && token != delimiter {
		return faultf("it is not a GeoJSON FeatureCollection: %s is missing after feature %d", delimiter, g.read)
	}
	return err
}

func (g *geoJSONReader) collection(shapes bool, visit func(*Feature) error) error {
	var crs struct{ Properties struct{ Name string } } // of the 2008 format, which ogr2ogr still writes
	found := false
	err := g.expect('{')
	for err == nil && g.decoder.More() {
		var name json.Token
		switch name, err = g.decoder.Token(); name {
		case nil:
		case "features":
			found, err = true, g.features(shapes, visit)
		case "crs":
			err = g.decoder.Decode(&crs)
		default:
			err = g.decoder.Decode(new(json.RawMessage))
		}
	}
	if err == nil {
		err = g.expect('}')
	}
	if err == nil && (!found || g.decoder.More()) {
		return faultf("it is not one GeoJSON FeatureCollection; export the layer as that")
	}
	if crs.Properties.Name != "" || !g.beyond {
		g.CRS = namedCRS(crs.Properties.Name)
	}
	return err
}

func (g *geoJSONReader) features(shapes bool, visit func(*Feature) error) error {
	var feature struct {
		Properties map[string]jsonText
		Geometry   struct {
			Type        string
			Coordinates json.RawMessage
		}
	}
	var f Feature
	err := g.expect('[')
	for err == nil && g.decoder.More() {
		clear(feature.Properties)
		feature.Geometry.Type, feature.Geometry.Coordinates = "", feature.Geometry.Coordinates[:0]
		if err := g.decoder.Decode(&feature); err != nil {
			return err
		}
		g.read++
		f = Feature{Number: g.read, Values: f.Values}
		if err := g.fill(&f, feature.Properties); err != nil {
			return err
		}
		if shapes {
			f.Shape, f.Parts = g.parts(feature.Geometry.Type, feature.Geometry.Coordinates)
		}
		err = visit(&f)
	}
	if err != nil {
		return err
	}
	return g.expect(']')
}

func (g *geoJSONReader) fill(f *Feature, properties map[string]jsonText) error {
	const mostColumns = 2000
	var fresh []string
	for name := range properties {
		if _, known := g.columns[name]; !known {
			fresh = append(fresh, name)
		}
	}
	slices.Sort(fresh)
	for _, name := range fresh {
		g.columns[name], g.Columns, f.Values = len(g.Columns), append(g.Columns, name), append(f.Values, "")
	}
	if len(g.Columns) > mostColumns {
		return faultf("its features have over %d different properties", mostColumns)
	}
	clear(f.Values)
	for name, value := range properties {
		f.Values[g.columns[name]] = string(value)
	}
	return nil
}

// A jsonText is any value as text.
type jsonText string

func (t *jsonText) UnmarshalJSON(data []byte) (err error) {
	text := string(data)
	switch {
	case text == "null":
		text = ""
	case text[0] != '"':
		text = plainNumber(text)
	case strings.Contains(text, `\`):
		err = json.Unmarshal(data, &text)
	default:
		text = text[1 : len(text)-1]
	}
	*t = jsonText(strings.TrimSpace(text))
	return err
}

// parts returns none for coordinates that cannot be read. A height is dropped.
func (g *geoJSONReader) parts(kind string, coordinates []byte) (Shape, []orb.LineString) {
	var parts []orb.LineString
	var err error
	switch kind {
	case "LineString":
		parts = make([]orb.LineString, 1)
		err = json.Unmarshal(coordinates, &parts[0])
	case "MultiLineString", "Polygon":
		err = json.Unmarshal(coordinates, &parts)
	case "MultiPolygon":
		var polygons [][]orb.LineString
		err = json.Unmarshal(coordinates, &polygons)
		parts = slices.Concat(polygons...)
	}
	if err != nil {
		return OtherShape, nil
	}
	g.beyond = g.beyond || !couldBeDegrees(orb.MultiLineString(parts).Bound())
	return shapeNamed(kind), parts
}

func (l *Layer) openCSV(s Source) error {
	raw, head, err := s.Head()
	if err != nil {
		return err
	}
	if kind, ok := filekind.Of(raw); ok {
		return faultf("this is %s. %s A layer is read from a shapefile, a GeoPackage, GeoJSON or CSV", kind.Name, kind.Remedy)
	}
	header := table.FindHeader(head, s.Known)
	if header.Known == 0 {
		header = table.GuessHeader(head)
	}
	l.Columns = header.Names
	if header.Known == 0 {
		return faultf("it has no row of column names, and is no shapefile, GeoPackage or GeoJSON")
	}
	geometry := slices.IndexFunc(header.Names, func(name string) bool { return strings.EqualFold(name, "WKT") })
	if geometry < 0 {
		l.NoShapes = "the CSV has no column WKT"
	}
	l.each = func(shapes bool, visit func(*Feature) error) error {
		scanner, cells := lines.NewScanner(charset.NewReader(s.Content), 0), table.NewCells()
		for row := range header.Rows(scanner) {
			if row.Err != nil {
				return faultf("line %d: %v", row.Line, row.Err)
			}
			if row.Title {
				if len(row.Cells) > 2 && !slices.Contains(row.Cells[:2], "") && row.Cells[len(row.Cells)/2] != "" {
					return faultf("line %d: there is a row above the column names, which are on line %d; move them to the top", row.Line, header.Line)
				}
				continue
			}
			f := Feature{Number: row.Line, Values: row.Cells}
			if shapes && geometry >= 0 {
				f.Shape, f.Parts = wktParts(row.Cells[geometry])
			}
			for i, cell := range row.Cells {
				f.Values[i], _ = cells.Read(table.Text, cell)
			}
			if err := visit(&f); err != nil {
				return err
			}
		}
		if errors.Is(scanner.Err(), lines.ErrTooLong) {
			return faultf("line %d is longer than 64 KiB; export the layer in another format", scanner.Line())
		}
		return scanner.Err()
	}
	return nil
}

// wktParts takes each innermost list as a part, and has none for text that it cannot read. orb's reader refuses heights and measures.
func wktParts(text string) (_ Shape, parts []orb.LineString) {
	kind, _, _ := strings.Cut(text, "(")
	kind, _, _ = strings.Cut(strings.TrimSpace(kind), " ")
	for _, opened := range strings.Split(text, "(")[1:] {
		list, _, innermost := strings.Cut(opened, ")")
		if !innermost {
			continue
		}
		var line orb.LineString
		for point := range strings.SplitSeq(list, ",") {
			xText, rest, _ := strings.Cut(strings.TrimSpace(point), " ")
			yText, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			x, err1 := strconv.ParseFloat(xText, 64)
			y, err2 := strconv.ParseFloat(yText, 64)
			if err1 != nil || err2 != nil {
				return OtherShape, nil
			}
			line = append(line, orb.Point{x, y})
		}
		parts = append(parts, line)
	}
	return shapeNamed(kind), parts
}
