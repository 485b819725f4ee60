package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// A workbook is the parts of an .xlsx file, and what its sheets share.
//
// They are read here as streams, because excelize's stream of rows passes over damage and hides a cell's type,
// and its other readers take as much memory as a file asks for.
type workbook struct {
	parts  map[string]*zip.File // by name in lower case, until they are read
	tabs   []tab                // the sheets that are shown
	texts  []string
	styles []cellStyle
	tokens int

	date1904     bool
	uncalculated bool // its writer left the formulas to whoever opens it
	numbers      numberFormatter
	cells        *Cells
}

type tab struct{ name, part string }

// The most that a workbook may list, well above what a spreadsheet program allows or 10,000 rows need.
const (
	mostTexts   = 1 << 20
	mostTokens  = 12 << 20 // of XML, in all its parts
	mostEntries = 1 << 17
)

func openWorkbook(file []byte) (*workbook, error) {
	const saveAs = "open it, and save it as an Excel workbook (.xlsx) or as CSV"
	if bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")) {
		return nil, workbookErrorf("the workbook has a password, or is of the older kind (.xls); %s, with no password", saveAs)
	}
	if !IsWorkbook(file) {
		return nil, workbookErrorf("the file is not a workbook; %s", saveAs)
	}
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, damagedWorkbook()
	}
	b := &workbook{parts: map[string]*zip.File{}, cells: NewCells()}
	// A size may be false, but archive/zip fails a part that outgrows its own, and walk reads none twice.
	room := uint64(maxWorkbookUnpacked)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return nil, oversizedWorkbook(fmt.Sprintf("it unpacks to more than %d MiB", maxWorkbookUnpacked>>20))
		}
		room -= part.UncompressedSize64
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		if b.parts[name] != nil {
			return nil, damagedWorkbook()
		}
		b.parts[name] = part
	}
	switch {
	case b.parts["mimetype"] != nil:
		return nil, workbookErrorf("this is an OpenDocument file (.ods), which is not read; %s", saveAs)
	case b.parts["xl/workbook.bin"] != nil:
		return nil, workbookErrorf("this is a binary workbook (.xlsb), which is not read; %s", saveAs)
	case b.parts["_rels/.rels"] == nil:
		return nil, workbookErrorf("this is a ZIP archive, not an Excel workbook (.xlsx); unpack it, and use the workbook or the CSV file in it")
	}
	return b, b.readIndex()
}

// readIndex finds the sheets, and reads the parts that they refer to.
func (b *workbook) readIndex() error {
	top, err := b.links("")
	if err != nil {
		return err
	}
	main, isWorkbook := top.byKind["officeDocument"], false
	err = b.walk(main, func(e element) error {
		switch {
		case e.is("", "workbook"):
			isWorkbook = true
		case e.is("workbook", "workbookPr"):
			b.date1904 = b.date1904 || e.flag("date1904")
		case e.is("workbook", "calcPr"):
			b.uncalculated = e.flag("fullCalcOnLoad")
		case e.is("sheets", "sheet") && cmp.Or(e.attr("state"), "visible") == "visible": // hidden ones hold the lists of choices
			b.tabs = append(b.tabs, tab{e.attr("name"), e.attr("id")})
		}
		return atMost(mostEntries, len(b.tabs))
	}, nil)
	if err != nil {
		return err
	}
	if !isWorkbook {
		return workbookErrorf("this is an Office document, but not a workbook; " +
			"copy its table into a spreadsheet, and save that as .xlsx or as CSV")
	}
	linked, err := b.links(main)
	if err != nil {
		return err
	}
	for i := range b.tabs {
		b.tabs[i].part = linked.byID[b.tabs[i].part]
	}
	if part := linked.byKind["styles"]; part != "" {
		err = b.readStyles(part)
	}
	if part := linked.byKind["sharedStrings"]; part != "" && err == nil {
		err = b.readTexts(part)
	}
	return err
}

// links are the parts that one part refers to (ECMA-376 part 2, relationships).
type links struct{ byID, byKind map[string]string }

