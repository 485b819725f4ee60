package tagged

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// characters reads text up to a < or the stop, and resolves its references (4.1, 4.6).
func (p *parser) characters(stop byte) (string, error) {
	var text joiner
	for from := p.at; p.at < len(p.text); p.at++ {
		switch p.text[p.at] {
		case '<', stop:
			text.add(p.text[from:p.at])
			return text.String(), nil
		case ']':
			if stop == '<' && p.ahead("]]>") { // 2.4
				return "", p.fail("a value cannot hold ]]>; write the > as &gt;")
			}
		case '&':
			name, _, ended := strings.Cut(p.text[p.at+1:], ";")
			if !ended && !strings.Contains(name, "<") {
				return "", p.ranOut()
			}
			resolved := reference(name)
			if !ended || resolved == "" {
				return "", p.fail("an & does not begin a known reference; write it as &amp;")
			}
			text.add(p.text[from:p.at])
			text.add(resolved)
			p.at += len(name) + 1
			from = p.at + 1
		}
	}
	return "", p.ranOut()
}

func reference(name string) string {
	switch name {
	case "amp":
		return "&"
	case "lt":
		return "<"
	case "gt":
		return ">"
	case "quot":
		return `"`
	case "apos":
		return "'"
	}
	digits, numeric := strings.CutPrefix(name, "#")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if !numeric || err != nil || !utf8.ValidRune(rune(code)) {
		return ""
	}
	return string(rune(code))
}

// joiner joins pieces of text, without a copy in the usual case of one piece.
type joiner struct {
	only string
	all  []byte
}

func (j *joiner) add(piece string) {
	switch {
	case piece == "":
	case j.only == "":
		j.only = piece
	case j.all == nil:
		j.all = append([]byte(j.only), piece...)
	default:
		j.all = append(j.all, piece...)
	}
}

func (j *joiner) String() string {
	if j.all != nil {
		return string(j.all)
	}
	return j.only
}

func (j *joiner) trimmed() string {
	text := j.String()
	for text != "" && isSpace(text[0]) {
		text = text[1:]
	}
	for text != "" && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}
