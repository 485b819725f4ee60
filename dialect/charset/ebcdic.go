package charset

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

const ebcdicNL = 0x15

func isEBCDIC(head []byte) bool {
	high := 0
	for _, b := range head {
		r := charmap.CodePage037.DecodeByte(b)
		if r < ' ' && r != '\r' && r != '\n' && r != '\t' || 0x7f <= r && r < 0xa0 && b != ebcdicNL {
			return false
		}
		if b >= utf8.RuneSelf && r < utf8.RuneSelf {
			high++
		}
	}
	return high >= 2
}

// ebcdic decodes code pages 037 and 1047. They differ in six bytes, each of which is [, ] or ^ in one page and
// outside ASCII in the other. Nothing in a file names its page, so the first of those bytes decides.
type ebcdic struct {
	transform.NopResetter
	runes [256]rune
}

const undecided = -1

func newEBCDIC() *ebcdic {
	e := new(ebcdic)
	for b := range e.runes {
		e.runes[b] = charmap.CodePage037.DecodeByte(byte(b))
		if e.runes[b] != charmap.CodePage1047.DecodeByte(byte(b)) {
			e.runes[b] = undecided
		}
	}
	e.runes[ebcdicNL], e.runes[ctrlZ] = '\n', ctrlZ
	return e
}

func (e *ebcdic) decide(first byte) {
	page := charmap.CodePage037
	if page.DecodeByte(first) >= utf8.RuneSelf {
		page = charmap.CodePage1047
	}
	for b, r := range e.runes {
		if r == undecided {
			e.runes[b] = page.DecodeByte(byte(b))
		}
	}
}

func (e *ebcdic) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		b := src[read]
		if e.runes[b] == undecided {
			e.decide(b)
		}
		written += utf8.EncodeRune(dst[written:], e.runes[b])
	}
	return written, read, nil
}
