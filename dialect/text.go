package dialect

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// alphabet is the characters that a dialect allows: the space up to last, perhaps without lower case.
type alphabet struct {
	last      byte
	upperOnly bool
}

func (d Dialect) alphabet() alphabet {
	switch d {
	case MTS, MTST911: // MTS 5.0
		return alphabet{last: 'Z', upperOnly: true}
	case Bell: // Bell 5.4
		return alphabet{last: ']', upperOnly: true}
	case West:
		return alphabet{last: '~', upperOnly: true}
	default:
		return printableASCII()
	}
}

func printableASCII() alphabet { return alphabet{last: '~'} }

func (a alphabet) String() string {
	if a.upperOnly && a.last > 'z' {
		return "printable ASCII without lower case"
	}
	if a.upperOnly {
		return fmt.Sprintf("ASCII 32 to %d", a.last)
	}
	return "printable ASCII"
}

func (a alphabet) has(r rune) bool {
	return ' ' <= r && r <= rune(a.last) && (!a.upperOnly || r < 'a' || r > 'z')
}

// allows reports whether every byte is in the alphabet. It is most of the cost of a check, so it tests eight at a time.
func (a alphabet) allows(text []byte) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	last := a.last
	if a.upperOnly {
		last = min(last, 'a'-1)
	}
	// A byte's high bit is set by the subtraction if it is below the space, and by the addition if it is above last.
	var outside uint64
	headroom, rest := uint64(0x7f-last)*ones, text
	for ; len(rest) >= 8; rest = rest[8:] {
		word := binary.LittleEndian.Uint64(rest)
		outside |= word | (word - ' '*ones) | (word + headroom)
	}
	if outside&highBits != 0 {
		rest = text
	}
	for _, b := range rest {
		if !a.has(rune(b)) {
			return false
		}
	}
	return true
}

// firstOutside returns the offset of the first character outside the alphabet, or -1.
func (a alphabet) firstOutside(text string) int {
	for i := range len(text) {
		if !a.has(rune(text[i])) {
			return i
		}
	}
	return -1
}

// problem describes the character that text begins with, which is outside the alphabet.
func (a alphabet) problem(text string) Problem {
	r, size := utf8.DecodeRuneInString(text)
	p := Problem{Found: fmt.Sprintf("U+%04X", r), Expected: a.String()}
	switch {
	case r >= utf8.RuneSelf && unicode.IsSpace(r):
		p.Message = "A no-break space or another space outside ASCII is not allowed. Type a plain space in its place."
	case r >= utf8.RuneSelf:
		p.Message = "An accent or another character outside ASCII is not allowed. Use plain letters."
		if size == 1 {
			p.Found = fmt.Sprintf("byte 0x%02X", text[0])
		}
	case r == '\t':
		p.Message = "A tab is not allowed. Use spaces."
	case r < ' ' || r == 0x7f:
		p.Message = "A control character is not allowed. Remove it, or put a space in its place."
	case 'a' <= r && r <= 'z':
		p.Found, p.Message = quote(text[:1]), "Lower case is not allowed. Use capitals."
	default:
		p.Found, p.Message = quote(text[:1]), "This symbol is not allowed. Use only "+a.String()+"."
	}
	return p
}

// fit drops what the alphabet or the width cannot hold. It is for names from the configuration, never for a carrier's data.
func (a alphabet) fit(name string, width int) string {
	if a.upperOnly {
		name = strings.ToUpper(name)
	}
	name = strings.Map(func(r rune) rune {
		if !a.has(r) || r == '|' {
			return -1 // with the accents that NFD took off their letters
		}
		return r
	}, norm.NFD.String(name))
	return strings.TrimSpace(name[:min(len(name), width)])
}

// parseDigits reads up to nine digits, with no sign and no blanks.
func parseDigits[T string | []byte](text T) (int, bool) {
	if len(text) > 9 || !allDigits(text) {
		return 0, false
	}
	n := 0
	for i := range len(text) {
		n = n*10 + int(text[i]-'0')
	}
	return n, true
}

func allDigits[T string | []byte](text T) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return len(text) > 0
}

// upper changes only ASCII letters, so that no other letter can pass for one.
func upper(text string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' {
			return r - 'a' + 'A'
		}
		return r
	}, text)
}

// quote makes a sender's text short, printable ASCII, for a Problem's Found.
func quote[T string | []byte](text T) string {
	const longest = 64
	if len(text) > longest {
		return strconv.QuoteToASCII(string(text[:longest])) + "..."
	}
	return strconv.QuoteToASCII(string(text))
}

func join[T ~string](items []T, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(item)
	}
	return strings.Join(texts, separator)
}
