// Package yamledit changes single values of a YAML file, and leaves every other byte as it is.
//
// The YAML library would lay the whole file out afresh, so it only says where things are. Each
// change is made twice, in the text and in the parsed tree, and the new text must parse to the
// new tree. So a layout that this package misreads is refused, and never damaged. A change to
// what an anchor shares is refused too, since it would also change other places.
package yamledit

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"aligw/internal/config/textfile"
)

// A Path leads from the top of the file to a mapping, through lists. As in the config, a lone value is a list of one.
type Path []Step

// A Step is an item of the list under a key.
type Step struct {
	Key  string
	Item int
}

// A Document is a file with a mapping at its top. After an error it must be thrown away.
type Document struct {
	file    *textfile.File
	root    *yaml.Node
	splices []splice // of the change in hand; offsets hold until it is applied
}

type splice struct {
	from, to int
	text     string
}

// NewDecoder returns a decoder that also takes a %YAML 1.2 line. The library knows only 1.1,
// but we read each value from its text, on which the versions agree.
func NewDecoder(text string) *yaml.Decoder {
	return yaml.NewDecoder(strings.NewReader(regexp.MustCompile(`(?m)^(%YAML[ \t]+1\.)2\b`).ReplaceAllString(text, "${1}1")))
}

// Parse reads a file.
func Parse(data []byte) (*Document, error) {
	file, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	root, err := parseRoot(file.Text())
	return &Document{file: file, root: root}, err
}

func parseRoot(text string) (*yaml.Node, error) {
	for decoder := NewDecoder(text); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return nil, errors.New("the file has no keys")
		case err != nil:
			return nil, err
		case document.Content[0].Kind == yaml.MappingNode:
			return document.Content[0], nil
		}
	}
}

// Bytes returns the file with its changes.
func (d *Document) Bytes() ([]byte, error) { return d.file.Bytes() }

// Set gives a key a value that fits on one line, and adds the key if need be.
func (d *Document) Set(path Path, key string, value *yaml.Node) error {
	m, i, err := d.find(path, key)
	if err != nil {
		return err
	}
	if i < 0 {
		d.addKey(m, key, value)
		return d.apply(m)
	}
	if err := d.requireNoneShared(m.Content[i+1]); err != nil {
		return err
	}
	d.replaceValue(m, i, value)
	return d.apply(m)
}

// Delete removes a key, if it is there. The mapping must have others.
func (d *Document) Delete(path Path, key string) error {
	m, i, err := d.find(path, key)
	if err != nil {
		return err
	}
	if i < 0 {
		return nil
	}
	if err := d.remove(m, i, i+2); err != nil {
		return err
	}
	_, _, err = d.find(path, key) // a merge may supply it now
	return err
}

// Append adds an item to the list under a key, and adds the key if need be.
func (d *Document) Append(path Path, key string, item *yaml.Node) error {
	m, i, err := d.find(path, key)
	if err != nil {
		return err
	}
	if i < 0 {
		return d.Set(path, key, List(item))
	}
	list := m.Content[i+1]
	if err := d.requireOwn(list); err != nil {
		return err
	}
	switch {
	case list.Kind == yaml.MappingNode:
		d.makeList(m, i)
		if err := d.apply(m); err != nil {
			return err
		}
		return d.Append(path, key, item)
	case len(list.Content) > 0:
		d.addItem(list, item)
	default:
		d.replaceValue(m, i, List(item))
	}
	return d.apply(list)
}

// Remove takes the item that a path ends in out of its list. Comments on lines of their own stay.
func (d *Document) Remove(path Path) error {
	last := path[len(path)-1]
	m, i, err := d.find(path[:len(path)-1], last.Key)
	if err != nil {
		return err
	}
	list := m.Content[i+1]
	if err := d.requireOwn(list); err != nil {
		return err
	}
	if list.Kind == yaml.MappingNode || len(list.Content) == 1 {
		return d.Set(path[:len(path)-1], last.Key, List())
	}
	return d.remove(list, last.Item, last.Item+1)
}

func (d *Document) remove(parent *yaml.Node, from, to int) error {
	if err := d.requireNoneShared(parent.Content[from:to]...); err != nil {
		return err
	}
	d.cut(parent, from, to)
	return d.apply(parent)
}

// find returns the mapping at a path, which must exist, and the key's index in its Content or -1.
func (d *Document) find(path Path, key string) (m *yaml.Node, index int, err error) {
	m = d.root
	for _, step := range path {
		i, err := ownKey(m, step.Key)
		if err != nil {
			return nil, 0, err
		}
		list := m.Content[i+1]
		if m = list; list.Kind == yaml.SequenceNode {
			m = list.Content[step.Item]
		}
		for _, n := range []*yaml.Node{list, m} {
			if err := d.requireOwn(n); err != nil {
				return nil, 0, err
			}
		}
	}
	index, err = ownKey(m, key)
	return m, index, err
}

// ownKey returns a key's index in a mapping's Content, or -1. It refuses one that comes by a merge.
func ownKey(m *yaml.Node, key string) (int, error) {
	for i := 0; i < len(m.Content); i += 2 {
		if m.Content[i].Value == key {
			return i, nil
		}
	}
	var merged map[string]yaml.Node
	if err := m.Decode(&merged); err != nil {
		return 0, err
	}
	if _, ok := merged[key]; ok {
		return 0, byHand(m, "%s comes from another place by a << merge", key)
	}
	return -1, nil
}

// requireOwn refuses a node that stands for another, or that another stands for.
func (d *Document) requireOwn(n *yaml.Node) error {
	if n.Kind == yaml.AliasNode {
		return byHand(n, "*%s stands for what line %d says", n.Value, n.Alias.Line)
	}
	if n.Anchor != "" {
		if alias := aliasOf(n, d.root); alias != nil {
			return byHand(n, "&%s is also used on line %d, which would change with it", n.Anchor, alias.Line)
		}
	}
	return nil
}

// requireNoneShared is for nodes that are to go. An alias among them may, since what it stands for stays.
func (d *Document) requireNoneShared(nodes ...*yaml.Node) error {
	for _, n := range nodes {
		if err := d.requireOwn(n); err != nil && n.Kind != yaml.AliasNode {
			return err
		}
		if err := d.requireNoneShared(n.Content...); err != nil {
			return err
		}
	}
	return nil
}

func aliasOf(anchored, within *yaml.Node) *yaml.Node {
	if within.Alias == anchored {
		return within
	}
	for _, child := range within.Content {
		if alias := aliasOf(anchored, child); alias != nil {
			return alias
		}
	}
	return nil
}

func byHand(at *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("line %d: %s; make this change in an editor", at.Line, fmt.Sprintf(format, args...))
}

func (d *Document) replace(from, to int, text string) {
	d.splices = append(d.splices, splice{from, to, text})
}

// apply makes the splices, and checks that the text then says what the tree does.
func (d *Document) apply(near *yaml.Node) error {
	slices.SortStableFunc(d.splices, func(a, b splice) int { return a.from - b.from })
	for _, s := range slices.Backward(d.splices) {
		d.file.Replace(s.from, s.to, s.text)
	}
	root, err := parseRoot(d.file.Text())
	if err != nil || !same(root, d.root) {
		return byHand(near, "the layout here cannot be changed safely by a command")
	}
	d.root, d.splices = root, nil
	return nil
}

func same(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, same)
}
