package web

import (
	"cmp"
	"fmt"
	"html/template"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/mailbox"
)

// A Clock formats times in one time zone.
type Clock struct {
	Now time.Time // in that zone
}

// ClockIn returns the gateway's clock as it reads in a zone.
func (s *Site) ClockIn(zone *time.Location) Clock { return Clock{s.Store.Now().In(zone)} }

// Text returns a time to the minute, with no more of its date than is needed.
func (c Clock) Text(t time.Time) string { return c.format(t, "15:04 MST") }

func (c Clock) format(t time.Time, timeOfDay string) string {
	t = t.In(c.Now.Location())
	switch {
	case t.Year() != c.Now.Year():
		return t.Format("Jan 2, 2006, " + timeOfDay)
	case t.YearDay() != c.Now.YearDay():
		return t.Format("Jan 2, " + timeOfDay)
	}
	return t.Format("Today, " + timeOfDay)
}

// Time returns a time to the minute, as an element.
func (c Clock) Time(t time.Time) template.HTML { return c.element(t, c.Text(t)) }

// Exact returns a time to the second, as an element.
func (c Clock) Exact(t time.Time) template.HTML { return c.element(t, c.format(t, "15:04:05 MST")) }

// Ago returns how long ago a time was, as an element.
func (c Clock) Ago(t time.Time) template.HTML {
	if c.Now.Sub(t) < time.Minute {
		return c.element(t, "Just now")
	}
	return c.element(t, Span(c.Now.Sub(t))+" ago")
}

func (c Clock) element(t time.Time, text string) template.HTML {
	if t.IsZero() {
		return `<span class="quiet">Never</span>`
	}
	t = t.In(c.Now.Location())
	return template.HTML(`<time datetime="` + t.Format(time.RFC3339) + `" title="` +
		template.HTMLEscapeString(t.Format("Monday 2006-01-02 15:04:05 MST")) + `">` + template.HTMLEscapeString(text) + `</time>`)
}

// Span returns a length of time in its largest useful unit.
func Span(d time.Duration) string {
	switch {
	case d < time.Minute:
		return Count(max(0, int(d.Seconds())), "second")
	case d < 2*time.Hour:
		return Count(int(d.Minutes()), "minute")
	case d < 48*time.Hour:
		return Count(int(d.Hours()), "hour")
	}
	return Count(int(d.Hours()/24), "day")
}

// Number groups a number's digits in threes.
func Number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count returns a number with its noun, which takes an "s" in the plural.
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Sentence makes an error's text into a sentence.
func Sentence(text string) string { return capital(text) + "." }

// CompanyName is what to call a company.
func CompanyName(c mailbox.Company) string { return cmp.Or(c.Name, string(c.ID)) }

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func size(bytes int64) string {
	if bytes < 1024 {
		return Count(bytes, "byte")
	}
	value, unit := float64(bytes)/1024, "KiB"
	for _, larger := range []string{"MiB", "GiB"} {
		if value >= 1024 {
			value, unit = value/1024, larger
		}
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", value), ".0") + " " + unit
}

// Telephone sets out a ten-digit telephone number as people read it.
func Telephone(number string) string {
	if len(number) != 10 || strings.Trim(number, "0123456789") != "" {
		return number
	}
	return number[:3] + "-" + number[3:6] + "-" + number[6:]
}

// numberPath returns the page of a telephone number, or "" for text that is none.
func numberPath(number string) string {
	if Telephone(number) == number {
		return ""
	}
	return "/numbers/" + number
}

// Link returns an address with a query of names and values, less those whose value is blank.
func Link(path string, pairs ...string) string {
	query := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	return (&url.URL{Path: path, RawQuery: query.Encode()}).String()
}

func formats() template.FuncMap {
	return template.FuncMap{
		"number": Number[int], "number64": Number[int64], "count": Count[int], "size": size, "telephone": Telephone,
		"allowance": Allowance, "capital": capital, "companyName": CompanyName, "describe": describe, "field": fieldWords,
		"state": stateBadge, "reason": ReasonWords, "action": actionBadge, "transport": transportWords,
		"label": fieldLabel, "functionName": orderfile.FunctionName, "explain": ledger.Explain,
		"houseNumbers": houseNumbers, "numberPath": numberPath, "link": Link,
	}
}

// Allowance is how many files a company may send in the current day, or 0 for no limit.
func Allowance(s mailbox.Status) int {
	if s.FilesPerDay == 0 {
		return 0
	}
	return s.FilesPerDay + s.Granted
}
