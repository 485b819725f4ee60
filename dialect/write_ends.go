package dialect

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"aligw/dialect/tagged"
)

const companyNameWidth = 50

func (s Sender) headerName() string {
	return s.Dialect.alphabet().spell(cmp.Or(s.Name, string(s.ID)), companyNameWidth)
}

// stamp fills in what a header and a trailer share.
func (l *layout) stamp(columns table, mark string, s Sender, date time.Time) []byte {
	line := l.blank()
	expanded := "20060102"
	if l.dialect.isMTS() {
		expanded = "01022006"
	}
	columns.find(indicator).PutClipped(line, mark)
	columns.find(companyName).PutClipped(line, s.headerName())
	columns.find(companyCode).PutClipped(line, s.prefix())
	columns.find(extractDate).PutClipped(line, date.Format("010206"))
	columns.find(expandedDate).PutClipped(line, date.Format(expanded))
	columns.find(timestamp).PutClipped(line, date.Format(bellTime))
	return line
}

func (l *layout) headerLine(s Sender, h Header) []byte {
	mark, _ := l.indicators()
	line := l.stamp(l.header, mark, s, h.Date)
	l.header.find(cycleCounter).PutClipped(line, strconv.Itoa(h.Sequence))
	// Bell's header has no company name, but a contact: a name that ends in a telephone number is one.
	if space := strings.LastIndexByte(s.Name, ' '); isContactNumber(s.Name[space+1:]) {
		name := l.header.find(contactName)
		name.PutClipped(line, l.dialect.alphabet().spell(s.Name[:space+1], name.Width))
		l.header.find(contactNumber).PutClipped(line, s.Name[space+1:])
	}
	return line
}

func (l *layout) trailerLine(s Sender, date time.Time, records int) ([]byte, error) {
	_, mark := l.indicators()
	line := l.stamp(l.trailer, mark, s, date)
	if err := l.trailer.find(recordCount).Put(line, strconv.Itoa(records)); err != nil {
		return nil, fmt.Errorf("%d records are more than the trailer can count: %w", records, err)
	}
	return line, nil
}

func (d Dialect) countElement(records int, recordType string) tagged.Element {
	e := tagged.Element{Name: labelCount, Text: strconv.Itoa(records)}
	if d == NENA4 {
		e.Attrs = []tagged.Attr{{Name: "Type", Value: recordType}}
	}
	return e
}

// taggedOpening returns all that comes before the first record of a NENA 3.1 or 4 file.
func (s Sender) taggedOpening(h Header, recordType string, counted bool) []byte {
	var opening []byte
	header := tagged.Element{Name: labelHeader}
	add := func(label, text string) {
		header.Children = append(header.Children, tagged.Element{Name: label, Text: text})
	}
	if h.Test {
		add(labelTest, labelTest)
	}
	if date := h.Date.Format(time.DateOnly); s.Dialect == NENA4 {
		opening, header.Attrs = xmlOpening(nil), []tagged.Attr{{Name: labelDate, Value: date}}
	} else {
		add(labelDate, date)
	}
	add(labelCompany, s.headerName())
	add(labelCycle, strconv.Itoa(h.Sequence))
	if counted {
		header.Children = append(header.Children, s.Dialect.countElement(h.Records, recordType))
	}
	return s.Dialect.appendElement(opening, &header)
}

// taggedClosing returns all that comes after the last record.
func (d Dialect) taggedClosing(records int, recordType string) []byte {
	_, label := d.labels()
	text := d.appendElement(nil, &tagged.Element{Name: label, Children: []tagged.Element{d.countElement(records, recordType)}})
	if d == NENA4 {
		text = append(text, xmlClosing...)
	}
	return text
}
