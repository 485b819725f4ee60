package config

import (
	"fmt"
	"slices"
	"strings"
)

// A claim is a value that may be used only once in its scope.
type claim struct{ scope, what, value string }

// A place is where in the file something was said.
type place struct {
	line int
	key  string
}

func (s *section) require(key string) {
	if !s.has(key) {
		s.missing = append(s.missing, key)
	}
}

func (s *section) bothOrNeither(a, b string) {
	if s.has(a) || s.has(b) {
		s.require(a)
		s.require(b)
	}
}

func (s *section) notBoth(a, b string) {
	if s.has(a) && s.has(b) {
		s.fail(b, "%s is set too; keep one of them", a)
	}
}

// refuseUnasked refuses those of the keys that the reader has not asked for, because
// they go with another choice, such as another type. If the choice itself was
// bad, and so is "", that one error is enough.
func (s *section) refuseUnasked(choice string, keys ...string) {
	for _, key := range keys {
		if s.has(key) && !slices.Contains(s.asked, key) {
			s.reported = append(s.reported, key)
			if choice != "" {
				s.fail(key, "does not go with %s", choice)
			}
		}
	}
}

// chosen names a choice for refuseUnasked.
func chosen[T ~string](key string, value T) string {
	if value == "" {
		return ""
	}
	return key + ": " + string(value)
}

// unique refuses a value that the file has used before.
func (s *section) unique(key, what, value string) { s.claim(key, claim{"", what, value}) }

func (s *section) uniqueIn(scope *section, key, what, value string) {
	s.claim(key, claim{scope.path, what, value})
}

func (s *section) claim(key string, c claim) {
	if c.value == "" {
		return // it was bad or missing, and has been reported
	}
	if first, taken := s.file.claims[c]; taken {
		s.fail(key, "the %s %q is already used on line %d", c.what, c.value, first.line)
		return
	}
	s.file.claims[c] = place{s.lineOf(key), s.pathOf(key)}
}

// warnIfShared warns of a value that two companies have, with what follows from that.
func (s *section) warnIfShared(key string, c claim, company, consequence string) {
	first, taken := s.file.claims[c]
	switch {
	case c.value == "":
	case !taken:
		s.file.claims[c] = place{s.lineOf(key), s.pathOf(key)}
	case !strings.HasPrefix(first.key, company+"."):
		s.warn(key, "the %s %q is also used on line %d, %s", c.what, c.value, first.line, consequence)
	}
}

// inbox claims a folder from which the gateway takes every file. Were it shared,
// one company's file would be judged as another's.
func (s *section) inbox(key, dir string) string {
	s.unique(key, "folder", s.file.fsys.realPath(dir))
	return dir
}

// outbox notes a folder that the gateway or a DBMS writes to, and that must therefore not be an inbox.
func (s *section) outbox(key, dir string) string {
	s.file.outboxes[place{s.lineOf(key), s.pathOf(key)}] = s.file.fsys.realPath(dir)
	return dir
}

// spool notes a folder that a DBMS takes carriers' files from or answers in.
func (s *section) spool(key string) string {
	dir := s.outbox(key, need(s, key, s.file.path))
	s.file.spools[s.file.fsys.realPath(dir)] = place{s.lineOf(key), s.pathOf(key)}
	return dir
}

func (f *file) checkOutboxes() {
	for at, dir := range f.outboxes {
		if spool, taken := f.spools[dir]; taken && dir != "" && strings.Contains(at.key, ".push[") {
			f.fail(at.line, at.key, fmt.Sprintf("%s on line %d is the same folder, so the carrier would get what is the DBMS's",
				spool.key, spool.line))
		}
		if inbox, taken := f.claims[claim{"", "folder", dir}]; taken {
			f.fail(at.line, at.key, fmt.Sprintf("%s on line %d is the same folder, and would take these files for uploads", inbox.key, inbox.line))
		}
	}
}
