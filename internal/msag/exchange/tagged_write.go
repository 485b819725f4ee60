package exchange

import (
	"strconv"

	"aligw/dialect/tagged"
	"aligw/internal/ranges"
)

// labels turns the fields that have values into elements.
type labels struct {
	fields [ranges.FieldCount]ranges.Definition
}

func (l *labels) append(to []tagged.Element, r *ranges.Range, fields ...ranges.Field) []tagged.Element {
	for _, f := range fields {
		value := r[f]
		if f == ranges.Date {
			value = isoDate(value)
		}
		if value != "" {
			to = append(to, tagged.Element{Name: l.fields[f].Label, Text: value})
		}
	}
	return to
}

// function is the first element of a record. A whole MSAG is all inserts.
func function(op Op) tagged.Element { return tagged.Element{Name: "FOC", Text: max(op, Insert).code()} }

func number(name string, n int) tagged.Element {
	return tagged.Element{Name: name, Text: strconv.Itoa(n)}
}

// A lineEncoder writes version 3.1 (NENA exhibits 11 to 13).
type lineEncoder struct {
	labels
	children []tagged.Element
}

func (*lineEncoder) header(b []byte, h Header) ([]byte, error) {
	e := tagged.Element{Name: "HDR", Children: []tagged.Element{
		{Name: "EXD", Text: isoDate(h.Date)}, number("CYC", h.Cycle), number("REC", h.Records),
	}}
	return e.AppendLine(b), nil
}

func (l *lineEncoder) record(b []byte, op Op, r ranges.Range) ([]byte, error) {
	l.children = l.append(append(l.children[:0], function(op)), &r,
		ranges.Prefix, ranges.Street, ranges.Suffix, ranges.PostDirectional, ranges.Low, ranges.High, ranges.Community,
		ranges.PostalCommunity, ranges.State, ranges.Parity, ranges.ESN, ranges.Date, ranges.PSAP, ranges.County,
		ranges.Exchange, ranges.TAR, ranges.ControlOffice, ranges.GeneralUse1, ranges.GeneralUse2)
	e := tagged.Element{Name: "MSG", Children: l.children}
	return e.AppendLine(b), nil
}

func (*lineEncoder) trailer(b []byte, h Header) ([]byte, error) {
	e := tagged.Element{Name: "TLR", Children: []tagged.Element{number("REC", h.Records)}}
	return e.AppendLine(b), nil
}

// An xmlEncoder writes version 4 (NENA exhibits 16.2 and 17), with one range in each MSAG element.
type xmlEncoder struct {
	labels
	street, numbers []tagged.Element
	written         int
}

func recordCount(h Header) tagged.Element {
	e := number("REC", h.Records)
	e.Attrs = []tagged.Attr{{Name: "Type", Value: "DAT"}}
	return e
}

func (*xmlEncoder) header(b []byte, h Header) ([]byte, error) {
	e := tagged.Element{
		Name: "HDR", Attrs: []tagged.Attr{{Name: "EXD", Value: isoDate(h.Date)}},
		Children: []tagged.Element{number("CYC", h.Cycle), recordCount(h)},
	}
	b = append(b, `<?xml version="1.0" encoding="UTF-8"?>`+"\n<"+tagged.Root+">\n"...)
	return append(e.AppendXML(b), '\n'), nil
}

func (x *xmlEncoder) record(b []byte, op Op, r ranges.Range) ([]byte, error) {
	x.numbers = x.append(x.numbers[:0], &r,
		ranges.Low, ranges.High, ranges.Parity, ranges.ESN, ranges.PSAP, ranges.Exchange, ranges.ControlOffice)
	x.street = x.append(append(x.street[:0], function(op)), &r,
		ranges.Prefix, ranges.Street, ranges.Suffix, ranges.PostDirectional, ranges.Community, ranges.PostalCommunity,
		ranges.State, ranges.County, ranges.TAR, ranges.Date)
	x.street = append(x.street, number("RCOUNT", 1), tagged.Element{Name: "RANGE", Children: x.numbers})
	x.street = x.append(x.street, &r, ranges.GeneralUse1, ranges.GeneralUse2)
	x.written++
	e := tagged.Element{Name: "MSAG", Attrs: []tagged.Attr{{Name: "Num", Value: strconv.Itoa(x.written)}}, Children: x.street}
	return append(e.AppendXML(b), '\n'), nil
}

func (*xmlEncoder) trailer(b []byte, h Header) ([]byte, error) {
	e := tagged.Element{Name: "TRL", Children: []tagged.Element{recordCount(h)}}
	return append(e.AppendXML(b), "\n</"+tagged.Root+">\n"...), nil
}
