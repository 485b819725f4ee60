package table

import (
	"strings"
	"testing"
)

func TestWhatASpreadsheetWouldRewriteIsMarkedForEditing(t *testing.T) {
	cells := NewCells()
	for marked, values := range map[bool]string{
		true:  "007|1/2|1 1/2|1,000|.5|5.|(12)|$5|5%|1E5|2A|2027-01-15|MAR 5|JAN-5|5 MARCH|123456789012|-104.99|'007",
		false: "0|12|3035550100|APT 5|MAY|12B|5TH",
	} {
		for value := range strings.SplitSeq(values, "|") {
			cell := strings.Trim(cells.writeForEditing(Name, value), `"`)
			if back, sound := cells.Read(Name, cell); (cell != value) != marked || back != value || !sound {
				t.Errorf("%s is written %s, and read as %s (%v)", value, cell, back, sound)
			}
		}
	}
}
