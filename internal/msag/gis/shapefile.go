package gis

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"
)

// The layouts are those of ESRI's technical description of 1998, and of dBASE III.
const (
	shpHeaderSize = 100
	shpMagic      = 9994
	// longestShape is 2 million points, which no street or zone comes near.
	longestShape = 32 << 20
	longestPRJ   = 64 << 10
)

func shapefileParts() []string { return []string{".shp", ".dbf", ".shx", ".prj", ".cpg"} }

// A fileSet is the files of one shapefile, by their endings in lower case.
type fileSet struct {
	fs.FS
	name  string
	paths map[string]string
}

func (l *Layer) openShapefile(s Source) error {
	sets, err := l.findFileSets(s.Path)
	if err != nil {
		return err
	}
	if len(sets) == 0 {
		return faultf("the .dbf file, which holds a shapefile's values, is missing from beside it or from the ZIP archive; " +
			"an archive of anything else must be unpacked first")
	}
	layers := make([]candidate, len(sets))
	for i, set := range sets {
		layers[i].name = set.name
		if shp, err := l.open(set, ".shp"); err == nil && shp != nil {
			layers[i].shape, _ = readSHPHeader(shp) // only the one that is chosen must be sound
		}
	}
	i, err := s.choose(layers)
	if err != nil {
		return err
	}
	dbf, err1 := l.open(sets[i], ".dbf")
	shp, err2 := l.open(sets[i], ".shp")
	prj, err3 := l.text(sets[i], ".prj")
	cpg, err4 := l.text(sets[i], ".cpg")
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		return err
	}
	l.CRS = parseCRS(prj)
	if strings.Count(prj, "[") != strings.Count(prj, "]") {
		return damaged(".prj", io.ErrUnexpectedEOF)
	}
	return l.useShapefile(dbf, shp, cpg)
}

// text returns "" for a file that the set lacks.
func (l *Layer) text(set fileSet, ending string) (string, error) {
	file, err := l.open(set, ending)
	if file == nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(file, longestPRJ))
	return string(text), damaged(ending, err)
}

