package config

import (
	"errors"
	"fmt"
	"strings"

	"gopkg.in/yaml.v3"
)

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
