package yamledit

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// Text returns a value that every YAML reader takes for text: all but plain words are quoted.
func Text(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	special := []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
	if !regexp.MustCompile(`^[A-Za-z][\w.-]*( [\w.-]+)*$`).MatchString(text) || slices.Contains(special, strings.ToLower(text)) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

// Int returns a whole number.
func Int(n int) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(n)} }

// List returns a list.
func List(items ...*yaml.Node) *yaml.Node { return &yaml.Node{Kind: yaml.SequenceNode, Content: items} }

// An Entry is a key with its value.
type Entry struct {
	Key   string
	Value *yaml.Node
}

// Mapping returns the entries that have a value, in order.
func Mapping(entries ...Entry) *yaml.Node {
	m := &yaml.Node{Kind: yaml.MappingNode}
	for _, e := range entries {
		if e.Value != nil {
			m.Content = append(m.Content, Text(e.Key), e.Value)
		}
	}
	return m
}

// inline writes a value on one line.
func inline(n *yaml.Node) string {
	var parts []string
	switch {
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			parts = append(parts, inline(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			parts = append(parts, pair[0].Value+": "+inline(pair[1]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case n.Style == yaml.DoubleQuotedStyle:
		return strconv.Quote(n.Value) // YAML has all of Go's escapes
	}
	return n.Value
}

// takesLines reports whether a value is a list of mappings, which reads best with a line for each key.
func takesLines(n *yaml.Node) bool {
	return n.Kind == yaml.SequenceNode && len(n.Content) > 0 && n.Content[0].Kind == yaml.MappingNode
}

// entryLines writes a key and its value in block style, from a column.
func entryLines(column int, key string, value *yaml.Node) string {
	start := strings.Repeat(" ", column) + key + ":"
	if !takesLines(value) {
		return start + " " + inline(value) + "\n"
	}
	return start + "\n" + itemLines(column+2, value.Content...)
}

// itemLines writes mappings as items of a list whose dashes are in a column.
func itemLines(column int, items ...*yaml.Node) string {
	var lines strings.Builder
	for _, item := range items {
		for i := 0; i < len(item.Content); i += 2 {
			entry := entryLines(column+2, item.Content[i].Value, item.Content[i+1])
			if i == 0 {
				entry = entry[:column] + "-" + entry[column+1:]
			}
			lines.WriteString(entry)
		}
	}
	return lines.String()
}
