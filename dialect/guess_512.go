package dialect

import (
	"strings"
	"time"
)

// guessAmong512 looks at the columns in which the dialects of 512 characters differ.
func guessAmong512(text []byte, mtsName bool) Dialect {
	mts, record := MTS.layout(), firstRecord(text)
	header := mts.blank()
	line, _ := cutLine(text)
	copy(header, line)
	// A spool names West's files as MTS does, but only MTS writes the month first and fills the counter with zeros.
	mtsHeader := mts.header.find(cycleCounter).Bytes(header)[0] == '0' || !strings.HasPrefix(mts.header.find(expandedDate).Text(string(header)), "20")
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
	case hasDistrict && dated(mts, "01022006"):
		return MTS
	case !hasDistrict && mts.value(record, ExpandedDate) == "" && dated(nena, "20060102"):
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
