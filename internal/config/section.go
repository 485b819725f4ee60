package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// A section is one YAML mapping as it is being read. It notes which keys its
// reader asks for: the rest are unknown, and those are the spellings to suggest.
// A fault is recorded and reading goes on, so that all are reported at once.
type section struct {
	file     *file
	path     string // such as companies[0].drop
	line     int
	entries  []entry
	asked    []string // the valid keys
	reported []string // keys that already have a problem
	missing  []string
	broken   bool // it was no mapping, so nothing more is said about it
}

type entry struct{ key, value *yaml.Node }

// read runs a reader over a mapping, which may be absent.
func (f *file) read(path string, line int, n *yaml.Node, reader func(*section)) {
	s := &section{file: f, path: path, line: line}
	if !isNull(n) {
		s.collect(n, 0)
	}
	reader(s)
	s.finish()
}

// collect takes a mapping's own entries, and then those that it merges with <<.
func (s *section) collect(n *yaml.Node, depth int) {
	if n.Kind != yaml.MappingNode || depth > 8 {
		s.file.fail(n.Line, s.path, "expected keys and values, such as {key: value}")
		s.broken = true
		return
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], follow(pair[1])
		switch first, taken := s.entry(key.Value); {
		case key.ShortTag() == "!!merge":
			merged = append(merged, itemsOf(value)...)
		case !taken:
			s.entries = append(s.entries, entry{key, value})
		case depth == 0:
			s.file.fail(key.Line, s.pathOf(key.Value), fmt.Sprintf("the key is already set on line %d", first.key.Line))
		}
	}
	for _, m := range merged {
		if !s.broken {
			s.collect(m, depth+1)
		}
	}
}

// finish reports unknown keys, and missing ones that no misspelling explains.
func (s *section) finish() {
	for _, e := range s.entries {
		key := e.key.Value
		forAnchors := s.path == "" && strings.HasPrefix(key, "x-")
		if forAnchors || slices.Contains(s.asked, key) || slices.Contains(s.reported, key) {
			continue
		}
		hint := suggest(key, s.asked)
		if strings.Contains(key, ":") {
			key, _, _ = strings.Cut(key, ":") // the rest is a value, perhaps a secret
			hint = "; put a space after the colon"
		} else if hint == "" {
			hint = "; the keys here are " + strings.Join(s.asked, ", ")
		}
		s.file.fail(e.key.Line, s.path, fmt.Sprintf("unknown key %q%s", key, hint))
		meant := nearest(key, s.asked)
		s.missing = slices.DeleteFunc(s.missing, func(k string) bool { return k == meant })
	}
	for _, key := range s.missing {
		s.fail("", "the key %q is missing", key)
	}
	s.file.keys[s.path] = s.asked
}

func (s *section) entry(key string) (entry, bool) {
	i := slices.IndexFunc(s.entries, func(e entry) bool { return e.key.Value == key })
	if i < 0 {
		return entry{}, false
	}
	return s.entries[i], true
}

func (s *section) empty() bool { return len(s.entries) == 0 }

func (s *section) has(key string) bool {
	_, ok := s.entry(key)
	return ok
}

// value makes the key a valid one, and returns its value or nil.
func (s *section) value(key string) *yaml.Node {
	if !slices.Contains(s.asked, key) {
		s.asked = append(s.asked, key)
	}
	e, _ := s.entry(key)
	return e.value
}

func (s *section) items(key string) []*yaml.Node { return itemsOf(s.value(key)) }

func (s *section) pathOf(key string) string { return strings.Trim(s.path+"."+key, ".") }

// lineOf falls back on the section's line for a key that is absent or "".
func (s *section) lineOf(key string) int {
	if e, ok := s.entry(key); ok {
		return e.key.Line
	}
	return s.line
}

func (s *section) fail(key, format string, args ...any) {
	if !s.broken {
		s.file.fail(s.lineOf(key), s.pathOf(key), fmt.Sprintf(format, args...))
	}
}

func (s *section) warn(key, format string, args ...any) {
	s.file.warnings = append(s.file.warnings, Problem{s.lineOf(key), s.pathOf(key), fmt.Sprintf(format, args...)})
}

func follow(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n == nil || n.ShortTag() == "!!null" }

// itemsOf takes a lone value as a list of one.
func itemsOf(n *yaml.Node) []*yaml.Node {
	if isNull(n) {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	items := make([]*yaml.Node, len(n.Content))
	for i, item := range n.Content {
		items[i] = follow(item)
	}
	return items
}

// get reads one value. It returns fallback if the key is absent or bad.
func get[T any](s *section, key string, fallback T, parse parser[T]) T {
	if n := s.value(key); n != nil {
		if value, ok := scalar(s, key, n, parse); ok {
			return value
		}
	}
	return fallback
}

// need is get for a key that must be there.
func need[T any](s *section, key string, parse parser[T]) T {
	var zero T
	s.require(key)
	return get(s, key, zero, parse)
}

// list reads a list of values.
func list[T any](s *section, key string, parse parser[T]) []T {
	var values []T
	for _, n := range s.items(key) {
		if value, ok := scalar(s, key, n, parse); ok {
			values = append(values, value)
		}
	}
	return values
}

func scalar[T any](s *section, key string, n *yaml.Node, parse parser[T]) (value T, ok bool) {
	var err error
	switch text := strings.TrimSpace(n.Value); {
	case n.Kind != yaml.ScalarNode:
		err = errors.New("expected a single value; put it in quotes if it has brackets or a colon")
	case text == "", n.Style == 0 && (text == "~" || text == "null"):
		err = errors.New("has no value; give one, or remove the key")
	case strings.IndexAny(text, "“”‘’") == 0:
		err = errors.New(`begins with a curly quotation mark; use a straight one (")`)
	default:
		value, err = parse(text)
	}
	if err != nil {
		s.file.fail(n.Line, s.pathOf(key), err.Error())
	}
	return value, err == nil
}

// words reads a command line, which must be a list, and keeps each word exactly.
func (s *section) words(key string) []string {
	n := s.value(key)
	if n == nil {
		return nil
	}
	var words []string
	for _, item := range itemsOf(n) {
		if item.Kind != yaml.ScalarNode {
			s.file.fail(item.Line, s.pathOf(key), "expected a word; put it in quotes if it has brackets or a colon")
			return nil
		}
		words = append(words, item.Value)
	}
	if n.Kind != yaml.SequenceNode || len(words) == 0 || words[0] == "" {
		s.fail(key, "expected a list such as [program, argument]; no shell splits the line")
		return nil
	}
	return words
}

// within reads the section under a key. An absent one reads as empty.
func (s *section) within(key string, reader func(*section)) {
	s.file.read(s.pathOf(key), s.lineOf(key), s.value(key), reader)
}

// part is within for a reader that returns what it read.
func part[T any](s *section, key string, reader func(*section) T) (value T) {
	s.within(key, func(s *section) { value = reader(s) })
	return value
}

// optional is part for a section that may be absent, when it returns nil.
func optional[T any](s *section, key string, reader func(*section) T) *T {
	if isNull(s.value(key)) {
		return nil
	}
	return new(part(s, key, reader))
}

// each reads a list of sections.
func each[T any](s *section, key string, reader func(*section) T) []T {
	var values []T
	for i, n := range s.items(key) {
		s.file.read(fmt.Sprintf("%s[%d]", s.pathOf(key), i), n.Line, n, func(s *section) { values = append(values, reader(s)) })
	}
	return values
}
