package dialect

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"aligw/dialect/charset"
	"aligw/dialect/lines"
	"aligw/dialect/tagged"
)

// Peek reads only the two ends of a file that may still be growing. It returns the file's number, or 0,
// and whether the file ends in a whole trailer. It judges nothing else: that is for [Sender.Check].
func (s Sender) Peek(name string, r io.ReaderAt, size int64) (sequence int, whole bool, err error) {
	const reach = 16 << 10
	head, err := io.ReadAll(io.NewSectionReader(r, 0, min(size, reach)))
	if err != nil {
		return 0, false, err
	}
	summary, err := s.Check(name, bytes.NewReader(head), io.Discard)
	if err != nil {
		return 0, false, err
	}
	from := max(0, size-reach) &^ 1 // even, for UTF-16
	tail, err := io.ReadAll(charset.Detect(head).NewReader(io.NewSectionReader(r, from, size-from)))
	if err != nil {
		return 0, false, err
	}
	return summary.Sequence, s.Dialect.endsWhole(decode(head), tail), nil
}

func (d Dialect) endsWhole(head, tail []byte) bool {
	if d == NENA4 {
		return endsDocument(string(head), string(tail))
	}
	var last []byte
	for scanner := lines.NewScanner(bytes.NewReader(tail), 0); scanner.Scan(); {
		last = append(last[:0], scanner.Bytes()...)
	}
	l := d.layout()
	if l == nil {
		var e tagged.Element
		_, trailer := d.labels()
		if e.ParseLine(string(last), 1) != nil || e.Name != trailer {
			return false
		}
		_, counted, _ := counterOf(&e, labelCount, recordCount)
		return counted
	}
	if !l.starred() && len(last) > l.length {
		// Bell's blocks have no mark at their end, and a cut one can begin with the T of "ST" and its padding.
		last = last[len(last)-l.length:]
		_, counted := l.trailer.find(recordCount).Number(last)
		return l.isTrailer(last) && counted
	}
	// In a file of blocks the trailer is the last block or, if its length is wrong, what follows the previous asterisk.
	return slices.ContainsFunc([][]byte{
		last,
		last[max(0, len(last)-l.length):],
		last[bytes.LastIndexByte(last[:max(0, len(last)-1)], '*')+1:],
	}, func(line []byte) bool { return l.isTrailer(line) && !l.isCutOff(line) })
}

// endsDocument reports whether the tail closes the element that the head opens with.
func endsDocument(head, tail string) bool {
	head, tail = strings.Trim(head, blanks), strings.Trim(tail, blanks)
	for changed := true; changed; {
		changed = false
		for _, note := range [][2]string{{"<!--", "-->"}, {"<?", "?>"}, {"<!DOCTYPE", ">"}} {
			if strings.HasPrefix(head, note[0]) {
				_, head, _ = strings.Cut(head, note[1])
				head, changed = strings.Trim(head, blanks), true
			}
			if start := strings.LastIndex(tail, note[0]); start >= 0 && note[1] != ">" && strings.HasSuffix(tail, note[1]) {
				tail, changed = strings.Trim(tail[:start], blanks), true
			}
		}
	}
	root, opened := strings.CutPrefix(head[:max(0, strings.IndexAny(head, blanks+">"))], "<")
	tail, closed := strings.CutSuffix(tail, ">")
	return opened && closed && strings.HasSuffix(strings.Trim(tail, blanks), "</"+root)
}

// Excerpts returns the decoded text of the given lines of a file as it arrived, numbered as in a [Problem].
// Each character is one column; one that cannot be shown becomes U+FFFD. Lines that are blank or not there are left out.
func (d Dialect) Excerpts(r io.Reader, numbers []int) (map[int]string, error) {
	excerpts := map[int]string{}
	if len(numbers) == 0 {
		return excerpts, nil
	}
	scanner := lines.NewScanner(charset.NewReader(r), d.blockLength())
	for last := slices.Max(numbers); scanner.Line() < last; {
		more := scanner.Scan()
		if !more && !errors.Is(scanner.Err(), lines.ErrTooLong) {
			return excerpts, scanner.Err()
		}
		if slices.Contains(numbers, scanner.Line()) {
			excerpts[scanner.Line()] = strings.Map(visible, string(scanner.Bytes()))
		}
		if !more {
			break
		}
	}
	return excerpts, nil
}

func visible(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return unicode.ReplacementChar
}
