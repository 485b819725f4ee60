package ali_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/held"
)

// A heldAnswer is read by the namespaces of RFCs 5985, 3863, 4119, 5139, 5491 and 7459.
type heldAnswer struct {
	XMLName  xml.Name
	Code     string `xml:"code,attr"`
	Presence struct {
		Tuples []struct {
			Status struct {
				Geopriv struct {
					Location struct {
						Address struct {
							Parts []struct {
								XMLName xml.Name
								Text    string `xml:",chardata"`
							} `xml:",any"`
						} `xml:"urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr civicAddress"`
						Point      heldShape `xml:"http://www.opengis.net/gml Point"`
						Circle     heldShape `xml:"http://www.opengis.net/pidflo/1.0 Circle"`
						Confidence string    `xml:"urn:ietf:params:xml:ns:geopriv:conf confidence"`
					} `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 location-info"`
					Method string `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 method"`
				} `xml:"urn:ietf:params:xml:ns:pidf:geopriv10 geopriv"`
			} `xml:"urn:ietf:params:xml:ns:pidf status"`
			Contact string   `xml:"urn:ietf:params:xml:ns:pidf contact"`
			Notes   []string `xml:"urn:ietf:params:xml:ns:pidf note"`
		} `xml:"urn:ietf:params:xml:ns:pidf tuple"`
	} `xml:"urn:ietf:params:xml:ns:pidf presence"`
}

type heldShape struct {
	System   string `xml:"srsName,attr"`
	Position string `xml:"http://www.opengis.net/gml pos"`
	Radius   string `xml:"http://www.opengis.net/pidflo/1.0 radius"`
}

func (a heldAnswer) String() string {
	tuples := []string{a.Code}
	for _, t := range a.Presence.Tuples {
		where := t.Status.Geopriv.Location
		words := []string{t.Status.Geopriv.Method}
		for _, part := range where.Address.Parts {
			words = append(words, part.XMLName.Local+"="+part.Text)
		}
		words = append(words, where.Point.System, where.Point.Position, where.Circle.Position, where.Circle.Radius, where.Confidence, t.Contact)
		tuples = append(tuples, strings.Join(strings.Fields(strings.Join(append(words, t.Notes...), " ")), " "))
	}
	return strings.TrimPrefix(strings.Join(tuples, " | "), " | ")
}

func device(uri string, types ...string) string {
	return `<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held" responseTime="emergencyDispatch">` + strings.Join(types, "") +
		`<device xmlns="urn:ietf:params:xml:ns:geopriv:held:id"><uri>` + uri + `</uri></device></locationRequest>`
}

func (h *host) heldFrom(address, method, path, body string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	r.RemoteAddr = address + ":1"
	held.Handler(h.service).ServeHTTP(w, r)
	return w
}

func (h *host) held(body string) (a heldAnswer) {
	h.t.Helper()
	w := h.heldFrom("127.0.0.1", http.MethodPost, "/held", body)
	h.must(xml.Unmarshal(w.Body.Bytes(), &a))
	h.want("the envelope", fmt.Sprint(w.Code, " ", w.Header().Get("Content-Type"), " ", a.XMLName.Space), "200 application/held+xml;charset=utf-8 urn:ietf:params:xml:ns:geopriv:held")
	h.want("the root", a.XMLName.Local, map[bool]string{true: "locationResponse", false: "error"}[a.Code == ""])
	return a
}

