package protocol

import (
	"strconv"
	"strings"
)

// The attributes that we send or read (6.5).
const (
	attributeType   = '"'
	attributeDate   = '#'
	attributeSystem = '.'
	attributeBytes  = '1'
)

// attributesOf describes a file in at most room bytes, leaving out what does not fit.
func attributesOf(f File, text bool, room int) []byte {
	var data []byte
	add := func(tag byte, value string) {
		if len(data)+2+len(value) <= room {
			data = append(append(data, tag, toChar(len(value))), value...)
		}
	}
	if text {
		add(attributeType, "AMJ") // lines end in CRLF
	} else {
		add(attributeType, "B8")
	}
	if f.Size > 0 {
		add(attributeBytes, strconv.FormatInt(f.Size, 10))
	}
	add(attributeSystem, unixSystem)
	if !f.Modified.IsZero() {
		add(attributeDate, f.Modified.Format("20060102 15:04:05"))
	}
	return data
}

// attributes are what a sender has said of a file, in one A packet or several.
type attributes struct {
	binary bool
	size   int64
}

// read takes in one packet. Attributes are advice, so it stops quietly at a malformed one.
func (a *attributes) read(data []byte) {
	for len(data) >= 2 {
		end := 2 + unChar(data[1])
		if end < 2 || end > len(data) {
			return
		}
		switch value := string(data[2:end]); data[0] {
		case attributeType:
			a.binary = strings.HasPrefix(value, "B")
		case attributeBytes:
			if size, err := strconv.ParseInt(value, 10, 64); err == nil {
				a.size = size
			}
		}
		data = data[end:]
	}
}

// exactSize is how many bytes must arrive, if that is known. A text file's size
// is counted before its line ends are converted, and so proves nothing.
func (a *attributes) exactSize() (int64, bool) { return a.size, a.binary && a.size > 0 }
