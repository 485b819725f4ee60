package held

import (
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"slices"
	"strings"

	"aligw/internal/ali/xmldoc"
)

const (
	heldSpace   = "urn:ietf:params:xml:ns:geopriv:held"
	deviceSpace = heldSpace + ":id"
)

// A locationType is a form of location (RFC 5985, section 6.2).
type locationType string

const (
	anyType     locationType = "any"
	civic       locationType = "civic"
	geodetic    locationType = "geodetic"
	locationURI locationType = "locationURI"
)

type request struct {
	number string
	types  []locationType // in the order wanted; none for any
	exact  bool
}

func readRequest(body io.Reader) (q request, _ *failure) {
	documents := xmldoc.NewReader(io.LimitReader(body, 2*xmldoc.MostBytes), xmldoc.MostBytes)
	root, err := documents.Next()
	fault, broken := errors.AsType[xmldoc.Fault](err)
	switch {
	case broken:
		return q, fail(xmlError, string(fault))
	case err != nil:
		return q, fail(requestError, "the request is empty, or did not arrive in time")
	case documents.Await() == nil:
		return q, fail(xmlError, "there is more after the end of the document")
	case root.Name != xml.Name{Space: heldSpace, Local: "locationRequest"}:
		return q, fail(unsupportedMessage, "the root must be a locationRequest in the namespace "+heldSpace)
	}
	for _, e := range root.Named("locationType") {
		q.exact = e.Attr("exact") == "true" || e.Attr("exact") == "1"
		for word := range strings.FieldsSeq(e.Text) {
			q.types = append(q.types, locationType(word))
			if !slices.Contains([]locationType{anyType, civic, geodetic, locationURI}, locationType(word)) {
				return q, fail(xmlError, "locationType may have any, or some of civic, geodetic and locationURI")
			}
		}
	}
	if len(q.types) == 0 || slices.Contains(q.types, anyType) {
		q.types, q.exact = nil, false
	}
	numbers := numbersIn(root)
	if len(numbers) != 1 {
		return q, fail(badIdentifier,
			"name the device by one North American telephone number, as a tel or SIP URI in the device element of "+deviceSpace)
	}
	q.number = numbers[0]
	return q, nil
}

// numbersIn returns the different telephone numbers by which a request names its device.
func numbersIn(root *xmldoc.Element) (numbers []string) {
	for _, device := range root.Named("device") {
		for _, uri := range device.Named("uri") {
			if number, ok := numberOf(uri.Text); ok && uri.Space == deviceSpace && !slices.Contains(numbers, number) {
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}

// numberOf reads a tel URI (RFC 3966), or a SIP URI whose user is a telephone number (RFC 3261, section 19.1.6).
func numberOf(uri string) (number string, ok bool) {
	scheme, user, _ := strings.Cut(strings.Trim(uri, "<>"), ":")
	switch strings.ToLower(scheme) {
	case "tel":
	case "sip", "sips":
		if user, _, ok = strings.Cut(user, "@"); !ok {
			return "", false
		}
	default:
		return "", false
	}
	user, err := url.PathUnescape(user)
	if err != nil {
		return "", false
	}
	number, parameters, _ := strings.Cut(strings.NewReplacer("-", "", ".", "", "(", "", ")", "", " ", "").Replace(user), ";")
	if _, context, local := strings.Cut(strings.ToLower(parameters), "phonecontext=+"); local && !strings.HasPrefix(number, "+") {
		// Seven digits need the area code of their context, and any other country's ten are not ours.
		if context, _, _ = strings.Cut(context, ";"); len(number) < 10 || !strings.HasPrefix(context, "1") {
			number = "+" + context + number
		}
	}
	if rest, global := strings.CutPrefix(number, "+1"); global {
		number = rest
	} else if len(number) == 11 {
		number = strings.TrimPrefix(number, "1")
	}
	return number, len(number) == 10 && strings.Trim(number, "0123456789") == ""
}
