package dialect

import (
	"bytes"
	"slices"

	"aligw/dialect/fixed"
)

// layout is a fixed-width dialect. Its tables read, check, write and document the files.
type layout struct {
	dialect                 Dialect
	length                  int
	separator               string
	header, record, trailer table
	functionCodes           string // the valid ones, where a wrong one rejects the whole file
	needsRecords            bool
}

// table lists a line's columns in order. Positions that it leaves out are reserved.
type table []column

// column is a place in a line. It holds a Record's field or, if field is zero, something that only has a name.
type column struct {
	fixed.Column
	field Field
	name  string
	note  string
}

// The names of the columns that are not a Record's.
const (
	indicator     = "indicator"
	extractDate   = "extract_date"
	expandedDate  = "expanded_date"
	timestamp     = "timestamp"
	companyName   = "company_name"
	companyCode   = "company_code"
	contactName   = "contact_name"
	contactNumber = "contact_number"
	cycleCounter  = "cycle_counter"
	recordCount   = "record_count"
	returnStatus  = "return_status"
	feedback      = "error_feedback"
	endOfRecord   = "end_of_record"
	errorCode     = "error_code"
	errorFlag     = "error_indicator"
	moreCodes     = "more_error_codes"
	errorField    = "error_field"
	dueDate       = "due_date"
)

// How the guides write dates, as layouts for package time.
const (
	mmddyy   = "010206"
	mmddyyyy = "01022006"
	yyyymmdd = "20060102"
	bellTime = "06:01:02:15:04"
)

func field(f Field, start, width int, note string) column {
	return column{Column: fixed.Column{Start: start, Width: width}, field: f, name: f.String(), note: note}
}

func named(name string, start, width int, note string) column {
	return column{Column: fixed.Column{Start: start, Width: width}, name: name, note: note}
}

func asterisk(position int) column { return named(endOfRecord, position, 1, "`*`") }

func (c column) aligned(align fixed.Align) column {
	c.Align = align
	return c
}

// problem starts a Problem about the column's value. It leaves out the blanks around that, unless they are all there is.
func (c column) problem(line int, record []byte, expected, message string) Problem {
	found, start := c.Bytes(record), c.Start
	if value := bytes.Trim(found, " "); len(value) > 0 {
		found, start = value, start+bytes.IndexByte(found, value[0])
	}
	return Problem{Line: line, Column: start, Field: c.name, Found: quote(found), Expected: expected, Message: message}
}

// find returns the column of that name. One that the table lacks has no width: it reads as empty, and clips what is put in it.
func (t table) find(name string) column {
	if i := slices.IndexFunc(t, func(c column) bool { return c.name == name }); i >= 0 {
		return t[i]
	}
	return named(name, 1, 0, "")
}

// at returns the column that holds a position.
func (t table) at(position int) column {
	if i := slices.IndexFunc(t, func(c column) bool { return c.Start <= position && position <= c.End() }); i >= 0 {
		return t[i]
	}
	return named("reserved", position, 1, "")
}

// layout returns nil for a dialect that is not fixed-width.
func (d Dialect) layout() *layout {
	switch d {
	case MTS, MTST911:
		return mtsLayout(d)
	case Bell:
		return bellLayout()
	case West:
		return westLayout()
	case NENA1:
		return nena1Layout()
	case NENA21:
		return nena21Layout()
	default:
		return nil
	}
}

// blockLength is the length of a record for lines.NewScanner.
func (d Dialect) blockLength() int {
	if l := d.layout(); l != nil {
		return l.length
	}
	return 0
}

// starred reports whether every line ends in an asterisk.
func (l *layout) starred() bool { return l.dialect != Bell }

func (l *layout) indicators() (header, trailer string) {
	if l.dialect == Bell {
		return "H", "T"
	}
	return `"UHL"`, `"UTL"`
}

// isHeader and isTrailer look past Bell's one-letter indicator, since a record with a wrong function code may begin with H or T.
func (l *layout) isHeader(line []byte) bool {
	if l.dialect == Bell {
		return len(line) >= 3 && line[0] == 'H' && !allDigits(line[1:min(len(line), 5)])
	}
	return fixed.HasIndicator(line, "UHL")
}

func (l *layout) isTrailer(line []byte) bool {
	if l.dialect == Bell {
		return bytes.HasPrefix(line, []byte("T           "))
	}
	return fixed.HasIndicator(line, "UTL")
}

// isStripped reports whether a line is a Bell record that may have lost its trailing blanks and nothing else.
func (l *layout) isStripped(line []byte) bool {
	return !l.starred() && len(line) < l.length && line[len(line)-1] != ' '
}

// lostOnlyBlanks reports whether a short Bell transaction record still has its columns in place. One that ends
// before its last field may have lost a character anywhere, so it does not. In a longer one, a lost character
// shows by shifting the province into the blanks that end the extended municipality (Bell 5.8.2).
func (l *layout) lostOnlyBlanks(record []byte) bool {
	last := l.record[len(l.record)-1]
	if !l.isStripped(record) || len(record) < last.Start {
		return false
	}
	end := l.record.find(PostalCommunity.String()).End()
	tail := record[end-last.Width : end]
	return tail[len(tail)-1] == ' ' || !bytes.Contains(tail, []byte(" ")) // or the name fills its field
}

// isCutOff reports whether a trailer lacks its end.
func (l *layout) isCutOff(trailer []byte) bool {
	if len(trailer) >= l.length {
		return false
	}
	if l.starred() {
		return trailer[len(trailer)-1] != '*'
	}
	// A count that stops short of its column's end is whole only if it is justified left.
	count := l.trailer.find(recordCount)
	if !l.isStripped(trailer) || len(trailer) < count.Start {
		return true
	}
	return len(trailer) < count.End() && (trailer[count.Start-1] == '0' || trailer[count.Start-1] == ' ')
}

// blank returns an empty line.
func (l *layout) blank() []byte {
	line := fixed.Blank(l.length)
	if l.starred() {
		line[l.length-1] = '*'
	}
	return line
}
