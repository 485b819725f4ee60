package exchange

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"aligw/internal/ranges"
)

// DateLayout is how a range holds its date.
const DateLayout = "20060102"

// A Checker holds ranges to the rules that every MSAG is held to, wherever they come from.
type Checker struct {
	Notes *Notes
	Date  string // for a range that has none, as YYYYMMDD
	State string // likewise
	Unit  string // what a record's Line counts, such as "line"; with "", a note names the street instead
}

func (c *Checker) place(rec *Record) string {
	if c.Unit == "" {
		return rec.Range.Name().String()
	}
	return fmt.Sprint(c.Unit, " ", rec.Line)
}

// accept passes a record on if it is sound.
func (in *reader) accept(rec *Record) {
	if in.checker.Check(rec, &in.problems) {
		in.visit(rec)
	}
}

// Check tidies a record as it was found, and reports whether it is sound. If not, it adds why.
func (c *Checker) Check(rec *Record, problems *Refusal) bool {
	r, sound := &rec.Range, true
	r[ranges.State] = cmp.Or(r[ranges.State], c.State)
	for f := range ranges.Date {
		if r[f] != "" && !c.tidy(rec, f, problems) {
			sound = false
		}
	}
	if !sound {
		return false
	}
	if problem := rangeProblem(r); problem != "" {
		problems.Addf(rec.Line, "%s", problem)
		return false
	}
	if r[ranges.Parity] == "" {
		r[ranges.Parity] = ranges.Both
	}
	if r[ranges.Date] == "" {
		r[ranges.Date] = c.Date
	}
	if r[ranges.ESN] == "" {
		c.Notes.Add("ranges with no ESN, whose calls cannot be routed by it", func() string { return c.place(rec) })
	}
	if !strings.Contains(states, r[ranges.State]) {
		c.Notes.Add("states that are none of the United States' or Canada's; a column ST is read as the state",
			func() string { return c.place(rec) + ", " + r[ranges.State] })
	}
	if strings.ContainsFunc(r[ranges.ESN], func(r rune) bool { return !unicode.IsDigit(r) }) {
		c.Notes.Add("ESNs that are not all digits, which a selective router may not take",
			func() string { return c.place(rec) + ", " + quote(r[ranges.ESN]) })
	}
	return true
}

func (c *Checker) tidy(rec *Record, f ranges.Field, problems *Refusal) bool {
	found := rec.Range[f]
	value := found
	if !isPlain(found) {
		text, legacy := Decode(found)
		var ok bool
		if value, ok = Fold(text); !ok {
			problems.Addf(rec.Line, "%s %s has a character that no NENA format can carry; retype it, or save the file as UTF-8", f, quote(found))
			return false
		}
		if strings.ToUpper(strings.TrimSpace(text)) != value {
			kind := "accents and other characters outside ASCII were replaced, since carriers' formats have none"
			if legacy {
				kind += " (the file is not UTF-8, and was read as Windows-1252)"
			}
			c.Notes.Add(kind, func() string { return fmt.Sprintf("%s, %s as %s", c.place(rec), quote(text), quote(value)) })
		}
	}
	if f == ranges.Parity {
		switch value {
		case "", ranges.Odd, ranges.Even, ranges.Both:
		case "ODD", "EVEN", "BOTH":
			value = value[:1]
		default:
			problems.Addf(rec.Line, "%s is %s; it must be O, E, B or blank. "+
				"If the column means something else, leave it out with --map parity=", f, quote(found))
			return false
		}
	}
	if f == ranges.State && value != "" && !IsState(value) {
		problems.Addf(rec.Line, "%s is %s; it must be the two letters of a state or province", f, quote(found))
		return false
	}
	if len(value) > f.Longest() {
		problems.Addf(rec.Line, "%s %s has %d characters, and may have %d", f, quote(found), len(value), f.Longest())
		return false
	}
	rec.Range[f] = value
	return true
}

const states = `AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC ND OH OK OR PA
	RI SC SD TN TX UT VT VA WA WV WI WY AS GU MP PR VI AB BC MB NB NL NS NT NU ON PE QC SK YT`

