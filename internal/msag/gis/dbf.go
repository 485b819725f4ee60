package gis

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"aligw/internal/table"
)

// A dbfReader reads the table of a shapefile's values, in dBASE III's format.
type dbfReader struct {
	r        io.Reader
	records  int
	names    []string
	fields   []dbfField
	record   []byte
	codePage *charmap.Charmap
}

type dbfField struct {
	from, to int
	numeric  bool
}

// codePage returns the one that a .cpg file or else a .dbf's header names. It is nil for UTF-8 and Windows-1252, which need no telling.
func codePage(cpg string, languageDriver byte) *charmap.Charmap {
	byDriver := map[byte]string{1: "437", 2: "850", 0x1c: "863", 0x64: "852", 0xc8: "1250"}
	name := cmp.Or(strings.TrimLeft(table.NameKey(cpg), "ABCDEFGHIJKLMNOPQRSTUVWXYZ"), byDriver[languageDriver])
	return map[string]*charmap.Charmap{
		"437": charmap.CodePage437, "850": charmap.CodePage850, "852": charmap.CodePage852, "863": charmap.CodePage863,
		"1250": charmap.Windows1250, "88592": charmap.ISO8859_2, "885915": charmap.ISO8859_15,
	}[name]
}

func newDBFReader(r io.Reader, cpg string) (*dbfReader, error) {
	const blockSize, endOfFields = 32, 0x0d
	var start [blockSize]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return nil, damaged(".dbf", err)
	}
	headerSize, recordSize := int(binary.LittleEndian.Uint16(start[8:])), int(binary.LittleEndian.Uint16(start[10:]))
	header := make([]byte, max(headerSize-blockSize, 0))
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, damaged(".dbf", err)
	}
	records := int(binary.LittleEndian.Uint32(start[4:]))
	d := &dbfReader{r: r, records: records, record: make([]byte, recordSize), codePage: codePage(cpg, start[29])}
	end := 1 // after the mark of a deleted record
	for ; len(header) >= blockSize && header[0] != endOfFields; header = header[blockSize:] {
		name, _, _ := bytes.Cut(header[:11], []byte{0})
		d.names = append(d.names, strings.TrimSpace(string(name)))
		d.fields = append(d.fields, dbfField{end, end + int(header[16]), header[11] == 'N' || header[11] == 'F'})
		end += int(header[16])
	}
	if len(d.fields) == 0 || end != recordSize {
		return nil, faultf("the .dbf file is no table in dBASE's format: its columns take %d bytes, and its records %d", end, recordSize)
	}
	return d, nil
}

func (d *dbfReader) next(values []string) (deleted bool, err error) {
	if _, err := io.ReadFull(d.r, d.record); err != nil {
		return false, damaged(".dbf", err)
	}
	if d.record[0] != ' ' && d.record[0] != '*' {
		return false, faultf("the .dbf file is damaged: a record begins with %q", d.record[:1])
	}
	text := string(d.record)
	for i, f := range d.fields {
		values[i] = strings.Trim(text[f.from:f.to], " \x00")
		if f.numeric {
			values[i] = plainNumber(strings.TrimLeft(values[i], "*")) // asterisks stand for none
		} else if d.codePage != nil {
			values[i], _ = d.codePage.NewDecoder().String(values[i]) // every byte means something
		}
	}
	return text[0] == '*', nil
}

// end checks that no record is left over. Reading to the end also makes a ZIP archive compare its checksum.
func (d *dbfReader) end() error {
	n, err := io.ReadFull(d.r, make([]byte, len(d.record)+1))
	if n >= len(d.record) && n > 1 {
		return faultf("the .dbf file has more than the %d records that its header counts", d.records)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return damaged(".dbf", err)
}
