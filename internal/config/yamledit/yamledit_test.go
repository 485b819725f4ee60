package yamledit

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"
)

type change = func(*Document) error

func add(d *Document) error {
	return d.Append(nil, "list", Mapping(Entry{"id", Text("new")}, Entry{"tags", List(Text("a"))}))
}

func item(i int) Path { return Path{{"list", i}} }

func remove(i int) change { return func(d *Document) error { return d.Remove(item(i)) } }

func set(d *Document) error { return d.Set(item(0), "key", List(Text("new"))) }

func drop(d *Document) error { return d.Delete(item(0), "key") }

func edited(text string, c change) (string, error) {
	d, err := Parse([]byte(text))
	if err != nil {
		return "", err
	}
	if err := c(d); err != nil {
		return "", err
	}
	data, err := d.Bytes()
	return string(data), err
}

func TestOnlyWhatIsAskedForChanges(t *testing.T) {
	const block, flow = "  - id: new\n    tags: [a]\n", "{id: new, tags: [a]}"
	for _, tt := range []struct {
		name         string
		change       change
		before, want string
	}{
		{"new key", add, "a:   1 # one\n\n\n# end\n", "a:   1 # one\nlist:\n" + block + "\n\n# end\n"},
		{"no last line break", add, "a: 1", "a: 1\nlist:\n" + block},
		{"beside the example", add, "a: 1\n\n#list:\n#  - id: x\n\nb: 2\n", "a: 1\n\nlist:\n" + block + "\n#list:\n#  - id: x\n\nb: 2\n"},
		{"example within a section", add, "a:\n#list:\n  b: 1\n", "a:\n#list:\n  b: 1\nlist:\n" + block},
		{"document markers", add, "%YAML 1.2\n---\na: 1\n...\n#list:\n", "%YAML 1.2\n---\na: 1\nlist:\n" + block + "...\n#list:\n"},
		{"no value", add, "list: # none\nb: 2\n", "list: # none\n" + block + "b: 2\n"},
		{"null", add, "list: ~\n", "list:\n" + block},
		{"empty brackets", add, "list: [ ]  # none\nb: 2\n", "list:  # none\n" + block + "b: 2\n"},
		{"comment in empty brackets", add, "list: [\n  # none\n]\nb: 2\n", "list:\n  # none\n" + block + "b: 2\n"},
		{"comments stay with their own", add, "list:\n  - id: x\n    #key: 1\n# Next\nb: 2\n", "list:\n  - id: x\n    #key: 1\n" + block + "# Next\nb: 2\n"},
		{"dashes at the margin", add, "list:\n- id: x\nb: 2\n", "list:\n- id: x\n- id: new\n  tags: [a]\nb: 2\n"},
		{"after a literal", add, "list:\n  - id: |\n      x\n\n      # y\nb: 2\n", "list:\n  - id: |\n      x\n\n      # y\n" + block + "b: 2\n"},
		{"brackets", add, "list: [{id: 'é]'}, {id: \"\\\"}\"} ] # c\n", "list: [{id: 'é]'}, {id: \"\\\"}\"}, " + flow + " ] # c\n"},
		{"a line each", add, "list: [\n  {id: x} # c\n]\n", "list: [\n  {id: x}, # c\n  " + flow + "\n]\n"},
		{"last comma", add, "list: [\n  {id: x},\n]\n", "list: [\n  {id: x},\n  " + flow + ",\n]\n"},
		{"empty top", add, "{}", "{list: [" + flow + "]}"},
		{"lone in braces", add, "list: {id: x}\n", "list: [{id: x}, " + flow + "]\n"},
		{"lone", add, "list:\n  id: x\n  # c\n  key: 1\n", "list:\n  - id: x\n  # c\n    key: 1\n" + block},
		{"anchors elsewhere", add, "x: &x {id: x}\nlist: &unused\n  - *x\n", "x: &x {id: x}\nlist: &unused\n  - *x\n" + block},

		{"remove first", remove(0), "list:\n  # a\n  - id: a # own\n    # b\n    key: 1\n\n  - id: b\n", "list:\n  # a\n    # b\n\n  - id: b\n"},
		{"remove after a lone dash", remove(1), "list:\n  - id: a\n  -\n    id: b\nb: 2\n", "list:\n  - id: a\nb: 2\n"},
		{"remove the only", remove(0), "list: # c\n  - id: a\n    key:\nb: 2\n", "list: [] # c\nb: 2\n"},
		{"remove lone", remove(0), "list:\n  id: a\nb: 2\n", "list: []\nb: 2\n"},
		{"remove first in brackets", remove(0), "list: [{id: a}, {id: b}]\n", "list: [{id: b}]\n"},
		{"remove last in brackets", remove(1), "list: [{id: a}, {id: b}]\n", "list: [{id: a}]\n"},
		{"remove a line in brackets", remove(1), "list: [\n  {id: a}, # a\n  {id: b} # b\n]\n", "list: [\n  {id: a} # a\n]\n"},
		{"remove an alias", remove(0), "x: &x {id: a}\nlist: [*x, {id: b}]\n", "x: &x {id: a}\nlist: [{id: b}]\n"},

		{"set", set, "list:\n  - key: \"old\"   # c\n", "list:\n  - key: [new]   # c\n"},
		{"set over lines", set, "list:\n  - key:\n    - a\n    # c\n    - b\n    id: x\n", "list:\n  - key: [new]\n    # c\n    id: x\n"},
		{"set over folded text", set, "list:\n  - key: >-\n      a\n      b\n    id: x\n", "list:\n  - key: [new]\n    id: x\n"},
		{"set over an alias", set, "x: &x 1\nlist: [{key: *x}]\n", "x: &x 1\nlist: [{key: [new]}]\n"},
		{"set beside a merge", set, "x: &x {a: 1}\nlist:\n  - <<: *x\n", "x: &x {a: 1}\nlist:\n  - <<: *x\n    key: [new]\n"},
		{"set in braces", set, "list: [{id: x}]\n", "list: [{id: x, key: [new]}]\n"},
		{"delete", drop, "list:\n  - id: x\n    key: [a,\n      b]\n    c: 1\n", "list:\n  - id: x\n    c: 1\n"},
		{"delete after the dash", drop, "list:\n  - key: a # own\n    id: x\n", "list:\n  - id: x\n"},
		{"delete in braces", drop, "list: [{id: x, key: a, c: 1}]\n", "list: [{id: x, c: 1}]\n"},
		{"delete what is not there", drop, "list: [{id: x}]\n", "list: [{id: x}]\n"},
	} {
		if got, err := edited(tt.before, tt.change); err != nil || got != tt.want {
			t.Errorf("%s: error %v, and\n%s\nwant\n%s", tt.name, err, got, tt.want)
		}
	}
}

