package dialect

import (
	"bytes"
	"io"
	"strings"
	"time"

	"aligw/dialect/charset"
	"aligw/dialect/fixed"
	"aligw/internal/filekind"
)

const (
	headLength = 4 << 10 // a header and a record, even in UTF-16
	blanks     = " \t\r\n\x1a"
)

// Guess tells a file's dialect from its name and its first 4 KiB or more, as they arrived.
// West and NENA 2.1 files can be alike; such a file is taken for West's, the stricter of the two.
func Guess(name string, head []byte) (Dialect, bool) {
	text := decode(head[:min(len(head), headLength)])
	line, _ := cutLine(text)
	_, _, mtsName := MTS.splitName(name)
	_, _, bellName := Bell.splitName(name)
	d := familyOf(text)
	switch {
	case d == "" && mtsName:
		return MTS, true
	case d == "" && bellName:
		return Bell, true
	case d == "" && fixed.HasIndicator(line, "UHL") && !isMSAG(text), d == NENA21:
		return guessAmong512(text, mtsName), true
	}
	return d, d != ""
}

// Unrecognized returns the fault of a file whose dialect [Guess] cannot tell, naming what it is if its head shows that.
func Unrecognized(head []byte) Fault {
	const wanted = "a carrier's file of records, as plain text"
	head = head[:min(len(head), headLength)]
	if problem, ok := Dialect("").wrongKind(head, wanted); ok {
		return Fault{Reason: ReasonFormat, Problems: []Problem{problem}}
	}
	problem := Problem{Line: 1, Column: 1, Message: `The file does not begin with any dialect's header: "UHL", H, HDR or VER40NENA.`}
	if isBlank(head) {
		problem = emptyFile()
	}
	return Fault{Reason: ReasonNoHeader, Problems: []Problem{problem}}
}

// isBlank reports whether a head is all of its file, and holds nothing.
func isBlank(head []byte) bool {
	return len(head) < headLength && len(bytes.Trim(decode(head), blanks)) == 0
}

func emptyFile() Problem {
	return Problem{Message: "The file is empty. It needs a header, its records and a trailer."}
}

func decode(head []byte) []byte {
	text, _ := io.ReadAll(charset.NewReader(bytes.NewReader(head))) // memory cannot fail, and bad bytes are replaced
	return text
}

// familyOf tells a file by its header, or returns "". NENA21 stands for every dialect with records of 512 characters.
func familyOf(text []byte) Dialect {
	line, _ := cutLine(text)
	switch {
	case bytes.HasPrefix(bytes.TrimLeft(text, blanks), []byte("<")):
		return NENA4
	case bytes.HasPrefix(line, []byte("HDR|")), bytes.HasPrefix(line, []byte("DAT|")):
		return NENA31
	case headerLength(line) == 240:
		return NENA1
	case headerLength(line) == 512:
		return NENA21
	case len(line) >= 44 && line[0] == 'H' && bytes.Count(line[30:44], []byte(":")) == 4:
		return Bell
	}
	return ""
}

// cutLine returns the first line that is not blank, and what follows it.
func cutLine(text []byte) (line, rest []byte) {
	for rest = text; len(rest) > 0 && len(bytes.Trim(line, " ")) == 0; {
		end := bytes.IndexAny(rest, "\r\n")
		if end < 0 {
			return rest, nil
		}
		line, rest = rest[:end], rest[end+1:]
	}
	return line, rest
}

// headerLength measures a UHL header, alone on its line or in a file of blocks. It is 0 for anything else.
func headerLength(line []byte) int {
	const lastField = 135 // an asterisk before this could be in a name or a comment
	if !fixed.HasIndicator(line, "UHL") || len(line) <= lastField {
		return 0
	}
	if len(line) == 512 { // whatever its reserved columns hold
		return len(line)
	}
	if at := bytes.IndexByte(line[lastField:], '*'); at >= 0 {
		return lastField + at + 1
	}
	return 0
}

// isMSAG looks for two lines of an MSAG's length (NENA exhibits 3 and 8). One alone may be a header that was not padded.
func isMSAG(text []byte) bool {
	header, rest := cutLine(text)
	next, _ := cutLine(rest)
	n := headerLength(header)
	return (n == 160 || n == 200) && (len(next) == n || len(header) >= 2*n && header[2*n-1] == '*')
}

