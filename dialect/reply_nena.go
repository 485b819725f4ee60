package dialect

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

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

// westStatistics is West's Statistics file, which the NENA dialects get too. Its captions are those that carriers' programs look for.
func (r *replies) westStatistics() []byte {
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, "%-80.80s\r\n", fmt.Sprintf(format, args...)) }
	count := func(caption string, n int) { line("%-40s%10d", caption+":", n) }

	line("%-24s%-37sRUN DATE %s", "PAGE    1", "E911 DATABASE UPDATE STATISTICS", r.Finished.Format(time.DateOnly))
	line("%61sRUN TIME %s", "", r.Finished.Format(time.TimeOnly))
	line("")
	count("TOTAL NUMBER OF UPDATES RECEIVED", r.records)
	count("NUMBER OF UPDATES IN ERROR", r.refused)
	count("NUMBER OF INSERTS APPLIED", r.applied["I"])
	count("NUMBER OF CHANGES APPLIED", r.applied["C"])
	count("NUMBER OF DELETES APPLIED", r.applied["D"]+r.applied["P"])
	count("NUMBER OF UNLOCKS APPLIED", r.applied["U"])
	count("NUMBER OF MIGRATES APPLIED", r.applied["M"])
	count("NUMBER OF DELETE ERRORS APPLIED", r.applied["E"])
	line("")
	line("NUMBER OF ERRORS BY TYPE")

	descriptions, total := westCodes(), 0
	for code := range r.codes {
		if descriptions[code] == "" {
			descriptions[code] = "Another code from the database"
		}
	}
	for _, code := range slices.Sorted(maps.Keys(descriptions)) {
		times := ""
		if n := r.codes[code]; n > 0 {
			times, total = strconv.Itoa(n), total+n
		}
		line("%9s  %s  %s", times, code, strings.ToUpper(descriptions[code]))
	}
	line("%9d  TOTAL ERROR(S)", total)
	return text.Bytes()
}
