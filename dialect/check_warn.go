package dialect

import (
	"cmp"
	"strings"
	"time"

	"aligw/dialect/tagged"
)

// Warnings returns what the header and trailer lack of their guide's tables. No record depends on it, so it rejects no file.
func (s Summary) Warnings() []Problem {
	if s.warnings == nil {
		return nil
	}
	return *s.warnings
}

// A form is what a field of a header or trailer should hold.
type form struct {
	name     string
	required bool
	written  string // how, in a guide's notation; "" for any text
	valid    func(string) bool
}

func dateForm(name string, required bool, written, layout string) form {
	return form{name, required, written, func(text string) bool {
		_, err := time.Parse(layout, text)
		return err == nil && len(text) == len(layout)
	}}
}

func isContactNumber(text string) bool {
	return len(text) == 12 && text[3] == '-' && text[7] == '-' && allDigits(text[:3]+text[4:7]+text[8:])
}

// forms lists the fields of a dialect's header and trailer, beside those that a file is rejected for.
func (d Dialect) forms() []form {
	company := form{name: companyName, required: true}
	switch d {
	case MTS, MTST911: // MTS 5.3 and 5.5
		return []form{dateForm(extractDate, false, "MMDDYY", mmddyy), company, dateForm(expandedDate, true, "MMDDYYYY", mmddyyyy)}
	case Bell: // Bell 5.8.1 and 5.8.3
		return []form{
			{name: contactName, required: true},
			{contactNumber, true, "NPA-NXX-LINE", isContactNumber},
			dateForm(timestamp, true, "YY:MM:DD:HH:MM", bellTime),
		}
	case NENA31, NENA4: // NENA exhibits 12 and 17.3
		return []form{dateForm(extractDate, true, "YYYY-MM-DD", time.DateOnly), company}
	default: // NENA exhibits 3, 4, 8 and 9, which mark nothing as required; the longer date is a later addition
		return []form{dateForm(extractDate, true, "MMDDYY", mmddyy), company, dateForm(expandedDate, false, "YYYYMMDD", yyyymmdd)}
	}
}

// warnOf notes a warning about one field's value. The problem gives its place.
func (c *check) warnOf(f form, value, where string, at Problem) {
	words := "The " + where + "'s " + strings.ReplaceAll(f.name, "_", " ")
	switch {
	case value == "" && f.required:
		at.Found, at.Message = "", words+" is blank. Fill it in."
	case value != "" && f.valid != nil && !f.valid(value):
		at.Found, at.Message = quote(value), words+" is not possible. Write it as "+f.written+"."
	default:
		return
	}
	at.Field, at.Expected = f.name, f.written
	if all := c.Warnings(); len(all) < maxProblems {
		c.warnings = new(append(all, at))
	}
}

func (f *fixedCheck) warnOfLine(line []byte, columns table, where string) {
	for _, form := range f.dialect.forms() {
		if c := columns.find(form.name); c.Width > 0 {
			f.warnOf(form, c.Text(string(line)), where, c.problem(f.lastLine, line, "", ""))
		}
	}
}

func (t *taggedCheck) warnOfHeader(header *tagged.Element) {
	labels := map[string]string{extractDate: labelDate, companyName: labelCompany}
	for _, form := range t.dialect.forms() {
		e := cmp.Or(header.Child(labels[form.name]), &tagged.Element{Line: header.Line, Column: header.Column})
		t.warnOf(form, cmp.Or(header.Attr(labels[form.name]), e.Text), "header", placeOfValue(e, ""))
	}
}
