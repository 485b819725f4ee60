package exhibit23

import (
	"bytes"
	"encoding/xml"
	"testing"
	"time"

	"aligw/internal/ali/xmldoc"
)

// Whatever comes, what goes back is XML, and only a whole key is looked up.
func FuzzQuery(f *testing.F) {
	f.Add([]byte(`<?xml version="1.0"?><QYT type="I"><KEY>5615551212</KEY><TID>5</TID><HAN type="a"/></QYT>` + "\x03"))
	f.Add([]byte(`<QYT type="H"><PLS type="0"/><!-- - --></QYT><QYT type="U"/>`))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for documents := xmldoc.NewReader(bytes.NewReader(stream), xmldoc.MostBytes); ; {
			root, err := documents.Next()
			if err != nil {
				return
			}
			q := newQuery(root)
			if q.problem == "" && q.Type != "H" && len(q.Get("KEY").Text) != 10 {
				t.Errorf("%+v passes", q)
			}
			response := newResponseBuilder(q, time.Time{}, false).response("N", acknowledgement)
			response.comment = q.problem
			if err := xml.Unmarshal(response.encode("RSP"), new(struct{})); err != nil {
				t.Errorf("%v in %s", err, response.encode("RSP"))
			}
		}
	})
}
