package dialect

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"aligw/dialect/fixed"
	"aligw/dialect/tagged"
)

// writeReturnedRecords writes the Error file of West, NENA 1 and NENA 2.1: the failed records and nothing else.
func (r *replies) writeReturnedRecords() error {
	l := r.Dialect.layout()
	code, flag, more := l.record.find(errorCode), l.record.find(errorFlag), l.record.find(moreCodes)
	return r.each(func(e *entry, failure *RecordError) {
		if failure == nil {
			return
		}
		line := []byte(e.text)
		if r.Dialect == West { // West table 4
			copy(line[code.Start-1:], fixed.Blank(l.length-code.Start))
			code.PutClipped(line, string(failure.Codes[0]))
			flag.PutClipped(line, "E")
			more.PutClipped(line, joinCodes(failure.Codes[1:], maxCodes-1))
		} else {
			code.PutClipped(line, joinCodes(failure.Codes, maxCodes))
		}
		r.write(line, l.separator)
	})
}

// writeTaggedErrors returns the failed records as RTN, with STI and RCN (NENA exhibits 10 and 17.7).
func (r *replies) writeTaggedErrors() error {
	returned := 0
	for range r.Errors {
		returned++
	}
	r.write(r.taggedOpening(Header{Sequence: r.Sequence, Records: returned, Date: r.Finished}, typeReturned, true), "")
	var line []byte
	err := r.each(func(e *entry, failure *RecordError) {
		if failure != nil {
			line = r.Dialect.appendElement(line[:0], r.Dialect.returned(e, failure))
			r.write(line, "")
		}
	})
	r.write(r.Dialect.taggedClosing(returned, typeReturned), "")
	return err
}

func (d Dialect) returned(e *entry, failure *RecordError) *tagged.Element {
	status := tagged.Element{Name: labelStatus, Text: "E"}
	if failure.Applied {
		status.Text = "C"
	} else if failure.Waits {
		status.Text = "U"
	}
	reply := &tagged.Element{Name: typeReturned, Children: []tagged.Element{status}}
	if d == NENA4 {
		// The sender's own Num is how it finds the record again.
		num := cmp.Or(e.element.Attr("Num"), strconv.Itoa(e.Number))
		reply.Name, reply.Attrs = e.element.Name, []tagged.Attr{{Name: "Num", Value: num}, {Name: "Type", Value: typeReturned}}
		// A kept tag may need a prefix that was declared on the record or above it.
		for _, attr := range slices.Concat(e.element.Attrs, e.namespaces) {
			if strings.HasPrefix(attr.Name, "xmlns:") && reply.Attr(attr.Name) == "" && attr.Value != "" {
				reply.Attrs = append(reply.Attrs, attr)
			}
		}
	}
	for _, child := range e.element.Children {
		if child.Name != labelStatus && child.Name != labelReturnCode {
			reply.Children = append(reply.Children, child)
		}
	}
	for _, code := range failure.Codes {
		reply.Children = append(reply.Children, tagged.Element{Name: labelReturnCode, Text: string(code)})
	}
	return reply
}
