package exhibit23

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"aligw/internal/table"
)

// Screen returns a response as the lines of a call taker's screen: what is wrong first, then where the caller is, then whom to send.
func (d Document) Screen() []string {
	text := func(tag string) string { return table.Printable(d.Get(tag).Text) }
	// join leaves out the elements that are missing. A part is a tag, or a format with the tag in braces.
	join := func(separator string, parts ...string) string {
		var present []string
		for _, part := range parts {
			before, rest, formatted := strings.Cut(part, "{")
			tag, after, _ := strings.Cut(rest, "}")
			if !formatted {
				before, tag = "", part
			}
			if text(tag) != "" {
				present = append(present, before+text(tag)+after)
			}
		}
		return strings.Join(present, separator)
	}
	var lines []string
	add := func(label, value string) {
		line := fmt.Sprintf("%-11s %s", label, value)
		if value != "" && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if caller := cmp.Or(text("CPN"), text("CBN"), text("KEY")); caller != text("PNI") { // a routing number is nobody's
		add("Call from", asDialled(caller))
	}
	add("ATTENTION", text("SMI"))
	add("ATTENTION", map[string]string{"1": "The caller may need TTY or text", "2": "Automatic crash notification"}[d.Get("SAI").Type])
	for tag := range strings.FieldsSeq("CMT GU1 GU2 GU3 GU4 GU5 GU6 GU7 GU8") {
		add("Note", text(tag))
	}
	add("Service", join(", ", "CLS", "TYS"))
	add("Name", text("NAM"))
	address := "Address"
	if text("PNI") != "" {
		address = "Cell site"
	}
	add(address, join(" ", "HNO", "HNS", "PRD", "STN", "STS", "POD"))
	add("", join(" ", "MCN", "STA", "ZIP"))
	add("Location", join(", ", "LOC", "LMK", "cell {CEL}", "sector {SEC}"))
	add("Also rings", text("ARA"))
	add("Position", join(", ", "LAT", "LON", "within {COF} m", "{COP}% sure", "{ELV} m up", "{SPD} km/h", "heading {HDG}", "method {LTY}"))
	if at := text("TME"); len(at) >= 6 && text("LTY") != "" {
		add("Taken", at[:2]+":"+at[2:4]+":"+at[4:6]+" UTC")
	}
	if main := text("MTN"); main != text("CPN") {
		add("Main number", asDialled(main))
	}
	if text("CPN") != "" {
		add("Call back", asDialled(text("CBN")))
	}
	add("Routed by", asDialled(text("PNI")))
	add("ESN", join("   ", "ESN", "PSAP {PSI}"))
	add("Police", text("LAW"))
	add("Fire", text("FIR"))
	add("Ambulance", text("EMS"))
	add("Carrier", strings.TrimSpace(text("CPF")+"   "+asDialled(text("SPN"))))
	return lines
}

func asDialled(number string) string {
	if len(number) != 10 {
		return number
	}
	return "(" + number[:3] + ") " + number[3:6] + "-" + number[6:]
}