func (b *workbook) links(from string) (links, error) {
	folder, name := path.Split(from)
	l := links{map[string]string{}, map[string]string{}}
	return l, b.walk(folder+"_rels/"+name+".rels", func(e element) error {
		if e.is("Relationships", "Relationship") {
			target, absolute := strings.CutPrefix(e.attr("Target"), "/")
			if !absolute {
				target = path.Join(folder, target)
			}
			l.byID[e.attr("Id")], l.byKind[path.Base(e.attr("Type"))] = target, target
		}
		return atMost(mostEntries, len(l.byID)+len(l.byKind))
	}, nil)
}

func (b *workbook) readTexts(part string) error {
	var text []byte
	return b.walk(part, nil, func(e element, piece []byte) error {
		switch {
		case e.is("si", "t"), e.is("r", "t"): // but not the phonetic text in rPh
			text = append(text, piece...)
		case e.is("sst", "si"):
			b.texts, text = append(b.texts, cellText(string(text))), text[:0]
		}
		return atMost(mostTexts, len(b.texts))
	})
}

func (b *workbook) readStyles(part string) error {
	custom := map[string]*numberFormat{}
	return b.walk(part, func(e element) error {
		switch id := e.attr("numFmtId"); {
		case e.is("numFmts", "numFmt"):
			custom[id] = b.numbers.parse(e.attr("formatCode"))
		case e.is("cellXfs", "xf"):
			if custom[id] == nil {
				custom[id] = b.numbers.parse(builtInFormat(id))
			}
			b.styles = append(b.styles, cellStyle{custom[id], e.flag("quotePrefix") || custom[id].code == "@"})
		}
		return atMost(mostEntries, len(custom)+len(b.styles))
	}, nil)
}

func atMost(most, count int) error {
	if count > most {
		return oversizedWorkbook("it has too many sheets, styles or different values")
	}
	return nil
}

// An element is a tag of a part's XML. Its names have no prefixes.
type element struct {
	parent, name string
	attrs        []xml.Attr
}

func (e element) is(parent, name string) bool { return e.name == name && e.parent == parent }

func (e element) attr(name string) string {
	for _, a := range e.attrs {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

func (e element) flag(name string) bool { return e.attr(name) == "1" || e.attr(name) == "true" }

// walk reads a part to its end, and calls open at the start of each element and closed at its end. Either may be nil.
// The text is that of an element without children, and is good only during the call.
func (b *workbook) walk(name string, open func(element) error, closed func(e element, text []byte) error) error {
	const deepest, longestToken = 32, 256 << 10 // a cell has up to 32,767 characters
	name = strings.ToLower(name)
	part := b.parts[name]
	if part == nil {
		return damagedWorkbook()
	}
	delete(b.parts, name)
	content, err := part.Open()
	if err != nil {
		return damagedWorkbook()
	}
	defer content.Close()
	limited := &io.LimitedReader{R: content}
	decoder := xml.NewDecoder(limited)
	var text []byte
	for names, rooted := []string{""}, false; err == nil; {
		limited.N = longestToken
		token, readErr := decoder.RawToken()
		if errors.Is(readErr, io.EOF) && limited.N > 0 && len(names) == 1 && rooted {
			return nil
		}
		last := len(names) - 1
		if readErr != nil || last > deepest || len(text) > longestToken {
			return damagedWorkbook()
		}
		if b.tokens++; b.tokens > mostTokens {
			return oversizedWorkbook("it has too many cells, counting empty ones with a format")
		}
		switch t := token.(type) {
		case xml.CharData:
			text = append(text, t...)
		case xml.StartElement:
			if open != nil {
				err = open(element{names[last], t.Name.Local, t.Attr})
			}
			names, text, rooted = append(names, t.Name.Local), text[:0], true
		case xml.EndElement:
			if last == 0 || names[last] != t.Name.Local {
				return damagedWorkbook()
			}
			if closed != nil {
				err = closed(element{parent: names[last-1], name: names[last]}, text)
			}
			names, text = names[:last], text[:0]
		}
	}
	return err
}
