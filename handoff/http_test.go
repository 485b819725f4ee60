package handoff

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
)

func TestHTTPPostsTheFile(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(_ int, w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"record": 2, "codes": ["701"]}`+"\n"+`{"done": 3}`)
	})
	result, err := HTTP{URL: web.URL, TLS: peer.Trust(), Token: "sesame"}.Process(t.Context(), looseJob())
	testenv.Must(t, err)
	if failed := slices.Collect(result.(*Report).Errors()); len(failed) != 1 || failed[0].Record != 2 {
		t.Errorf("failed records = %v", failed)
	}
	request, file := web.Requests()[0], carrierFile("EXTEL", 7).Bytes()
	if !bytes.Equal(request.Body, file) || request.Length != int64(len(file)) {
		t.Errorf("got %d bytes, stated as %d; want %d", len(request.Body), request.Length, len(file))
	}
	for name, want := range map[string]string{
		"Aligw-Submission": "42", "Aligw-Company": "EXTEL", "Aligw-Dialect": "mts", "Aligw-Sequence": "7", "Aligw-Records": "3",
		"Idempotency-Key": "42", "Authorization": "Bearer sesame",
	} {
		if got := request.Header.Get(name); got != want {
			t.Errorf("%s = %q, want %q", name, got, want)
		}
	}
}

func TestHTTPFailures(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(_ int, w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/broken":
			http.Error(w, "no table", http.StatusInternalServerError)
		case "/later":
			http.Error(w, `{"done": 3}`, http.StatusAccepted)
		case "/moved":
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		case "/cut":
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, `{"done": 3}`)
		case "/stalled":
			<-r.Context().Done()
		}
	})
	for path, want := range map[string]string{
		"/broken": `500 Internal Server Error: "no table`, "/later": "202", "/moved": "redirects are not followed",
		"/cut": "unexpected EOF", "/empty": `no "done"`,
	} {
		_, err := HTTP{URL: web.URL + path, TLS: peer.Trust()}.Process(t.Context(), looseJob())
		wantError(t, err, want)
	}
	_, err := HTTP{URL: web.URL + "/stalled", TLS: peer.Trust(), Timeout: 100 * time.Millisecond}.Process(t.Context(), looseJob())
	wantError(t, err, "timed out after 100ms")

	_, err = HTTP{URL: web.URL + "/?key=sesame"}.Process(t.Context(), looseJob())
	if wantError(t, err, "certificate"); strings.Contains(fmt.Sprint(err), "sesame") {
		t.Errorf("the error shows the URL: %v", err)
	}
}
