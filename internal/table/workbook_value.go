package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// A cellStyle is as much of a cell's style as bears on its value.
type cellStyle struct {
	format *numberFormat
	asText bool // the user has asked that what is typed be kept as it is
}

// value returns what a cell holds, on one line, or why that is ambiguous (ECMA-376 part 1, 18.18.11).
func (b *workbook) value(c *sheetCell) (string, ambiguity, error) {
	switch {
	case c.formula && (!c.hasValue || b.uncalculated && c.value == "0" && c.kind != "s"): // some writers put 0 for every result
		return "", noResult, nil
	case !c.hasValue:
		return "", "", nil
	}
	style := cellStyle{format: &numberFormat{}}
	if i, ok := index(cmp.Or(c.style, "0"), len(b.styles)); ok {
		style = b.styles[i]
	} else if i != 0 {
		return "", "", damagedWorkbook()
	}
	switch c.kind {
	case "s":
		if i, ok := index(c.value, len(b.texts)); ok {
			return b.marked(b.texts[i], style), "", nil
		}
	case "str", "inlineStr":
		return b.marked(cellText(c.value+c.inline.String()), style), "", nil
	case "b":
		return strings.ToUpper(strconv.FormatBool(c.value == "1" || c.value == "true")), "", nil
	case "e":
		return "", errorValue, nil
	case "d":
		day, clock, _ := strings.Cut(c.value, "T")
		date, err := time.Parse(time.DateTime, day+" "+(clock + "00:00:00"[min(len(clock), 8):])[:8])
		if err != nil || date.Year() < 1900 {
			return "", timeOfDay, nil //nolint:nilerr // a time alone is written with no day
		}
		return dateText(date), "", nil
	case "n", "":
		if n, err := strconv.ParseFloat(strings.TrimSpace(c.value), 64); err == nil && !math.IsNaN(n) && !math.IsInf(n, 0) {
			return b.number(n, style.format)
		}
	}
	return "", "", damagedWorkbook()
}

// index reads a place in a list, which is -1 if it is no number.
func index(text string, length int) (int, bool) {
	i, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		return -1, false
	}
	return i, 0 <= i && i < length
}

// marked keeps a value from being taken for damage if its cell is formatted as text, as [Rewritten] advises.
func (b *workbook) marked(text string, style cellStyle) string {
	if style.asText && b.cells.damaged(Code, text) {
		return `="` + text + `"`
	}
	return text
}

// cellText undoes the escapes of a cell's text, such as _x000D_ (ECMA-376 part 1, 22.9.2.19), and joins its lines with a space.
func cellText(text string) string {
	var plain strings.Builder
	for {
		before, after, found := strings.Cut(text, "_x")
		if plain.WriteString(before); !found {
			break
		}
		if code, err := strconv.ParseUint(after[:min(len(after), 4)], 16, 16); err == nil && len(after) > 4 && after[4] == '_' {
			plain.WriteRune(rune(code))
			text = after[5:]
		} else {
			plain.WriteString("_x")
			text = after
		}
	}
	var lines []string
	for line := range strings.FieldsFuncSeq(plain.String(), func(r rune) bool { return r < ' ' }) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, " ")
}

func dateText(date time.Time) string {
	return strings.TrimSuffix(date.Format(time.DateTime), " 00:00:00")
}

