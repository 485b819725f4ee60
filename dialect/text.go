package dialect

import (
	"strconv"
	"strings"
)

// number reads up to nine digits, with no sign and no blanks.
func number[T string | []byte](text T) (int, bool) {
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