func TestWhatIsSharedIsRefused(t *testing.T) {
	for _, tt := range []struct {
		change       change
		before, want string
	}{
		{add, "x: &x [{id: a}]\nlist: *x\n", "line 2: *x stands for what line 1 says"},
		{add, "list: &x [{id: a}]\ny: *x\n", "line 1: &x is also used on line 2"},
		{add, "x: &x {list: [{id: a}]}\n<<: *x\n", "list comes from another place by a << merge"},
		{set, "list:\n  - &x {key: a}\n  - {<<: *x}\n", "line 2: &x is also used on line 3"},
		{set, "list:\n  - {key: &x a}\n  - {key: *x}\n", "line 2: &x is also used on line 3"},
		{drop, "x: &x {key: a}\nlist:\n  - {<<: *x, id: b}\n", "line 3: key comes from another place"},
		{drop, "x: &x {key: a}\nlist:\n  - {<<: *x, key: b}\n", "line 3: key comes from another place"},
		{remove(0), "list:\n  - {key: &x a}\n  - {key: *x}\n", "line 2: &x is also used on line 3"},
		{add, "list:\n  - id: |+\n      x\n\nb: 2\n", "line 2: the layout here cannot be changed safely"},
	} {
		if got, err := edited(tt.before, tt.change); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%q: got %q and %v, want %q", tt.before, got, err, tt.want)
		}
	}
}