// IsState reports whether text is two capital letters.
func IsState(text string) bool {
	return len(text) == 2 && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

// isPlain reports whether a value is already as a range holds it.
func isPlain(value string) bool {
	for i := range len(value) {
		if c := value[i]; c < ' ' || c > '~' || 'a' <= c && c <= 'z' {
			return false
		}
	}
	return value[0] != ' ' && value[len(value)-1] != ' '
}

// Decode reads what is not UTF-8 as Windows-1252, in which spreadsheets save.
func Decode(value string) (text string, legacy bool) {
	if utf8.ValidString(value) {
		return value, false
	}
	var decoded strings.Builder
	for i := range len(value) {
		r := charmap.Windows1252.DecodeByte(value[i])
		// DOS and the Macintosh have their accents at these letters' places, so they mean another code page.
		if strings.ContainsRune("ŠšŽžŸ", r) {
			r = utf8.RuneError
		}
		decoded.WriteRune(r)
	}
	return decoded.String(), true
}

// Fold writes text in ASCII capitals, and reports whether it could.
func Fold(text string) (string, bool) {
	var plain strings.Builder
	for _, r := range norm.NFD.String(strings.ToUpper(strings.TrimSpace(text))) {
		switch {
		case ' ' <= r && r <= '~':
			plain.WriteRune(r)
		case unicode.Is(unicode.Mn, r):
		case unicode.Is(unicode.Zs, r):
			plain.WriteByte(' ')
		case unicode.Is(unicode.Pd, r):
			plain.WriteByte('-')
		case strings.ContainsRune("‘’ʻʼ", r):
			plain.WriteByte('\'')
		case strings.ContainsRune("“”", r):
			plain.WriteByte('"')
		case r == 'Œ':
			plain.WriteString("OE")
		case r == 'Æ':
			plain.WriteString("AE")
		case r == '½':
			if so := plain.String(); so != "" && !strings.HasSuffix(so, " ") {
				plain.WriteByte(' ')
			}
			plain.WriteString("1/2")
		default:
			return "", false
		}
	}
	return strings.TrimSpace(plain.String()), true
}

// rangeProblem says why values that are each sound make no range, or returns "".
func rangeProblem(r *ranges.Range) string {
	low, high := r[ranges.Low], r[ranges.High]
	switch {
	case r[ranges.Street] == "":
		return "Street Name is blank"
	case r[ranges.Community] == "":
		return "Community Name is blank"
	case low == "" && high == "":
		return ""
	case low == "" || high == "":
		return "one of Low Range and High Range is blank; give both, or neither for a pseudo street"
	case !IsHouseNumber(low):
		return fmt.Sprintf("Low Range %s is not a house number", quote(low))
	case !IsHouseNumber(high):
		return fmt.Sprintf("High Range %s is not a house number", quote(high))
	case !ranges.SameSeries(low, high):
		return fmt.Sprintf("Low Range %s and High Range %s are not house numbers of one kind", quote(low), quote(high))
	case ranges.CompareNumbers(low, high) > 0:
		return fmt.Sprintf("Low Range %s is above High Range %s", low, high)
	}
	return ""
}

// IsHouseNumber allows letters and hyphens, as in N120 and 41-07.
func IsHouseNumber(text string) bool {
	digit := false
	for i := range len(text) {
		switch c := text[i]; {
		case '0' <= c && c <= '9':
			digit = true
		case 'A' <= c && c <= 'Z', c == '-' && i > 0:
		default:
			return false
		}
	}
	return digit
}

// readDate returns a date as a range holds it, or "" if the text is none in that layout.
func readDate(layout, text string) string {
	if len(text) != len(layout) {
		return ""
	}
	date, err := time.Parse(layout, text)
	switch {
	case err != nil:
		return ""
	case layout == DateLayout:
		return text
	}
	return date.Format(DateLayout)
}

func shortDate(date string) string { return date[4:] + date[2:4] }

func isoDate(date string) string { return date[:4] + "-" + date[4:6] + "-" + date[6:] }
