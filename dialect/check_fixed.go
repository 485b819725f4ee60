package dialect

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// fixedCheck checks a fixed-width file. A good record costs no allocation.
type fixedCheck struct {
	*check
	*layout
	separatorBytes []byte
	padded         []byte
	stripped       bool // the header lost its trailing blanks

	function, company, errorCode, errorFlag column
	numbers                                 [2]column
	companies                               []CompanyID
}

func newFixedCheck(c *check, l *layout) *fixedCheck {
	f := &fixedCheck{
		check: c, layout: l, separatorBytes: []byte(l.separator), padded: make([]byte, l.length),
		function: l.record.find(FunctionCode.String()), company: l.record.find(Company.String()),
		errorCode: l.record.find(errorCode), errorFlag: l.record.find(errorFlag),
		numbers:   [2]column{l.record.find(TelephoneNumber.String()), l.record.find(MainNumber.String())},
		companies: c.sender.RecordIDs,
	}
	if len(f.companies) == 0 && c.owner != "" {
		f.companies = []CompanyID{CompanyID(c.owner)}
	}
	return f
}

func (c *check) readFixed(l *layout, text io.Reader) error {
	whole, err := c.scan(text, l.length, newFixedCheck(c, l).line)
	if whole {
		_, trailer := l.indicators()
		c.finish(trailer, l.needsRecords)
	}
	return err
}

func (f *fixedCheck) line(line []byte) {
	kind := kindRecord
	if f.isHeader(line) {
		kind = kindHeader
	} else if f.isTrailer(line) {
		kind = kindTrailer
	}
	header, trailer := f.indicators()
	if kind == kindRecord && f.expectsRecord() {
		f.Records++
	} else {
		f.checkOrder(kind, Problem{Line: f.lastLine, Column: 1, Found: quote(line[:min(len(line), len(header))])}, header)
	}
	switch {
	case kind == kindHeader:
		line = f.headerLine(line)
	case kind == kindRecord:
		line = f.recordLine(line)
	case f.isCutOff(line):
		f.checkShape(line, f.trailer, false)
		f.cutOff(trailer)
	default:
		line = f.trailerLine(line)
	}
	f.emit(line)
	f.emit(f.separatorBytes)
}

// headerLine, recordLine and trailerLine check a line and return its canonical form.
func (f *fixedCheck) headerLine(line []byte) []byte {
	f.stripped = f.isStripped(line)
	if line = f.checkShape(line, f.header, f.stripped); line == nil {
		return nil
	}
	f.warnOfLine(line, f.header, "header")
	if f.dialect == Bell {
		f.bellHeader(line)
		return line
	}
	header, _ := f.indicators()
	f.setCounter(f.normalize(line, header, f.header.find(cycleCounter)))
	return line
}

// normalize reads a header's or trailer's counter, and rewrites it and the indicator in their canonical form.
func (f *fixedCheck) normalize(line []byte, mark string, counter column) (n int, ok bool, at Problem) {
	at = counter.problem(f.lastLine, line, "", "")
	n, ok = counter.Number(line)
	copy(line, mark)
	counter.PutClipped(line, strconv.Itoa(n))
	return n, ok, at
}

func (f *fixedCheck) bellHeader(line []byte) {
	if code := f.header.find(companyCode); f.owner != "" && string(code.Bytes(line)) != f.owner {
		f.add(ReasonCompanyID, code.problem(f.lastLine, line, f.owner, "The header has another company's code. Use "+f.owner+"."))
	}
	for _, name := range []string{returnStatus, feedback} {
		if c := f.header.find(name); c.Text(string(line)) != "" {
			f.add(ReasonFormat, c.problem(f.lastLine, line, "blanks", "Only an E-file's header has a status and feedback. Leave them blank."))
		}
	}
}

func (f *fixedCheck) trailerLine(line []byte) []byte {
	if line = f.checkShape(line, f.trailer, f.isStripped(line)); line == nil {
		return nil
	}
	f.warnOfLine(line, f.trailer, "trailer")
	_, trailer := f.indicators()
	f.setCount(f.normalize(line, trailer, f.trailer.find(recordCount)))
	return line
}

