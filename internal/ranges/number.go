package ranges

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

const digits = "0123456789"

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// CompareNumbers orders house numbers, taking each run of digits by its value: 99 is before 100, and N99 before N100.
func CompareNumbers(a, b string) int {
	for a != "" && b != "" {
		var order int
		if isDigit(a[0]) && isDigit(b[0]) {
			var x, y string
			x, a = cutDigits(a)
			y, b = cutDigits(b)
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			order, a, b = cmp.Compare(a[0], b[0]), a[1:], b[1:]
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(len(a), len(b))
}

// cutDigits returns the digits that text begins with, less their leading zeros, and the rest.
func cutDigits(text string) (number, rest string) {
	start := 0
	for start < len(text) && text[start] == '0' {
		start++
	}
	end := start
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}

// SameSeries reports whether two house numbers are of one kind, as 1 and 20A are, or
// W1N100 and W2N300. They have the same signs before and between their runs of digits.
func SameSeries(a, b string) bool {
	for {
		i, j := firstDigit(a), firstDigit(b)
		if i < 0 || j < 0 {
			return i == j
		}
		if a[:i] != b[:j] {
			return false
		}
		_, a = cutDigits(a[i:])
		_, b = cutDigits(b[j:])
	}
}

func firstDigit(text string) int {
	for i := range len(text) {
		if isDigit(text[i]) {
			return i
		}
	}
	return -1
}

// ParityOf returns Odd or Even for a number that has a digit.
func ParityOf(number string) string {
	if number[strings.LastIndexAny(number, digits)]%2 == 1 {
		return Odd
	}
	return Even
}

// A Span is the house numbers of a range. One with no Low is a pseudo street's, and has no limits.
type Span struct{ Low, High, Parity string }

// Span returns the range's house numbers.
func (r *Range) Span() Span { return Span{r[Low], r[High], r[Parity]} }

// Reaches reports whether the number lies between the span's ends, on either side of the street.
func (s Span) Reaches(number string) bool {
	return s.Low == "" ||
		SameSeries(s.Low, number) && CompareNumbers(s.Low, number) <= 0 && CompareNumbers(number, s.High) <= 0
}

// Covers reports whether the span has the number.
func (s Span) Covers(number string) bool {
	return s.Reaches(number) && (s.Low == "" || s.Parity == Both || s.Parity == ParityOf(number))
}

// Overlaps reports whether two spans share a number. A pseudo street's overlaps only another such.
func (s Span) Overlaps(t Span) bool {
	if s.Low == "" || t.Low == "" {
		return s.Low == t.Low
	}
	if !SameSeries(s.Low, t.Low) || s.Parity != Both && t.Parity != Both && s.Parity != t.Parity {
		return false
	}
	low, high := s.Low, s.High
	if CompareNumbers(t.Low, low) > 0 {
		low = t.Low
	}
	if CompareNumbers(t.High, high) < 0 {
		high = t.High
	}
	order := CompareNumbers(low, high)
	return order < 0 || order == 0 && s.Covers(low) && t.Covers(low)
}

// Touches reports whether next, which must have the same parity, begins inside this span or right after its end.
func (s Span) Touches(next Span) bool {
	if CompareNumbers(s.Low, next.Low) > 0 || !SameSeries(s.Low, next.Low) {
		return false
	}
	return CompareNumbers(next.Low, cmp.Or(s.OnItsSide(Step(s.High, 1), 1), s.High)) <= 0
}

// OnItsSide returns the house number if it is blank or has the span's parity, and else its neighbour in a direction, 1 or -1.
func (s Span) OnItsSide(number string, direction int) string {
	if number != "" && s.Parity != Both && ParityOf(number) != s.Parity {
		return Step(number, direction)
	}
	return number
}

// Step returns the house number that is so many higher, or "" if it does not end in digits or would go below 0.
func Step(number string, by int) string {
	prefix := strings.TrimRight(number, digits)
	n, err := strconv.Atoi(number[len(prefix):])
	if err != nil || n+by < 0 {
		return ""
	}
	width := 0
	if strings.HasSuffix(prefix, "-") || number[len(prefix)] == '0' { // as in 41-07
		width = len(number) - len(prefix)
	}
	return fmt.Sprintf("%s%0*d", prefix, width, n+by)
}

// SameCode reports whether two codes, such as counties, differ in leading zeros at most.
func SameCode(a, b string) bool {
	return (a == "") == (b == "") && strings.TrimLeft(a, "0") == strings.TrimLeft(b, "0")
}
