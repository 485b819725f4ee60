package mailbox

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"aligw/dialect"
)

// stemBytes leaves room, within a file system's 255, for a notice's extension and a file id.
const stemBytes = 230

// IsTemporary reports whether a name is one under which clients send a file
// before they rename it.
func IsTemporary(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".filepart", ".part", ".partial", ".tmp", ".temp", ".inprogress", ".writing":
		return true
	}
	return strings.HasPrefix(name, ".") && name != "." && name != ".."
}

// IsTemporary is the function of that name, and also knows the settings' suffixes.
func (o *Office) IsTemporary(name string) bool {
	ends := func(suffix string) bool { return strings.HasSuffix(strings.ToLower(name), strings.ToLower(suffix)) }
	return IsTemporary(name) || slices.ContainsFunc(o.settings.Load().TemporarySuffixes, ends)
}

// IsMarker reports whether a name is one under which clients send an empty file, to say that the one before it is whole.
func IsMarker(name string) bool {
	return slices.Contains([]string{".done", ".ok", ".ready"}, strings.ToLower(path.Ext(name)))
}

// nameProblem says why a name cannot be used in any dialect, or returns "". Names
// come back in notices and so reach other machines' folders.
func nameProblem(name string, limit int) string {
	switch {
	case name == "" || name == "." || name == "..":
		return "the file has no name"
	case len(name) > limit:
		return fmt.Sprintf("the name has %d bytes; use at most %d", len(name), limit)
	case strings.ContainsFunc(name, isUnsafe):
		return "the name has a slash, a backslash or an unprintable character; remove it"
	}
	return ""
}

func isUnsafe(r rune) bool {
	return r == '/' || r == '\\' || r == utf8.RuneError || !unicode.IsPrint(r)
}

// safeName is a name made fit to store and show, in at most limit bytes.
func safeName(name string, limit int) string {
	if strings.Trim(name, ".") == "" {
		return "unnamed"
	}
	name = strings.Map(func(r rune) rune {
		if isUnsafe(r) {
			return '_'
		}
		return r
	}, name)
	return strings.ToValidUTF8(name[:min(len(name), limit)], "")
}

func noticeName(uploaded, extension string) string { return safeName(uploaded, stemBytes) + extension }

func newFault(reason dialect.Reason, format string, args ...any) *dialect.Fault {
	return &dialect.Fault{Reason: reason, Problems: []dialect.Problem{{Message: fmt.Sprintf(format, args...)}}}
}
