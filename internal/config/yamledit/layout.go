package yamledit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// Each change here is made in the tree, and noted as splices in the style of the text around it.

func (d *Document) addKey(m *yaml.Node, key string, value *yaml.Node) {
	index := len(m.Content)
	if isFlow(m) {
		d.addInBrackets(m, index-2, key+": "+inline(value))
	} else {
		column := d.column(d.start(m.Content[0]))
		lines := entryLines(column, key, value)
		if at, next, ok := d.example(m, key); ok {
			d.replace(at, at, lines+"\n")
			index = next
		} else {
			d.addLines(d.end(m), column, lines)
		}
	}
	m.Content = slices.Insert(m.Content, index, Text(key), value)
}

// example finds a key that is commented out between the top-level keys, since a reader looks
// for the real one there. next is the index in m.Content of what follows it.
func (d *Document) example(m *yaml.Node, key string) (at, next int, ok bool) {
	pattern := regexp.MustCompile(`\n# ?` + regexp.QuoteMeta(key) + `:`)
	for i := 1; m == d.root && i < len(m.Content); i += 2 {
		end := d.end(m.Content[i])
		if found := pattern.FindStringIndex(d.file.Text()[end:d.past(end, gap)]); found != nil {
			return end + found[0] + 1, i + 1, true
		}
	}
	return 0, 0, false
}

func (d *Document) addItem(list, item *yaml.Node) {
	last := len(list.Content) - 1
	if isFlow(list) {
		d.addInBrackets(list, last, inline(item))
	} else {
		column := d.column(d.dash(list, last))
		d.addLines(d.end(list), column, itemLines(column, item))
	}
	list.Content = append(list.Content, item)
}

// addLines puts lines that begin in a column below the line of an offset, and
// below the comments that are further in than they are, which belong to what is above.
func (d *Document) addLines(below, column int, lines string) {
	at := d.nextLine(below)
	for d.past(at, ` *# *`)-at > column+1 {
		at = d.nextLine(at)
	}
	if d.column(at) > 0 { // the file's last line had no ending
		lines = "\n" + lines
	}
	d.replace(at, at, lines)
}

// addInBrackets adds to a flow list or mapping whose last element begins at Content[last].
// If that has a line to itself, so does the new one.
func (d *Document) addInBrackets(parent *yaml.Node, last int, text string) {
	if len(parent.Content) == 0 {
		at := d.end(parent) - 1
		d.replace(at, at, text)
		return
	}
	start, end := d.start(parent.Content[last]), d.end(parent.Content[len(parent.Content)-1])
	afterComma := d.past(end, gap+`,`)
	if !d.beginsLine(start) || !d.endsLine(afterComma) {
		d.replace(end, end, ", "+text)
		return
	}
	if afterComma == end {
		d.replace(end, end, ",")
	} else {
		text += ","
	}
	at := d.nextLine(afterComma)
	d.replace(at, at, d.file.Text()[d.lineStart(start):start]+text+"\n")
}

// replaceValue replaces the value of the key at m.Content[i].
func (d *Document) replaceValue(m *yaml.Node, i int, value *yaml.Node) {
	key, old := m.Content[i], m.Content[i+1]
	afterColon, start, end := d.past(d.end(key), `\s*:`), d.start(old), d.end(old)
	switch {
	case takesLines(value) && !isFlow(m):
		// Of an empty list, only the comments stay.
		d.replace(afterColon, end, strings.Join(regexp.MustCompile(`\s*#.*`).FindAllString(d.file.Text()[afterColon:end], -1), ""))
		column := d.column(d.start(key))
		d.addLines(end, column, itemLines(column+2, value.Content...))
	case start == end:
		d.replace(afterColon, afterColon, " "+inline(value))
	case d.beginsLine(start) && !isFlow(m):
		d.replace(afterColon, afterColon, " "+inline(value))
		d.cutLines(start, end)
	default:
		d.replace(start, end, inline(value)+d.commentsWithin(start, end))
	}
	m.Content[i+1] = value
}

// makeList turns the lone mapping under the key at m.Content[i] into a list of one.
func (d *Document) makeList(m *yaml.Node, i int) {
	lone := m.Content[i+1]
	if end := d.end(lone); isFlow(lone) {
		d.replace(d.start(lone), d.start(lone), "[")
		d.replace(end, end, "]")
	} else {
		first := d.start(lone.Content[0])
		d.replace(first, first, "- ")
		for at := d.nextLine(first); at < end; at = d.nextLine(at) {
			if !d.endsLine(at) {
				d.replace(at, at, "  ")
			}
		}
	}
	m.Content[i+1] = List(lone)
}

// cut removes Content[from:to], which is one of several items, or one of several keys with its value.
func (d *Document) cut(parent *yaml.Node, from, to int) {
	start, end := d.start(parent.Content[from]), d.end(parent.Content[to-1])
	switch {
	case isFlow(parent):
		d.cutInBrackets(parent, from, start, end)
	case parent.Kind == yaml.SequenceNode:
		d.cutLines(d.dash(parent, from), end)
	case d.beginsLine(start):
		d.cutLines(start, end)
	default: // the key shares its line with the item's dash, which stays
		d.replace(start, d.past(end, `.*\s*`), "")
	}
	parent.Content = slices.Delete(parent.Content, from, to)
}

// cutInBrackets removes the element that begins at Content[index], and one comma.
func (d *Document) cutInBrackets(parent *yaml.Node, index, start, end int) {
	afterComma := d.past(end, gap+`,`)
	if afterComma == end {
		comma := d.past(d.end(parent.Content[index-1]), gap)
		if d.past(comma, `,[ \t]*`) == start {
			start = comma
		} else {
			d.replace(comma, comma+1, "")
		}
	}
	if d.beginsLine(start) && d.endsLine(afterComma) {
		d.cutLines(start, afterComma)
		return
	}
	if afterComma > end {
		end = d.past(afterComma, `[ \t]*`)
	}
	d.replace(start, end, d.commentsWithin(start, end))
}

// cutLines removes the lines from one offset to another, but for those that hold only a comment.
func (d *Document) cutLines(start, end int) {
	for at := d.lineStart(start); at < end; at = d.nextLine(at) {
		if d.past(at, `[ \t]*#`) == at {
			d.replace(at, d.nextLine(at), "")
		}
	}
}

// commentsWithin returns what must stay of text that begins in the middle of a line: the lines that hold only a comment.
func (d *Document) commentsWithin(start, end int) string {
	comments := regexp.MustCompile(`\n[ \t]*#.*`).FindAllString(d.file.Text()[start:end], -1)
	if comments == nil {
		return ""
	}
	return fmt.Sprintf("%s\n%*s", strings.Join(comments, ""), d.column(start), "")
}
