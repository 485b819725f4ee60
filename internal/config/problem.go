package config

import (
	"fmt"
	"strings"

	"github.com/hbollon/go-edlib"
)

// A Problem is one thing to fix in the file. It never quotes a secret.
type Problem struct {
	Line    int    `json:"line"`         // 0 for the file as a whole
	Key     string `json:"key,omitzero"` // such as companies[0].limits.files_per_day
	Message string `json:"message"`
}

// In returns the problem as compilers write one, so that an editor can jump to it.
func (p Problem) In(path string) string {
	if p.Line > 0 {
		path = fmt.Sprintf("%s:%d", path, p.Line)
	}
	if p.Key != "" {
		path += ": " + p.Key
	}
	return path + ": " + p.Message
}

// An Error holds every problem of a file, in the order of its lines.
type Error struct {
	Path     string
	Problems []Problem
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		lines[i] = p.In(e.Path)
	}
	return strings.Join(lines, "\n")
}

// suggest returns a clause that names the valid spelling nearest to what was
// typed, or "" if none is near.
func suggest(typed string, valid []string) string {
	if best := nearest(typed, valid); best != "" {
		return fmt.Sprintf("; did you mean %q?", best)
	}
	return ""
}

// nearest ignores letter case and punctuation.
func nearest(typed string, valid []string) (best string) {
	plain := strings.NewReplacer("_", "", "-", "", ".", "", " ", "")
	typed = plain.Replace(strings.ToLower(typed))
	limit := max(len(typed)/3, 1) + 1
	least := limit + 1
	for _, word := range valid {
		lower := plain.Replace(strings.ToLower(word))
		d := edlib.LevenshteinDistance(typed, lower)
		if len(typed) > 2 && strings.Contains(lower, typed) || len(lower) > 3 && strings.Contains(typed, lower) {
			d = min(d, limit) // password for password_hash
		}
		if d < least && d < len(typed) {
			best, least = word, d
		}
	}
	return best
}
