package dialect

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"aligw/dialect/fixed"
	"aligw/dialect/lines"
	"aligw/dialect/returned"
	"aligw/dialect/tagged"
)

// replyReader reads an error reply as aligw or another database writes it.
type replyReader struct {
	*returned.File
	dialect Dialect
	visit   func(*entry) error
	scanner *lines.Scanner // for a fixed-width reply
	orders  int
	padded  bool // a line has come with its trailing blanks, so a short one is cut off, not stripped
}

func (d Dialect) readReply(file *returned.File, visit func(*entry) error) (err error) {
	r := &replyReader{File: file, dialect: d, visit: visit}
	switch l := d.layout(); {
	case l == nil:
		err = r.readTagged()
	case d.isMTS():
		r.scanner = lines.NewScanner(file, 0)
		err = r.readMTS()
	default:
		r.scanner = lines.NewScanner(file, l.length)
		err = r.readFixed(l)
	}
	if r.scanner != nil && r.scanner.Err() != nil {
		err = r.scanner.Err() // what seemed to be missing was never read
	}
	if syntax, ok := errors.AsType[*tagged.SyntaxError](err); ok {
		return replyFault(syntax.Line, "%s", syntax.Message)
	} else if errors.Is(err, lines.ErrTooLong) {
		return replyFault(0, "%v", err)
	}
	return err
}

func replyFault(line int, format string, args ...any) error {
	return &returned.Fault{Line: line, Message: fmt.Sprintf(format, args...)}
}

func (r *replyReader) notReply(line int, why string) error {
	return replyFault(line, "this is not an error reply in the %s dialect: %s", r.dialect, why)
}

func (r *replyReader) yield(e *entry, v returned.Verdict) error {
	r.orders++
	e.Number, r.Verdict = r.orders, v
	return r.visit(e)
}

// checkTrailer checks the trailer's count, which is -1 if there was no trailer.
func (r *replyReader) checkTrailer(line, declared int) error {
	if declared < 0 {
		return replyFault(line, "the reply does not end with a whole trailer; fetch it again")
	}
	if declared != r.orders {
		return replyFault(line, "the trailer counts %d records, but the reply has %d; fetch it again", declared, r.orders)
	}
	return nil
}

// line returns the scanner's line at its full length. Only a line without an asterisk can have lost its blanks.
func (r *replyReader) line(length int, starred bool) (string, error) {
	text := string(r.scanner.Bytes())
	if at := printableASCII().firstOutside(text); at >= 0 {
		return "", replyFault(r.scanner.Line(), "column %d has a character outside printable ASCII, so the columns cannot be trusted", at+1)
	}
	last := text[len(text)-1]
	r.Stripped = len(text) < length
	short, long := r.Stripped && (r.padded || starred || last == ' '), len(strings.TrimRight(text, " ")) > length
	if short || long || starred && text[length-1] != '*' {
		return "", replyFault(r.scanner.Line(),
			"the line has %d characters, and one of an error reply in the %s dialect has %d; the file is cut off, shifted or of another kind",
			len(text), r.dialect, length)
	}
	r.padded = r.padded || !r.Stripped && last == ' '
	return fmt.Sprintf("%-*s", length, text), nil
}

// splitCodes also takes codes with commas or nothing between them. It leaves out 000, which means no error.
func splitCodes(text string) (codes []string) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ' ' || r == ',' }) {
		for len(word) > 3 && len(word)%3 == 0 && allDigits(word) {
			codes, word = append(codes, word[:3]), word[3:]
		}
		if allDigits(word) {
			word = fmt.Sprintf("%03s", word)
		}
		codes = append(codes, word)
	}
	return slices.DeleteFunc(codes, func(code string) bool { return code == "000" })
}