// number writes a number with all its digits, unless its format makes something else of it.
func (b *workbook) number(n float64, format *numberFormat) (string, ambiguity, error) {
	// A spreadsheet keeps 15 digits. Past those it writes a power of ten, as this does.
	digits := strconv.FormatFloat(n, 'G', 15, 64)
	if math.Abs(n) < 1 && math.Abs(n) > 1e-15 {
		rounded, _ := strconv.ParseFloat(digits, 64)
		digits = strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	switch format.kind {
	case asDate:
		const firstDay, lastDay = 61, 2_957_003 // programs agree from March 1900, and stop at 9999
		if n < firstDay || n > lastDay {
			return "", timeOfDay, nil
		}
		date, _ := excelize.ExcelDateToTime(n, b.date1904) // only a negative day fails
		return dateText(date.Round(time.Second)), "", nil
	case asPower:
		// So few digits are what is left of 12E3, or of a telephone number that went through CSV as 2.04556E+09.
		if len(strings.TrimRight(digits, "0")) <= 6 {
			return strconv.FormatFloat(n, 'E', -1, 64), "", nil
		}
	case asPattern, asShown:
		if !strings.Contains(digits, "E") && (format.kind == asShown || isDigits(digits)) {
			shown, err := b.numbers.show(n, format.code)
			if format.kind == asShown {
				shown = strings.TrimPrefix(shown, "0 ") // excelize writes 0 1/2
			}
			return cmp.Or(shown, digits), "", err
		}
	case asNumber:
	}
	return digits, "", nil
}

// A numberFormat says what a number stands for (ECMA-376 part 1, 18.8.31).
type numberFormat struct {
	code string
	kind formatKind
}

type formatKind uint8

const (
	asNumber  formatKind = iota // it only rounds or groups the digits
	asDate                      // or a time
	asPower                     // of ten
	asPattern                   // zeros or text around a whole number: 00000, (000) 000-0000
	asShown                     // a fraction or a percentage
)

// builtInFormat returns a code of the same kind as a format that workbooks name only by number (ECMA-376 part 1, 18.8.30).
func builtInFormat(id string) string {
	switch n, _ := strconv.Atoi(id); {
	case 14 <= n && n <= 22, 27 <= n && n <= 36, 45 <= n && n <= 47, 50 <= n && n <= 58, 71 <= n && n <= 81:
		return "yyyy-mm-dd"
	default:
		return map[int]string{9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?", 13: "# ??/??", 48: "##0.0E+0", 49: "@"}[n]
	}
}

// A numberFormatter has excelize show numbers as a spreadsheet does. The zero value is ready.
type numberFormatter struct {
	literals *regexp.Regexp
	scratch  *excelize.File
	styles   map[string]int // of the scratch file, by format code
	work     int
}

func (f *numberFormatter) parse(code string) *numberFormat {
	if f.literals == nil {
		f.literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms]\]|general`)
	}
	format := &numberFormat{code: code}
	switch bare := f.literals.ReplaceAllString(strings.ToLower(code[:min(len(code), longestFormat)]), ""); {
	case strings.Contains(bare, "e+"), strings.Contains(bare, "e-"):
		format.kind = asPower
	case strings.ContainsAny(bare, "ymdhs"):
		format.kind = asDate
	case strings.ContainsAny(bare, "/%"):
		format.kind = asShown
	case strings.ContainsAny(bare, "0#?") && !strings.ContainsAny(bare, ".,") && code != "0":
		format.kind = asPattern
	}
	return format
}

// longestFormat is Excel's own limit.
const longestFormat = 255

func (f *numberFormatter) show(n float64, code string) (shown string, err error) {
	if strings.Trim(code, "0") == "" && len(code) <= longestFormat {
		return fmt.Sprintf("%0*.0f", len(code), n), nil
	}
	// Showing is slow, the more so with a long code. This is enough for 100,000 telephone numbers.
	const mostWork, mostFormats, sheet, cell = 8 << 20, 250, "Sheet1", "A1"
	if f.work += 32 + len(code); f.work > mostWork || len(f.styles) > mostFormats {
		return "", oversizedWorkbook("too many of its numbers have formats of their own")
	}
	unknown := func() error {
		return workbookErrorf("the number format %.40q is not understood; format those cells as text, and enter their values again", code)
	}
	part := section(code, n)
	if len(code) > longestFormat || strings.ContainsAny(part, "<=>") {
		return "", unknown()
	}
	defer func() {
		if recover() != nil || err != nil { // the code is the sender's, and excelize does not expect every one
			err = unknown()
		}
	}()
	if f.scratch == nil {
		f.scratch, f.styles = excelize.NewFile(), map[string]int{}
	}
	if f.styles[part] == 0 {
		if f.styles[part], err = f.scratch.NewStyle(&excelize.Style{CustomNumFmt: &part}); err != nil {
			return "", err
		}
	}
	if err := cmp.Or(f.scratch.SetCellFloat(sheet, cell, n, -1, 64), f.scratch.SetCellStyle(sheet, cell, cell, f.styles[part])); err != nil {
		return "", err
	}
	shown, err = f.scratch.GetCellValue(sheet, cell)
	return OneLine(shown), err
}

// section picks the part of a code such as [<=99999]00000;00000-0000 that is for a number, since excelize ignores conditions.
func section(code string, n float64) string {
	condition, parts, _ := strings.Cut(code, "]")
	limit, conditional := strings.CutPrefix(condition, "[<=")
	most, err := strconv.ParseFloat(limit, 64)
	within, beyond, _ := strings.Cut(parts, ";")
	switch {
	case !conditional || err != nil:
		return code
	case n <= most:
		return within
	}
	return section(beyond, n)
}