func TestHELDGivesTheAddressAndAnyPoint(t *testing.T) {
	h := newHost(t)
	h.store("ICI", "5615551212", fields{dialect.CustomerName: "<b>&amp;", dialect.Location: "APT 7", dialect.PostalCode: "77001", dialect.HouseSuffix: "A", dialect.Comments: "DOG"})
	const house = "Wiremap country=US A1=TX A3=ANYWHERE RD=PECAN STS=ST HNO=2184 HNS=A LOC=APT 7 NAM=<b>&amp; PC=77001 DOG"
	for _, uri := range []string{
		"tel:+1-561-555-1212", "TEL:5615551212;phone-context=+1", "tel:555-1212;phone-context=+1-561", "sip:+15615551212@example.net;user=phone",
		"sips:15615551212;npdi@example.net:5061", "sip:%2B15615551212@[2001:db8::1]", "sip:5615551212@example.net</uri><uri>sip:desk@example.net",
	} {
		h.want(uri, h.held(device(uri)), house)
	}
	h.want("what cannot be given is not insisted on", h.held(device("tel:+15615551212", "<locationType>geodetic locationURI</locationType>")), house)

	h.store("EXWL", "6135110001")
	h.locate("EXWL", "PNI6135110001|CBN6135550142|LAT+45.421500|LON-075.697200|COF35|COP90|LTY18|")
	const site = "Cell country=CA A1=ON A3=EXAMPLETOWN RD=CELLULAR STS=ST HNO=120 NAM=SAMPLE CUSTOMER tel:+16135550142"
	const fix = "A-GPS urn:ogc:def:crs:EPSG::4326 45.421500 -75.697200 tel:+16135550142 | A-GPS 45.421500 -75.697200 35 90 tel:+16135550142"
	for types, want := range map[string]string{
		"": fix + " | " + site, `<locationType exact="true">any</locationType>`: fix + " | " + site, "<locationType>civic</locationType>": site + " | " + fix,
		`<locationType exact="true">civic</locationType>`: site, `<locationType exact="1">geodetic</locationType>`: fix,
	} {
		h.want(types, h.held(device("tel:+16135110001", types)), want)
	}
	h.want("by the callback number", h.held(device("tel:+16135550142")), fix+" | "+site)

	h.store("EXTEL", "5615550001", fields{dialect.Longitude: "-80.12345", dialect.Latitude: "26.12345"})
	h.send("EXTEL", "D", "5615550001")
	h.want("a record's own point", h.held(device("tel:+15615550001", `<locationType exact="true">geodetic</locationType>`)),
		"Wiremap urn:ogc:def:crs:EPSG::4326 26.123450 -80.123450 DISCONNECTED: CONFIRM ADDRESS")
	h.store("EXTEL", "5615550002", fields{dialect.Longitude: "80.12345", dialect.Latitude: "26.12345"})
	h.want("one that may lack its sign", len(h.held(device("tel:+15615550002")).Presence.Tuples), "1")
}

func TestHELDsErrors(t *testing.T) {
	h := newHost(t)
	h.store("ICI", "5615551212")
	const known = "tel:+15615551212"
	for body, code := range map[string]string{
		device("tel:+15615550000"): "locationUnknown", "": "requestError", device(known)[:90]: "xmlError", device(known) + "<a/>": "xmlError",
		"<!DOCTYPE a>" + device(known): "xmlError", device(known, strings.Repeat(" ", 16<<10)): "xmlError",
		device(known, "<locationType>postal</locationType>"):                   "xmlError",
		device(known, `<locationType exact="true">geodetic</locationType>`):    "cannotProvideLiType",
		device(known, `<locationType exact="true">locationURI</locationType>`): "cannotProvideLiType",
		"<locationRequest/>": "unsupportedMessage", `<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held"/>`: "badIdentifier",
		device("tel:+5615551212"): "badIdentifier", device("tel:5615551212;phone-context=+44"): "badIdentifier", device("sip:5615551212"): "badIdentifier",
		device("mailto:5615551212@example.net"): "badIdentifier", device(known + "</uri><uri>tel:+15615550000"): "badIdentifier",
	} {
		h.want(fmt.Sprintf("%.300s", body), h.held(body), code)
	}
	h.want("the log", h.logged(alistore.QueryFilter{Outcome: alistore.NoRecord}), "[AB12 HELD 5615550000 no-record]")
	for _, c := range [][4]string{{"192.0.2.1", "POST", "/held", "403"}, {"127.0.0.1", "GET", "/held", "405"}, {"127.0.0.1", "POST", "/", "404"}} {
		w := h.heldFrom(c[0], c[1], c[2], device(known))
		h.want(fmt.Sprint(c), fmt.Sprint(w.Code, strings.Contains(w.Body.String(), "PECAN")), c[3]+" false")
	}
}
