package exchange

import (
	"fmt"
	"slices"
	"strings"

	"aligw/internal/table"
)

// maxProblems is how many a Refusal spells out.
const maxProblems = 20

// A Problem is one thing that is wrong with a file.
type Problem struct {
	Line    int    `json:"line,omitzero"` // 0 for the file as a whole
	Message string `json:"message"`
}

func (p Problem) String() string {
	if p.Line == 0 {
		return p.Message
	}
	return fmt.Sprintf("line %d: %s", p.Line, p.Message)
}

// A Refusal is the reasons why a file is not taken.
type Refusal struct {
	Problems []Problem `json:"problems"`
	More     int       `json:"more_problems,omitzero"` // beyond those listed
}

// Refusef returns a Refusal for one problem.
func Refusef(line int, format string, args ...any) error {
	var r Refusal
	r.Addf(line, format, args...)
	return &r
}

// Addf adds a problem.
func (r *Refusal) Addf(line int, format string, args ...any) {
	if len(r.Problems) >= maxProblems {
		r.More++
		return
	}
	r.Problems = append(r.Problems, Problem{line, fmt.Sprintf(format, args...)})
}

// AddFirst adds a problem that may explain the others.
func (r *Refusal) AddFirst(p Problem) { r.Problems = slices.Insert(r.Problems, 0, p) }

// Err returns r if it has problems, and otherwise nil.
func (r *Refusal) Err() error {
	if len(r.Problems) == 0 {
		return nil
	}
	return r
}

func (r *Refusal) Error() string {
	var lines []string
	for _, p := range r.Problems {
		lines = append(lines, p.String())
	}
	if r.More > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", r.More))
	}
	return strings.Join(lines, "\n")
}

// Notes gathers warnings. Of each kind it keeps a count and a few examples, so a million cost no more than one.
type Notes struct{ kinds []noteKind }

type noteKind struct {
	text     string
	count    int
	examples []string
}

const maxExamples = 10

// Add counts a case of a kind. It calls example, unless that is nil, for the first few.
func (n *Notes) Add(kind string, example func() string) {
	i := slices.IndexFunc(n.kinds, func(k noteKind) bool { return k.text == kind })
	if i < 0 {
		i, n.kinds = len(n.kinds), append(n.kinds, noteKind{text: kind})
	}
	k := &n.kinds[i]
	k.count++
	if example != nil && k.count <= maxExamples {
		k.examples = append(k.examples, example())
	}
}

// AddIfCutOff warns of CSV, read to its end, whose last cell may not be whole.
func (n *Notes) AddIfCutOff(end *table.EndWatcher) {
	if end.MayBeCutOff() && end.Last != 0 { // in UTF-16 a line break ends in a zero
		n.Add("the last row has no line break after it; make sure that the file was not cut off", nil)
	}
}

// List returns a warning for each kind.
func (n *Notes) List() []string {
	var list []string
	for _, k := range n.kinds {
		text := k.text
		if len(k.examples) > 0 {
			text += ": " + strings.Join(k.examples, "; ")
			if more := k.count - len(k.examples); more > 0 {
				text += fmt.Sprintf("; and %d more", more)
			}
		}
		list = append(list, text)
	}
	return list
}
