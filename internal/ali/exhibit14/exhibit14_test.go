package exhibit14

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"aligw/internal/ali/alistore"
)

func justPastMidnight() time.Time { return time.Date(1996, 7, 6, 0, 0, 30, 0, time.UTC) }

func TestEachWayOfWritingAnUpdate(t *testing.T) {
	want := alistore.Position{
		Taken: time.Date(1996, 7, 5, 23, 59, 58, 700e6, time.UTC), Callback: "2045550142", MobileID: "2045550143", RoamerPort: "2045550144",
		Point: &alistore.Point{Latitude: 49.8951, Longitude: -97.1384}, Elevation: "230", Datum: "83", Uncertainty: "35", Confidence: "90", Technology: "17",
		Speed: "50", Heading: "0", Cell: "AB1234", Sector: "A",
	}
	const line = "CBN2045550142|MIN2045550143|RPT2045550144|RCC012|LON-097.138400|LAT+49.895100|ELV00230|PNI2045110001|LVD1|NAD83|COF0000035|COP090|" +
		"LDTEXAMPLE|LTY17|TME86398700|DAY1996187|SPD050|HDG000|CELAB1234|SECA|"
	const xml = `<WIRELESS><CBN><NPA>204</NPA><NXX>555</NXX><LINE>0142</LINE></CBN><MIN>2045550143</MIN><RPT>2045550144</RPT><LON>-097.1384</LON><LAT>+49.8951</LAT>
		<ELV>230</ELV><PNI>2045110001</PNI><NAD type="83"/><COF>35</COF><COP>90</COP><LTY><TYP>17</TYP><DES>Handset GPS</DES></LTY><TME>235958.7</TME>
		<DAY>1996187</DAY><SPD>50</SPD><HDG>0</HDG><CEL>AB1234</CEL><SEC>A</SEC></WIRELESS>`
	for _, text := range []string{
		line + "\n", "\uFEFF\r\n" + line + "\r\n", line + "NL", strings.Replace(line, "DAY1996187|", "", 1),
		strings.NewReplacer("LON", "XCD", "LAT", "YCD", "ELV", "ZCD", "NAD", "NDA").Replace(line),
		xml, `<?xml version="1.0"?><VER40NENA>` + xml + `</VER40NENA>`,
	} {
		updates, err := Read(text, justPastMidnight())
		if err != nil || len(updates) != 1 || updates[0].Problem != "" || updates[0].PNI != "2045110001" || updates[0].Warnings != nil {
			t.Fatalf("%s: %+v, %v", text, updates, err)
		}
		if diff := cmp.Diff(want, updates[0].Position); diff != "" {
			t.Errorf("%s: %s", text, diff)
		}
	}
}

func TestABadUpdateSaysWhatToFixAndSparesTheOthers(t *testing.T) {
	const pni = "PNI2045110001|"
	for line, want := range map[string]string{
		"LAT1|LON1": "PNI is missing", "PNI204511|LVD0": `PNI is "204511", and must be ten digits`, pni + "LAT1|LAT2|LON1": "LAT is there twice",
		pni + "LAT49.9": "give both", pni + "LAT0|LON0": "give both", pni + "LAT-97.1|LON49.9": "give both", pni + "LATNaN|LON1": "give both", pni + "LAT1e1|LON1": "give both",
		pni + "LVD2|CEL1": "LVD is", pni + "CEL1|HDG360": "from 0 to 359", pni + "CEL1|NAD27": "from 83 to 84", pni + "CELTOOLONG": "may have 6",
		pni + "CEL1|TME86400000": "TME is", pni + "CEL1|TME250000.0": "TME is", pni + "CEL1|DAY1996187": "TME is", pni + "CEL1|TME1|DAY1995366": "such as 1996188",
		pni + "COF35": "send LVD0", pni + "lat1|lon1|CEL1": "column 15: a field does not begin with a label",
	} {
		updates, err := Read(pni+"LVD0\n\n"+line+"\n"+pni+"LAT1|LON1|NEW1", justPastMidnight())
		if err != nil || len(updates) != 3 || updates[1].Line != 3 || !strings.Contains(updates[1].Problem, want) ||
			updates[0].Problem+updates[2].Problem != "" || !regexp.MustCompile(`NEW is not known.*minus sign`).MatchString(strings.Join(updates[2].Warnings, "")) {
			t.Errorf("%s: %+v, %v", line, updates, err)
		}
	}
	for text, want := range map[string]string{
		" \n": "there is no update", "<A><B/></A>": "there is no update", "<WIRELESS>\n<PNI>": "line 2: the XML is not well formed",
		"<!DOCTYPE a><WIRELESS/>": "a DTD", strings.Repeat(pni+"LVD0\n", 501): "may have 500",
	} {
		if _, err := Read(text, justPastMidnight()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v", text, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("PNI2045110001|LAT+49.895100|LON-097.138400|TME235958.7|DAY1996187|")
	f.Add(`<WIRELESS><PNI>2045110001</PNI><LVD>0</LVD><LTY type="17"/></WIRELESS>`)
	f.Fuzz(func(t *testing.T, text string) {
		updates, _ := Read(text, justPastMidnight())
		for _, u := range updates {
			if p := u.Position.Point; u.Problem == "" && (len(u.PNI) != 10 || p != nil && !p.Valid()) {
				t.Errorf("%+v passes", u)
			}
		}
	})
}