// readFixed reads a reply whose lines are those of the order's own layout. Only Bell's must have a header and a trailer.
func (r *replyReader) readFixed(l *layout) error {
	framed, clean, declared := false, false, -1
	for r.scanner.Scan() {
		text, err := r.line(l.length, l.starred())
		line := []byte(text)
		switch first := !framed && r.orders == 0; {
		case err != nil:
		case declared >= 0:
			err = replyFault(r.scanner.Line(), "there is more after the trailer; read each reply by itself")
		case first && r.dialect == Bell:
			framed, err = true, r.bellHeader(l, text)
		case first && l.isHeader(line):
			framed = true
		case l.isTrailer(line):
			if n, ok := l.trailer.find(recordCount).Number(line); ok {
				declared = n
			}
		case r.dialect == Bell && strings.Contains(upper(text), upper(bellNoErrors)):
			clean = true
		default:
			err = r.fixedOrder(l, text)
		}
		if err != nil {
			return err
		}
	}
	r.Stripped = false // an asterisk or the trailer shows where it ends
	switch {
	case !framed && r.dialect == Bell:
		return r.notReply(1, "it is empty")
	case !framed && declared < 0, clean && declared == r.orders+1: // the message may be counted as a record
		return nil
	}
	return r.checkTrailer(r.scanner.Line(), declared)
}

func (r *replyReader) bellHeader(l *layout, text string) error {
	status := l.header.find(returnStatus).Text(text)
	// Much else begins with an H, so there must also be a timestamp or the usual status.
	r.Recognized = familyOf([]byte(text)) == Bell && status != "" || l.isHeader([]byte(text)) && strings.EqualFold(status, bellOK)
	if !r.Recognized {
		return r.notReply(r.scanner.Line(), "it does not begin with a header that has a return status")
	}
	if !strings.EqualFold(status, bellOK) {
		return replyFault(r.scanner.Line(), "the reply returns no orders, because the whole file was rejected: %s", // Bell 6.7.1
			strings.TrimSpace(status+" "+l.header.find(feedback).Text(text)))
	}
	return nil
}

func (r *replyReader) fixedOrder(l *layout, text string) error {
	e := &entry{Record: Record{Line: r.scanner.Line()}}
	l.fill(&e.Record, text)
	place := l.record.find(errorCode)
	if r.dialect == Bell { // Bell 6.6, which does not say what its codes look like
		place = l.record.find(Location.String())
		e.Set(Location, "")
	}
	first := place.Text(text)
	if first == "" || r.dialect != Bell && !allDigits(first[:min(len(first), 3)]) ||
		r.dialect == West && first != "000" && l.record.find(errorFlag).Text(text) != "E" {
		return r.notReply(e.Line, fmt.Sprintf("the record has no error code at column %d", place.Start))
	}
	v := returned.Verdict{Codes: splitCodes(first + " " + l.record.find(moreCodes).Text(text))}
	only := func(code string) bool { return r.dialect == Bell && slices.Equal(v.Codes, []string{code}) }
	r.Recognized, v.Applied, v.Waits = true, len(v.Codes) == 0 || only("790"), only("755")
	return r.yield(e, v)
}

// readMTS joins the lines of an order, of which there is one for each code (MTS 6.2).
func (r *replyReader) readMTS() error {
	columns, orders := mtsErrorColumns(), r.dialect.layout().record
	var pending *entry
	var verdict returned.Verdict
	for r.scanner.Scan() {
		if !isMTSError(columns, r.scanner.Bytes()) {
			if pending == nil {
				return r.readMTSStatus()
			}
			return replyFault(r.scanner.Line(), "the line is cut off or shifted; fetch the reply again")
		}
		r.Recognized = true
		text, err := r.line(mtsErrorLength, false)
		if err != nil {
			return err
		}
		record, v := mtsOrder(columns, orders, text)
		if pending != nil && pending.values == record.values && len(v.Codes) == 1 && !slices.Contains(verdict.Codes, v.Codes[0]) {
			verdict.Codes = append(verdict.Codes, v.Codes...)
			verdict.Field, verdict.Applied = cmp.Or(verdict.Field, v.Field), verdict.Applied && v.Applied
			continue
		}
		if pending != nil {
			if err := r.yield(pending, verdict); err != nil {
				return err
			}
		}
		record.Line = r.scanner.Line()
		pending, verdict = &entry{Record: record}, v
	}
	if pending == nil {
		return r.notReply(1, "it is empty")
	}
	return r.yield(pending, verdict)
}

// isMTSError looks for the code and the two telephone numbers' brackets.
func isMTSError(columns []errorColumn, line []byte) bool {
	return !slices.ContainsFunc(columns, func(c errorColumn) bool {
		switch {
		case c.name == errorCode:
			return len(line) < c.End() || !allDigits(c.Text(string(line[:c.End()])))
		case c.field == TelephoneNumber:
			return len(line) < c.End() || line[c.Start-1] != '('
		}
		return c.field == MainNumber && (len(line) < c.End() || line[c.Start-1] != '(' && line[c.Start-1] != ' ')
	})
}