func (d Dialect) file() string { return "a file in the " + string(d) + " dialect" }

// wrongKind says what a file is and what is wanted, if its first bytes show that it is not of the dialect.
func (d Dialect) wrongKind(head []byte, wanted string) (Problem, bool) {
	// A file with a header is checked as text whatever follows, so that its problems have line numbers.
	if kind, ok := filekind.Of(head); ok && familyOf(decode(head)) == "" {
		return Problem{Message: "This is " + kind.Name + ". " + kind.Remedy + " Send " + wanted + "."}, true
	}
	what := d.otherText(head)
	return Problem{Message: "This is " + what + ". Send " + wanted + "."}, what != ""
}

func (d Dialect) otherText(head []byte) string {
	text := decode(head)
	line, _ := cutLine(text)
	own := d
	if d.isMTS() || d == West {
		own = NENA21
	}
	switch family := familyOf(text); {
	case family == NENA21 && own == NENA21:
		if other := layoutOf(firstRecord(text)); other != "" && other.isMTS() != d.isMTS() {
			return other.file()
		}
	case family == own && own != "":
	case family == NENA21:
		return "a file of 512-character records (mts, west or nena-2.1)"
	case family == NENA4 && !bytes.Contains(text, []byte("VER40NENA")):
		return "an XML or HTML document"
	case family != "":
		return family.file()
	case isMSAG(text):
		return "an MSAG file"
	case bytes.HasPrefix(line, []byte("--")) && bytes.Contains(text, []byte("Content-Disposition: form-data")):
		return "a web form around a file, which only POST /v1/upload unpacks"
	case isDelimited(line), bytes.HasPrefix(line, []byte(`"""UHL""`)):
		return "a spreadsheet saved as text (CSV or tab-separated)"
	}
	return ""
}

// isDelimited recognizes a spreadsheet's row: several separators, and neither padding nor labels.
func isDelimited(line []byte) bool {
	count := func(separator string) int { return bytes.Count(line, []byte(separator)) }
	return max(count(","), count(";"), count("\t")) >= 2 && count("    ") == 0 && count("|") == 0 && count("\x00") == 0
}

// guessAmong512 looks at the columns in which the dialects of 512 characters differ.
func guessAmong512(text []byte, mtsName bool) Dialect {
	mts, record := MTS.layout(), firstRecord(text)
	header := mts.blank()
	line, _ := cutLine(text)
	copy(header, line)
	// A spool names West's files as MTS does, but only MTS writes the month first and fills the counter with zeros.
	mtsHeader := mts.header.find(cycleCounter).Bytes(header)[0] == '0' ||
		!strings.HasPrefix(mts.header.find(expandedDate).Text(string(header)), "20")
	switch class, d := mts.value(record, ClassOfService), layoutOf(record); {
	case d == NENA21:
		return NENA21
	case class == "Q" || class == "R" || mts.value(record, Community) == "DHHSI":
		return MTST911
	case d == MTS, mtsName && mtsHeader:
		return MTS
	case allDigits(NENA21.layout().value(record, ExpandedDate)):
		return NENA21
	}
	return West
}

// layoutOf returns MTS or NENA21 if a record plainly has that layout, and otherwise "". The two agree up to
// column 266, so either passes the other's checks, but MTS has its district where NENA has a number and a date.
func layoutOf(record string) Dialect {
	mts, nena := MTS.layout(), NENA21.layout()
	dated := func(l *layout, format string) bool {
		_, err := time.Parse(format, l.value(record, ExpandedDate))
		return err == nil
	}
	hasDistrict := strings.Trim(mts.value(record, County), "0123456789 E") != "" // E marks a record that West returned
	switch {
	case hasDistrict && dated(mts, mmddyyyy):
		return MTS
	case !hasDistrict && mts.value(record, ExpandedDate) == "" && dated(nena, yyyymmdd):
		return NENA21
	}
	return ""
}

// firstRecord returns the 512 characters after the header, with blanks for any that are missing.
func firstRecord(text []byte) string {
	record := MTS.layout().blank()
	line, rest := cutLine(text)
	if len(line) >= 2*len(record) { // blocks
		rest = line[len(record):]
	}
	line, _ = cutLine(rest)
	copy(record, line)
	return string(record)
}

func (l *layout) value(record string, f Field) string { return l.record.find(f.String()).Text(record) }