// findFileSets returns the shapefile that a path is part of, or all that are in a ZIP archive.
func (l *Layer) findFileSets(file string) (sets []fileSet, err error) {
	var files fs.FS
	var names []string
	stem, ending := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), strings.ToLower(filepath.Ext(file))
	if slices.Contains(shapefileParts(), ending) {
		files = os.DirFS(filepath.Dir(file))
		entries, err := fs.ReadDir(files, ".")
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if strings.TrimSuffix(e.Name(), path.Ext(e.Name())) == stem {
				names = append(names, e.Name())
			}
		}
	} else {
		archive, err := zip.OpenReader(file)
		if err != nil {
			return nil, damaged("ZIP", err)
		}
		files, l.closers = archive, append(l.closers, archive)
		for _, f := range archive.File {
			if name := strings.ReplaceAll(f.Name, `\`, "/"); !strings.HasPrefix(path.Base(name), "._") { // which a Macintosh adds
				names = append(names, name)
			}
		}
	}
	byStem := map[string]map[string]string{}
	for _, name := range names {
		stem, ending := strings.TrimSuffix(name, path.Ext(name)), strings.ToLower(path.Ext(name))
		if byStem[stem] == nil {
			byStem[stem] = map[string]string{}
		}
		byStem[stem][ending] = name
		if ending == ".dbf" {
			sets = append(sets, fileSet{files, stem, byStem[stem]})
		}
	}
	return sets, nil
}

// open returns nil for a file that the set lacks.
func (l *Layer) open(set fileSet, ending string) (io.Reader, error) {
	if set.paths[ending] == "" {
		return nil, nil
	}
	file, err := set.Open(set.paths[ending])
	if err != nil {
		return nil, damaged(ending, err)
	}
	l.closers = append(l.closers, file)
	return bufio.NewReader(file), nil
}

// damaged makes a Fault of an error that the file's bytes have caused.
func damaged(part string, err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return faultf("the %s file is cut off; fetch it again", part)
	case corrupt, errors.Is(err, zip.ErrFormat), errors.Is(err, zip.ErrChecksum), errors.Is(err, zip.ErrAlgorithm):
		return faultf("the ZIP archive is damaged, cut off or encrypted (%v); fetch it again, or unpack it first", err)
	}
	return err
}

// useShapefile reads the values and the shapes in step. There may be no shp.
func (l *Layer) useShapefile(dbf, shp io.Reader, cpg string) error {
	values, err := newDBFReader(dbf, cpg)
	if err != nil {
		return err
	}
	l.Columns = values.names
	if shp == nil {
		l.NoShapes = "there is no .shp file beside the .dbf"
	}
	l.each = func(shapes bool, visit func(*Feature) error) error {
		var geometry *shpReader
		if shapes && shp != nil {
			geometry = &shpReader{r: shp}
			if geometry.shape, err = readSHPHeader(shp); err != nil {
				return err
			}
		}
		f := Feature{Values: make([]string, len(values.names))}
		for f.Number = 1; f.Number <= values.records; f.Number++ {
			deleted, err := values.next(f.Values)
			if err == nil && geometry != nil {
				err = geometry.next(&f)
			}
			if err == nil && !deleted {
				err = visit(&f)
			}
			if err != nil {
				return err
			}
		}
		return cmp.Or(values.end(), geometry.end())
	}
	return nil
}

func readSHPHeader(r io.Reader) (Shape, error) {
	var header [shpHeaderSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return OtherShape, damaged(".shp", err)
	}
	if binary.BigEndian.Uint32(header[:]) != shpMagic {
		return OtherShape, faultf("the .shp file does not begin as one does")
	}
	// The types with a height or a measure are 10 and 20 higher, and add those after the points.
	return map[uint32]Shape{3: Lines, 13: Lines, 23: Lines, 5: Areas, 15: Areas, 25: Areas}[binary.LittleEndian.Uint32(header[32:])], nil
}

type shpReader struct {
	r       io.Reader
	shape   Shape
	content bytes.Buffer // it grows only with what is really there
}

func (s *shpReader) next(f *Feature) error {
	var header [8]byte
	if _, err := io.ReadFull(s.r, header[:]); err != nil {
		return damaged(".shp", err)
	}
	size := 2 * int64(binary.BigEndian.Uint32(header[4:]))
	if int(binary.BigEndian.Uint32(header[:])) != f.Number || size < 4 || size > longestShape {
		return faultf("the .shp file is damaged at feature %d, or is not in the order of the .dbf; export the layer again", f.Number)
	}
	s.content.Reset()
	if _, err := io.CopyN(&s.content, s.r, size); err != nil {
		return damaged(".shp", err)
	}
	content := s.content.Bytes()
	f.Shape, f.Parts = s.shape, nil
	if s.shape == OtherShape || binary.LittleEndian.Uint32(content) == 0 { // a feature may have no shape
		return nil
	}
	var ok bool
	if f.Parts, ok = shpParts(content); !ok {
		return faultf("the .shp file is damaged at feature %d", f.Number)
	}
	return nil
}

// shpParts reads a type, a box, the counts of parts and of points, where each part starts, and the points.
func shpParts(content []byte) (parts []orb.LineString, ok bool) {
	const counts, starts = 36, 44
	if len(content) < starts {
		return nil, false
	}
	number := func(at int) int { return int(binary.LittleEndian.Uint32(content[at:])) }
	partCount, pointCount := number(counts), number(counts+4)
	first := starts + 4*partCount
	if first+16*pointCount > len(content) {
		return nil, false
	}
	points := make(orb.LineString, pointCount)
	for i := range 2 * pointCount {
		points[i/2][i%2] = math.Float64frombits(binary.LittleEndian.Uint64(content[first+8*i:]))
	}
	for i := range partCount {
		from, to := number(starts+4*i), pointCount
		if i+1 < partCount {
			to = number(starts + 4*i + 4)
		}
		if from > to || to > pointCount {
			return nil, false
		}
		parts = append(parts, points[from:to:to])
	}
	return parts, true
}

// end checks that no feature is left over. s may be nil.
func (s *shpReader) end() error {
	if s == nil {
		return nil
	}
	_, err := io.ReadFull(s.r, make([]byte, 1))
	switch {
	case err == nil:
		return faultf("the .shp file has more features than the .dbf; they do not belong together")
	case errors.Is(err, io.EOF):
		return nil
	}
	return damaged(".shp", err)
}