func (f *fixedCheck) recordLine(line []byte) []byte {
	if line = f.checkShape(line, f.record, f.stripped && f.lostOnlyBlanks(line)); line == nil {
		return nil
	}
	if f.dialect.isMTS() {
		f.mtsRecord(line)
	}
	if f.dialect == West && line[f.errorFlag.Start-1] == 'E' && allDigits(f.errorCode.Bytes(line)) && f.wants(ReasonFormat) {
		f.add(ReasonFormat, f.errorCode.problem(f.lastLine, line, "blanks",
			"The record still has the error code and the E that it was returned with. Blank columns 378 to 406."))
	}
	return line
}

// mtsRecord applies MTS 6.1, and codes 002 and 003 of 6.3, which reject the whole file.
func (f *fixedCheck) mtsRecord(line []byte) {
	if strings.IndexByte(f.functionCodes, line[0]) < 0 && f.wants(ReasonFunctionCode) {
		f.add(ReasonFunctionCode, f.function.problem(f.lastLine, line, "C, D or I", "The function code is not valid. Use C, D or I."))
	}
	for i := range f.numbers {
		if c := &f.numbers[i]; !allDigits(c.Bytes(line)) && f.wants(ReasonTelephoneNumber) {
			message := fmt.Sprintf("The %s is not ten digits. Correct it, and check that the columns have not shifted.",
				strings.ReplaceAll(c.name, "_", " "))
			f.add(ReasonTelephoneNumber, c.problem(f.lastLine, line, "ten digits", message))
		}
	}
	company := bytes.TrimRight(f.company.Bytes(line), " ")
	known := slices.ContainsFunc(f.companies, func(id CompanyID) bool { return string(id) == string(company) })
	if !known && f.companies != nil && f.wants(ReasonCompanyID) {
		expected := join(f.companies, " or ")
		f.add(ReasonCompanyID, f.company.problem(f.lastLine, line, expected,
			"The record's company ID is not the sender's. Use "+expected+", and check that the columns have not shifted."))
	}
}

// checkShape checks a line's characters and length. It returns the line at its full length, or nil if its columns cannot be trusted.
func (f *fixedCheck) checkShape(line []byte, columns table, pad bool) []byte {
	length := len(line)
	if !f.alphabet.allows(line) {
		f.badCharacters(line, columns)
		// A writer may count a letter of several bytes as one or as several. Neither is a second fault.
		if characters := utf8.RuneCount(line); characters != length && (characters == f.length || length == f.length || pad) {
			return nil
		}
	}
	switch {
	case length == f.length && (!f.starred() || line[length-1] == '*'):
		return line
	case pad:
		for i := copy(f.padded, line); i < f.length; i++ {
			f.padded[i] = ' '
		}
		return f.padded
	case !f.wants(ReasonRecordLength):
	case length == f.length:
		f.add(ReasonRecordLength, columns.find(endOfRecord).problem(f.lastLine, line, `"*"`,
			fmt.Sprintf("The record does not end with an asterisk. Put * in column %d.", f.length)))
	case length > f.length && f.starred() && line[f.length-1] == '*' && len(bytes.TrimRight(line, " ")) == f.length:
		f.add(ReasonRecordLength, Problem{
			Line: f.lastLine, Column: f.length + 1, Field: endOfRecord, Expected: "the end of the line",
			Message: "The record has blanks after its asterisk. Remove them.",
		})
	default:
		length = utf8.RuneCount(line)
		f.add(ReasonRecordLength, Problem{
			Line: f.lastLine, Column: min(length, f.length+1), Field: endOfRecord,
			Found: fmt.Sprintf("%d characters", length), Expected: fmt.Sprintf("%d characters", f.length),
			Message: fmt.Sprintf("The record has %d characters, not %d, so its columns may have shifted. Give each field its exact width.",
				length, f.length),
		})
	}
	return nil
}

// badCharacters reports the first character outside the alphabet in each field.
func (f *fixedCheck) badCharacters(line []byte, columns table) {
	if !f.wants(ReasonCharacter) {
		return
	}
	text, position, reported := string(line), 0, ""
	for offset, r := range text {
		position++
		if f.alphabet.has(r) {
			continue
		}
		if name := columns.at(position).name; name != reported {
			p := f.alphabet.problem(text[offset:])
			p.Line, p.Column, p.Field, reported = f.lastLine, position, name, name
			f.add(ReasonCharacter, p)
		}
	}
}
