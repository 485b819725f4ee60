package yamledit

import (
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"
)

// Patterns for past.
const (
	gap          = `(?:\s|#.*)*`                    // blanks and comments
	properties   = `(?:[&!][^\s,\]}]*` + gap + `)*` // an anchor and a tag
	doubleQuoted = `"(?:[^"\\]|\\(?s:.))*"`
	singleQuoted = `'(?:[^']|'')*'`
)

func isFlow(n *yaml.Node) bool { return n.Style&yaml.FlowStyle != 0 }

// past returns the offset after a pattern that matches at an offset, or else that offset.
func (d *Document) past(at int, pattern string) int {
	return at + len(regexp.MustCompile(`^(?:`+pattern+`)`).FindString(d.file.Text()[at:]))
}

// start returns a node's offset. The library counts columns in characters, and also ends a line at NEL, LS and PS.
func (d *Document) start(n *yaml.Node) int {
	line, column := 1, 1
	for at, r := range d.file.Text() {
		if line > n.Line || line == n.Line && column == n.Column {
			return at
		}
		if column++; r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029' {
			line, column = line+1, 1
		}
	}
	return len(d.file.Text())
}

// end returns the offset after a node, which the library does not tell.
func (d *Document) end(n *yaml.Node) int {
	if len(n.Content) > 0 {
		end := d.end(n.Content[len(n.Content)-1])
		if isFlow(n) {
			end = d.past(end, gap+`,?`+gap+`[\]}]`)
		}
		return end
	}
	at := d.past(d.start(n), properties)
	switch {
	case isFlow(n):
		return d.past(at, `.`+gap+`.`)
	case n.Style&(yaml.DoubleQuotedStyle|yaml.SingleQuotedStyle) != 0:
		return d.past(at, doubleQuoted+`|`+singleQuoted)
	case n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		at = d.past(at, `.*`)
	case n.Kind == yaml.AliasNode:
		at++
	}
	for word := range strings.FieldsSeq(n.Value) { // the blanks between them may have been folded
		at = d.past(at, `[\s\pZ]*`+regexp.QuoteMeta(word))
	}
	return at
}

// dash returns the offset of the dash before an item of a block list.
func (d *Document) dash(list *yaml.Node, item int) int {
	if item == 0 {
		return d.past(d.start(list), properties)
	}
	return d.past(d.end(list.Content[item-1]), gap)
}

func (d *Document) lineStart(at int) int { return strings.LastIndexByte(d.file.Text()[:at], '\n') + 1 }

func (d *Document) nextLine(at int) int { return d.past(at, `.*\n?`) }

func (d *Document) column(at int) int { return at - d.lineStart(at) }

func (d *Document) beginsLine(at int) bool { return d.past(d.lineStart(at), `[ \t]*`) == at }

// endsLine reports whether at most a comment follows on the line.
func (d *Document) endsLine(at int) bool { return d.past(at, `[ \t]*(?:#.*)?\n?`) == d.nextLine(at) }
