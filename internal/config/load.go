package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"aligw/internal/config/yamledit"
)

// FileName is the name under which a config file is looked for.
const FileName = "aligw.yaml"

// SystemPath is where a package installs the config file.
const SystemPath = "/etc/aligw/" + FileName

// Find returns the config file to use: the one named by the flag, else by
// $ALIGW_CONFIG, else aligw.yaml in the working folder or in /etc/aligw.
func Find(flag string) (path string, err error) {
	if named := cmp.Or(flag, os.Getenv("ALIGW_CONFIG")); named != "" {
		return named, nil
	}
	for _, path := range []string{FileName, SystemPath} {
		// One that is there but closed to us is still the one meant; Load says why.
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return path, nil
		}
	}
	return "", errors.New("there is no aligw.yaml here or in /etc/aligw; name one with --config or ALIGW_CONFIG, " +
		"or write one with `aligw init`")
}

// Load reads a config file, and the secrets and certificates that it names. Its
// error is an *Error, with all the problems at once.
func Load(path string) (*Config, error) {
	c, _, err := load(newFileSystem(), path)
	return c, err
}

// Parse is Load for content that is, or is about to be, the file at path.
func Parse(path string, content []byte) (*Config, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	fsys := newFileSystem()
	fsys.unsaved = map[string][]byte{absolute: content}
	c, _, err := load(fsys, path)
	return c, err
}

// A file is the state of one Load.
type file struct {
	dir                string
	fsys               *fileSystem
	sources            sources
	problems, warnings []Problem
	claims             map[claim]place
	outboxes           map[place]string
	spools             map[string]place
	keys               map[string][]string // the valid keys of each section, against which tests check the example
}

func load(fsys *fileSystem, path string) (*Config, *file, error) {
	f := &file{
		fsys: fsys, sources: sources{}, claims: map[claim]place{},
		outboxes: map[place]string{}, spools: map[string]place{}, keys: map[string][]string{},
	}
	var c *Config
	if absolute, err := filepath.Abs(path); err != nil {
		f.fail(0, "", err.Error())
	} else if root := f.parse(absolute); root != nil {
		f.dir = filepath.Dir(absolute)
		f.read("", root.Line, root, func(s *section) { c = readConfig(s) })
		f.checkOutboxes()
		if fsys.links.Err() != nil {
			f.warnings = append(f.warnings, Problem{
				Message: "a folder does not answer, so links could not be followed to see whether two folders are the same",
			})
		}
		c.Path, c.Warnings, c.sources = absolute, byLine(f.warnings), f.sources
	}
	if len(f.problems) > 0 {
		return nil, f, &Error{Path: path, Problems: byLine(f.problems)}
	}
	return c, f, nil
}

// parse returns the file's one document, or nil after recording why there is none.
func (f *file) parse(path string) *yaml.Node {
	text, err := f.sources.read(f.fsys, path)
	if err != nil {
		f.failAt(err)
		return nil
	}
	var root *yaml.Node
	for decoder := yamledit.NewDecoder(text); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			if root == nil {
				f.fail(0, "", "the file is empty")
			}
			return root
		case err != nil:
			f.failAt(fmt.Errorf("%w%s", err, syntaxHint(err, text)))
			return nil
		case isNull(document.Content[0]):
		case root != nil:
			f.fail(document.Line, "", "a second YAML document begins here; remove the ---")
		default:
			root = document.Content[0]
		}
	}
}

// failAt records an error whose text may begin with a line, as the YAML library's do.
func (f *file) failAt(err error) {
	parts := regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`).FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	f.fail(line, "", parts[2])
}

// syntaxHint names the likely cause of what the YAML library puts in its own terms.
func syntaxHint(err error, text string) string {
	switch before, _, pasted := strings.Cut(text, "\u00a0"); {
	case pasted:
		return fmt.Sprintf("; line %d has a no-break space, which YAML takes for a letter", 1+strings.Count(before, "\n"))
	case strings.Contains(err.Error(), "cannot start any token"):
		return "; indent with spaces, not tabs, and put a value that begins with @, % or ` in quotes"
	default:
		return "; check the indentation, brackets and quotes from about here"
	}
}

func (f *file) fail(line int, key, message string) {
	if p := (Problem{line, key, message}); !slices.Contains(f.problems, p) {
		f.problems = append(f.problems, p)
	}
}

func byLine(problems []Problem) []Problem {
	slices.SortStableFunc(problems, func(a, b Problem) int { return a.Line - b.Line })
	return problems
}

func (f *file) resolve(name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(f.dir, name)
}

// path is the parser of a file's or a folder's name.
func (f *file) path(name string) (string, error) {
	switch {
	case strings.Contains(name, "-----BEGIN"):
		return "", errors.New("expected the name of a file, not its content")
	case strings.HasPrefix(name, "~/"), strings.HasPrefix(name, "$"):
		return "", fmt.Errorf("%q would be taken as typed, since no shell expands it; write the path out", name)
	}
	name, err := parseText(name)
	return f.resolve(name), err
}

// fromFile returns a parser that takes a file's name and parses the file's text.
func fromFile[T any](f *file, parse parser[T]) parser[T] {
	return func(name string) (value T, err error) {
		path, err := f.path(name)
		if err != nil {
			return value, err
		}
		text, err := f.sources.read(f.fsys, path)
		if text = strings.TrimSpace(text); err == nil && text == "" {
			err = errors.New("the file is empty")
		}
		if err == nil {
			value, err = parse(text)
		}
		if err != nil {
			return value, fmt.Errorf("%s: %w", path, err)
		}
		return value, nil
	}
}
