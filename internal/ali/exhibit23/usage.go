package exhibit23

import (
	"fmt"
	"slices"
	"strings"
)

// A column is one kind of response in the usage table of section 23.3.
type column uint8

const (
	acknowledgement column = 1 << iota
	wireline
	wireless
	noData
	locationUpdate
	noNewData
	heartbeat
	broadcast

	located  = wireline | wireless | locationUpdate
	position = wireless | locationUpdate
	answers  = located | noData | noNewData
)

// A use says where an element may stand, and how many characters its text may have (section 23.4).
type use struct {
	tags    string
	columns column
	longest int
}

// usage has the elements that we send, in the order in which we do.
func usage() []use {
	return []use{
		{"KEY POS TID", acknowledgement | answers, 10},
		{"ESD", acknowledgement | answers&^wireline, 10},
		{"FLS", wireline | wireless | noData, 0},
		{"HAN", acknowledgement | answers | heartbeat, 0},
		{"SMI", located | noData | broadcast, 160},
		{"ADS ATS", answers | heartbeat | broadcast, 10},
		{"LKS", answers | heartbeat | broadcast, 0},
		{"CPN MTN ALT ORD", wireline, 10},
		{"CBN CPD", wireline | wireless, 10},
		{"PNI RPT", position, 10},
		{"CLS", located, 40},
		{"TYS", wireline, 45},
		{"NAM", wireline | wireless, 32},
		{"HNO", located, 10},
		{"HNS", located, 4},
		{"PRD", located, 2},
		{"STN", located, 60},
		{"STS", located, 4},
		{"POD STA", located, 2},
		{"MCN PCN", located, 32},
		{"ZIP", located, 10},
		{"COI ESN ELV", located, 5},
		{"LOC", wireline | wireless, 60},
		{"LMK", located, 60},
		{"ARA", wireline, 60},
		{"LAT LON", located, 11},
		{"COF COP DAY TME SPD HDG", position, 8},
		{"LTY", position, 25},
		{"NAD", position, 0},
		{"CEL", position, 6},
		{"SEC", position, 2},
		{"PSI RID", located, 4},
		{"LAW FIR EMS", located, 25},
		{"SAI", located, 0},
		{"CPF CPS", wireline | wireless, 5},
		{"SPN", located, 10},
		{"CLI", wireline, 11},
		{"CUS", wireline, 3},
		{"EXC", wireline, 4},
		{"TAR", wireline, 6},
		{"AUD AUT", located | noNewData, 10},
		{"CMT", answers, 30},
	}
}

// generalUses is how many GU elements there are, and generalUseLength how much each holds.
const generalUses, generalUseLength = 8, 60

// A responseBuilder gathers every element that is known. The column of a response picks those that are sent.
type responseBuilder struct {
	elements map[string]Element
	remarks  []string
	carriers [generalUses]string // the record's own general use fields
}

func (b *responseBuilder) set(e Element) {
	if e.Text = strings.TrimSpace(e.Text); e.Type != "" || e.Text != "" { // 23.2, note 3
		b.elements[e.Tag] = e
	}
}

func (b *responseBuilder) text(tag, text string) { b.set(Element{Tag: tag, Text: text}) }

// response returns the elements of a column. A text that is too long is cut, and its rest becomes a
// remark, so that the call taker loses none of it.
func (b *responseBuilder) response(kind string, c column) Document {
	response, remarks := Document{Type: kind}, slices.Clone(b.remarks)
	for _, u := range usage() {
		for tag := range strings.FieldsSeq(u.tags) {
			e, has := b.elements[tag]
			if !has || u.columns&c == 0 {
				continue
			}
			if text := []rune(e.Text); len(text) > u.longest {
				e.Text, remarks = string(text[:u.longest]), append(remarks, tag+" CONTINUED: "+string(text[u.longest:]))
			}
			response.Elements = append(response.Elements, e)
		}
	}
	if c&answers != 0 {
		response.Elements = append(response.Elements, generalUse(remarks, b.carriers)...)
	}
	return response
}

// generalUse puts remarks into the fields that the carrier has left free, and then in place of its last ones.
func generalUse(remarks []string, fields [generalUses]string) (elements []Element) {
	var lines []string
	for _, remark := range remarks {
		for line := range slices.Chunk([]rune(remark), generalUseLength) {
			lines = append(lines, string(line))
		}
	}
	var free, taken []int
	for i, text := range fields {
		if text == "" {
			free = append(free, i)
		} else {
			taken = slices.Insert(taken, 0, i)
		}
	}
	for i, place := range append(free, taken...)[:min(len(lines), generalUses)] {
		fields[place] = lines[i]
	}
	for i, field := range fields {
		if text := []rune(strings.TrimSpace(field)); len(text) > 0 {
			elements = append(elements, Element{Tag: fmt.Sprint("GU", i+1), Text: string(text[:min(len(text), generalUseLength)])})
		}
	}
	return elements
}
