package dialect

// Widths returns the fields that a dialect has, and how long each may be.
func (d Dialect) Widths() map[Field]int {
	widths := map[Field]int{}
	if l := d.layout(); l != nil {
		for _, c := range l.record {
			widths[c.field] = c.Width
		}
	} else {
		for _, t := range d.recordTags() {
			for _, t := range append(t.parts, t) {
				widths[t.field] = t.longest
			}
		}
	}
	delete(widths, 0)
	return widths
}