func TestEncodingsAndLineEndingsStay(t *testing.T) {
	const before, want = "# é\nlist:\n  - id: x\nb: 2\n", "# é\nlist:\n  - id: x\n  - id: new\n    tags: [a]\nb: 2\n"
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(crlf(text))
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"CRLF":             crlf,
		"CR":               strings.NewReplacer("\n", "\r").Replace,
		"mixed":            strings.NewReplacer("é\n", "é\r\r\n", "2\n", "2\r\n").Replace,
		"marks at the end": func(text string) string { return "\ufeff" + crlf(text) + "\x1a" },
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := edited(save(before), add); err != nil || got != save(want) {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, save(want))
		}
	}
}

// TestAnyMixOfStyles holds that no layout which the library itself writes is refused, and that no comment line is lost.
func TestAnyMixOfStyles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		collection := rapid.SampledFrom([]yaml.Style{0, 0, yaml.FlowStyle})
		scalar := func() *yaml.Node {
			return &yaml.Node{
				Kind:  yaml.ScalarNode,
				Value: rapid.SampledFrom([]string{"a", "é ü", "it's", `a "b"`, "a, b]", "a#b", "a\nb"}).Draw(t, "text"),
				Style: rapid.SampledFrom([]yaml.Style{0, yaml.SingleQuotedStyle, yaml.DoubleQuotedStyle, yaml.LiteralStyle}).Draw(t, "quotes"),
			}
		}
		list := List()
		for range rapid.IntRange(1, 3).Draw(t, "items") {
			inner := List(scalar(), scalar())
			item := Mapping(rapid.Permutation([]Entry{{"id", scalar()}, {"key", inner}, {"more", scalar()}}).Draw(t, "keys")...)
			inner.Style, item.Style = collection.Draw(t, "inner"), collection.Draw(t, "item")
			item.HeadComment = rapid.SampledFrom([]string{"", "# kept"}).Draw(t, "comment")
			list.Content = append(list.Content, item)
		}
		list.Style = collection.Draw(t, "list")
		data, _ := yaml.Marshal(Mapping(Entry{"list", list}, Entry{"last", scalar()}))
		changes := []change{add, set, drop, remove(0), remove(len(list.Content) - 1)}
		got, err := edited(string(data), changes[rapid.IntRange(0, len(changes)-1).Draw(t, "change")])
		commentLines := regexp.MustCompile(`(?m)^ *# kept`)
		if err != nil || len(commentLines.FindAllString(got, -1)) < len(commentLines.FindAll(data, -1)) {
			t.Fatalf("%s\nbecame\n%s\nwith error %v", data, got, err)
		}
	})
}

func TestTextStaysText(t *testing.T) {
	special := rapid.SampledFrom([]string{"null", "~", "No", "ON", "0013", "1e3", ".inf", "a: b", "a #b", "*a", "[a]", "a, b", "- a", `"`, `\`, "", "a\u2028b"})
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.OneOf(special, rapid.StringMatching(`[^\x{fffd}]*`)).Draw(t, "text")
		before := rapid.SampledFrom([]string{"{}", "key: 1\n"}).Draw(t, "before")
		got, err := edited(before, func(d *Document) error { return d.Set(nil, "key", Text(text)) })
		var read map[string]any
		if err != nil || yaml.Unmarshal([]byte(got), &read) != nil || read["key"] != text {
			t.Fatalf("%q was written as %q: %v", text, got, err)
		}
	})
}
