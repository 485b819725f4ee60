package held

import (
	"encoding/xml"
	"regexp"
	"strings"
	"testing"
)

// Whatever comes, only a whole telephone number is looked up, and a refusal is XML.
func FuzzRequest(f *testing.F) {
	for _, uri := range []string{"tel:+1-204-555-0101", "tel:555-0101;phone-context=+1-204", "sip:%2B12045550101@example.net", "tel:911"} {
		f.Add(`<locationRequest xmlns="` + heldSpace + `"><locationType exact="true">civic geodetic</locationType>` +
			`<device xmlns="` + deviceSpace + `"><uri>` + uri + `</uri></device></locationRequest>`)
	}
	tenDigits := regexp.MustCompile(`^[0-9]{10}$`)
	f.Fuzz(func(t *testing.T, body string) {
		q, failed := readRequest(strings.NewReader(body))
		if failed == nil {
			if !tenDigits.MatchString(q.number) {
				t.Errorf("%q is looked up", q.number)
			}
			return
		}
		answer, err := xml.Marshal(failed)
		if err != nil || xml.Unmarshal(answer, new(struct{})) != nil || failed.Message.Text == "" {
			t.Errorf("the refusal is %s: %v", answer, err)
		}
	})
}
