package https

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"

	"aligw/internal/auth"
	"aligw/mailbox"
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

// writeRetry is writeError for a temporary failure.
func writeRetry(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Retry-After", "30")
	writeError(w, status, message)
}

// answerError tells the carrier only what is meant for it. Any error that is not
// known here is ours, and temporary.
func answerError(w http.ResponseWriter, r *http.Request, err error, log *slog.Logger) {
	if refused, ok := errors.AsType[*refusal](err); ok {
		writeError(w, refused.status, refused.message)
		return
	}
	switch {
	case errors.Is(err, auth.ErrDenied):
		writeError(w, http.StatusUnauthorized, auth.ErrDenied.Error())
	case errors.Is(err, auth.ErrSlowDown):
		writeRetry(w, http.StatusTooManyRequests, auth.ErrSlowDown.Error())
	case errors.Is(err, mailbox.ErrNotFound):
		writeError(w, http.StatusNotFound, "not found; a name must be spelled as it is listed, and a collected file is in /v1/archive")
	default:
		if r.Context().Err() == nil { // else the peer went away, which is no failure of ours
			log.Error("request failed", "method", r.Method, "route", r.Pattern, "error", err)
		}
		message := cmp.Or(mailbox.TemporaryCause(err), "temporary failure in the gateway; send the same request again later")
		writeRetry(w, http.StatusServiceUnavailable, message)
	}
}

func refuseConnection(w http.ResponseWriter, why error) {
	w.Header().Set("Connection", "close")
	writeRetry(w, http.StatusServiceUnavailable, why.Error())
}
