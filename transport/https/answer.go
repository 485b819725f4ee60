package https

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
)

// A refusal is an error that is the client's to fix, in words meant for it.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

// write states the length, so that an answer that comes early is whole before the
// connection closes.
func write(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // if the peer has gone, there is nobody to tell
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	write(w, status, "application/json", append(body, '\n'))
	return nil
}

func writeError(w http.ResponseWriter, status int, message string) {
	if status == http.StatusUnauthorized { // RFC 9110, section 15.5.2
		w.Header().Add("WWW-Authenticate", `Basic realm="aligw", charset="UTF-8"`)
		w.Header().Add("WWW-Authenticate", `Bearer realm="aligw"`)
	}
	_ = writeJSON(w, status, map[string]string{"error": message}) // strings always encode
}

// writeRetry is writeError for what will pass.
func writeRetry(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Retry-After", "30")
	writeError(w, status, message)
}
