// Package held answers location requests by HELD (RFC 5985), for a device that is named by a tel or SIP URI (RFC 6155).
//
// Each request from a known PSAP is one [ali.Service.Answer]. The location goes by value, as a PIDF-LO (RFC 4119) with a
// tuple each for the address, the point and the circle around it. There are no location URIs.
package held

import (
	"encoding/xml"
	"io"
	"net/http"
	"strconv"
	"strings"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
)

// An errorCode is one of RFC 5985's section 6.3, or RFC 6155's badIdentifier.
type errorCode string

const (
	requestError        errorCode = "requestError"
	xmlError            errorCode = "xmlError"
	generalLisError     errorCode = "generalLisError"
	locationUnknown     errorCode = "locationUnknown"
	unsupportedMessage  errorCode = "unsupportedMessage"
	cannotProvideLiType errorCode = "cannotProvideLiType"
	badIdentifier       errorCode = "badIdentifier"
)

// A failure is HELD's error message.
type failure struct {
	XMLName xml.Name  `xml:"urn:ietf:params:xml:ns:geopriv:held error"`
	Code    errorCode `xml:"code,attr"`
	Message inEnglish `xml:"message"`
}

type inEnglish struct {
	Language string `xml:"xml:lang,attr"`
	Text     string `xml:",chardata"`
}

func fail(code errorCode, message string) *failure {
	return &failure{Code: code, Message: inEnglish{"en", message}}
}

// Handler returns the handler of the HELD listener.
func Handler(service *ali.Service) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		psap, ok := service.Identify(ali.PeerOf(r.RemoteAddr, r.TLS))
		switch {
		case !ok:
			w.Header().Set("Connection", "close")
			http.Error(w, "this client is not one of the PSAPs", http.StatusForbidden)
		case r.URL.Path != "/held" && r.URL.Path != "/held/":
			http.Error(w, "post a HELD request to /held", http.StatusNotFound)
		case r.Method != http.MethodPost:
			w.Header().Set("Allow", http.MethodPost)
			http.Error(w, "post a HELD request", http.StatusMethodNotAllowed)
		default:
			if response, failed := answer(service, psap, r); failed != nil {
				write(w, failed)
			} else {
				write(w, response)
			}
		}
	})
}

func answer(service *ali.Service, psap ali.PSAP, r *http.Request) (*locationResponse, *failure) {
	q, failed := readRequest(r.Body)
	if failed != nil {
		service.Log(alistore.Query{
			At: service.Now(), PSAP: psap.ID, Type: alistore.HELD, Outcome: alistore.Invalid, Detail: failed.Message.Text,
		})
		return nil, failed
	}
	switch a := service.Answer(r.Context(), psap, ali.Call{Type: alistore.HELD, Key: q.number}); a.Outcome {
	case alistore.Found:
		return locate(q, a, service.Now())
	case alistore.NoRecord:
		return nil, fail(locationUnknown, strings.Join(append([]string{"there is no record for this telephone number"}, a.Remarks...), "; "))
	default:
		return nil, fail(generalLisError, "the ALI database cannot be read; ask again, or ask another node")
	}
}

// write sends an error with the status 200 too (RFC 5985, section 8).
func write[Message *failure | *locationResponse](w http.ResponseWriter, message Message) {
	body, _ := xml.MarshalIndent(message, "", " ") // both types always encode
	text := xml.Header + string(body) + "\n"
	w.Header().Set("Content-Type", "application/held+xml;charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(text)))
	_, _ = io.WriteString(w, text) // if the peer has gone, there is nobody to tell
}