func mtsOrder(columns []errorColumn, orders table, text string) (r Record, v returned.Verdict) {
	for _, c := range columns {
		switch value := c.Text(text); {
		case value == "":
		case c.name == errorCode:
			v.Codes = splitCodes(value)
			v.Applied = len(v.Codes) == 0 || value == "800" // MTS 6.3
		case c.name == errorField:
			mnemonics := mtsMnemonics()
			v.Field = Field(max(0, slices.Index(mnemonics[:], value))).String()
		case c.name == dueDate:
			day, _, _ := strings.Cut(value, " ")
			if date, err := time.Parse(time.DateOnly, day); err == nil {
				r.Set(ExtractDate, date.Format(mmddyy))
				r.Set(ExpandedDate, date.Format(mmddyyyy))
			}
		case c.field == TelephoneNumber, c.field == MainNumber:
			r.Set(c.field, strings.NewReplacer("(", "", ") ", "", "-", "").Replace(value))
		case c.field != 0:
			r.Set(c.field, value)
			if c.Align == fixed.Left && len(value) == c.Width && c.Width < orders.find(c.name).Width {
				v.Cut = append(v.Cut, c.name)
			}
		}
	}
	return r, v
}

// readMTSStatus reads the copy of STA that stands for no errors. Warnings may come before its title (MTS 6.4).
func (r *replyReader) readMTSStatus() error {
	const mostLines = 200
	for more := true; more && r.scanner.Line() < mostLines; more = r.scanner.Scan() {
		text := strings.TrimSpace(string(r.scanner.Bytes()))
		r.Recognized = r.Recognized || strings.HasPrefix(text, mtsStatusTitle)
		if count, ok := strings.CutPrefix(text, mtsTotalErrors); ok && r.Recognized {
			if n, ok := parseDigits(strings.TrimSpace(count)); !ok || n > 0 {
				return replyFault(r.scanner.Line(),
					"this is the status report (STA), which only counts the errors; use the ERR file with the same file number")
			}
			return nil
		}
	}
	return r.notReply(1, "it has neither an error code and a telephone number at the start of a line, nor a whole status report")
}

// readTagged reads the RTN records of NENA exhibits 10 and 17.7.
func (r *replyReader) readTagged() error {
	var e entry
	d := r.dialect
	next, tags := d.elements(r.File, &e), d.recordTags()
	record, trailer := d.labels()
	for line, declared := 0, -1; ; line = e.element.Line {
		err := next()
		switch {
		case err == io.EOF && line == 0: //nolint:errorlint // a wrapped EOF is a failure, not the end
			return r.notReply(1, "it is empty")
		case err == io.EOF: //nolint:errorlint // likewise
			return r.checkTrailer(line, declared)
		case err != nil:
		case declared >= 0:
			err = replyFault(e.element.Line, "there is more after the trailer; read each reply by itself")
		case e.element.Name == trailer:
			if n, ok, _ := counterOf(e.element, labelCount, recordCount); ok {
				declared = n
			}
		case cmp.Or(e.element.Attr("Type"), e.element.Name) == typeReturned && (d == NENA31 || e.element.Name == record):
			r.Recognized, e.Record = true, Record{Line: e.element.Line}
			e.fill(e.element, tags, d == NENA4)
			err = r.yield(&e, taggedVerdict(e.element))
		case e.element.Name == record, d == NENA31 && e.element.Name != labelHeader:
			err = r.notReply(e.element.Line, "the record is not a returned one (RTN)")
		}
		if err != nil {
			return err
		}
	}
}

func taggedVerdict(e *tagged.Element) (v returned.Verdict) {
	status := ""
	for _, child := range e.Children {
		switch child.Name {
		case labelReturnCode:
			v.Codes = append(v.Codes, splitCodes(strings.Clone(child.Text))...)
		case labelStatus:
			status = upper(child.Text)
		}
	}
	v.Applied, v.Waits = status == "C" || status == "" && len(v.Codes) == 0, status == "U" || status == "P"
	return v
}
