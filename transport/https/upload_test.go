package https

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestEachVerdictHasItsStatus(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	first := carrierFile("SMALL", 1)
	g.put(first, "?dry_run=1").want(http.StatusOK, `"records": 3`)
	g.put(carrierFile("SMALL", 2), "?dry_run").want(http.StatusConflict)
	g.wantHistory(0)

	g.put(carrierFile("SMALL", 3), "").want(http.StatusConflict, `"expected_sequence": 1`, `"SMALL000003.DAT.REJ"`)
	g.do("SMALL", "PUT /v1/upload/"+first.Name(), first.Bytes()[:1000]).want(http.StatusUnprocessableEntity, `"no-trailer"`)
	g.do("SMALL", "PUT /v1/upload/"+first.Name(), nil).want(http.StatusUnprocessableEntity, `"no-header"`)
	g.do("SMALL", "PUT /v1/upload/"+first.Name(), make([]byte, smallLimit+1)).want(http.StatusRequestEntityTooLarge, `"too-large"`)

	accepted := g.do("SMALL", "POST /v1/upload/"+first.Name(), first.Bytes(), "Content-Type", "application/x-www-form-urlencoded").
		want(http.StatusCreated, `"state": "queued"`, `"duplicate": false`, fmt.Sprintf(`"sha256": "%x"`, sha256.Sum256(first.Bytes())))
	id := fmt.Sprintf(`"id": "%d"`, decode[mailbox.Submission](accepted).ID)
	g.do("SMALL", "GET "+accepted.header.Get("Location"), nil).want(http.StatusOK, id, `"transport": "https"`, `"address": "127.0.0.1"`)
	g.put(first, "").want(http.StatusOK, id, `"duplicate": true`)

	limited := g.put(carrierFile("SMALL", 2), "").want(http.StatusTooManyRequests, `"daily-limit"`)
	if got := limited.header.Get("Retry-After"); got != "43200" {
		t.Errorf("Retry-After = %q, want the 12 hours to midnight", got)
	}
	g.do("SMALL", "GET /v1/status", nil).want(http.StatusOK, `"company": "SMALL"`, `"next_sequence": 2`, `"files_today": 1`, `"files_per_day": 1`)
	g.put(carrierFile("WAITS", 2), "").want(http.StatusAccepted, `"state": "waiting"`)
}

func TestOurFailureIsTemporaryAndGivesNothingAway(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	testenv.Must(t, g.store.Close())
	for _, a := range []answer{g.put(carrierFile("EXTEL", 1), ""), g.do("EXTEL", "GET /v1/download", nil), g.do("EXTEL", "GET /v1/submissions/1", nil)} {
		if a.want(http.StatusServiceUnavailable, "temporary"); bytes.Contains(a.body, []byte("sql")) {
			t.Errorf("the cause reached the carrier: %s", a.body)
		}
	}
}

func TestARequestThatMayBeMisreadIsRefused(t *testing.T) {
	t.Parallel()
	g, f := newGateway(t), carrierFile("EXTEL", 1)
	for query, hint := range map[string]string{
		"?dryrun=1": "this route takes wait, dry_run", "?dry_run=maybe": "1 or 0", "?dry_run=0&dry_run=1": "more than once",
		"?wait=1;dry_run=1": "cannot be read", "?wait=-1": "from 0 to 3600", "?wait=5s": "whole number",
	} {
		g.put(f, query).want(http.StatusBadRequest, hint)
	}
	g.do("EXTEL", "PUT /v1/upload", f.Bytes()).want(http.StatusBadRequest, "name is missing")
	g.do("EXTEL", "PUT /v1/upload/", f.Bytes()).want(http.StatusBadRequest, "name is missing")
	g.do("EXTEL", "PUT /v1/upload/"+f.Name(), f.Bytes(), "Content-Range", "bytes 5-9/10").want(http.StatusBadRequest, "resumed")
	g.do("EXTEL", "PUT /v1/upload/"+f.Name(), f.Bytes(), "Sec-Fetch-Site", "cross-site").want(http.StatusForbidden)
	g.wantHistory(0)

	for _, name := range []string{"a%2Fb", "a/b", "%0D%0Ax", "%00", "%FF", strings.Repeat("n", 256)} {
		g.do("WAITS", "PUT /v1/upload/"+name, carrierFile("WAITS", 1).Bytes()).want(http.StatusUnprocessableEntity, `"file-name"`)
	}
}

func TestWaitAnswersOnceTheFileIsDone(t *testing.T) {
	t.Parallel()
	g, f := newGateway(t), carrierFile("EXTEL", 1)
	answered := make(chan answer, 1)
	go func() { answered <- g.put(f, "?wait=600") }()
	testenv.Eventually(t, "the upload", func() bool { return len(g.history()) == 1 })
	claim, err := g.office.Claim(t.Context(), "EXTEL")
	testenv.Must(t, err)
	testenv.Must(t, claim.Answer(nil))
	(<-answered).want(http.StatusCreated, `"state": "done"`, `"EXTEL000001.STA"`)
	g.put(f, "?wait=600").want(http.StatusOK, `"state": "done"`, `"duplicate": true`)
	g.put(carrierFile("EXTEL", 2), "?wait=1").want(http.StatusCreated, `"state": "queued"`)
}

func TestAShutdownEndsAWaitWithTheVerdict(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	answered := make(chan answer, 1)
	go func() { answered <- g.put(carrierFile("EXTEL", 1), "?wait=3600") }()
	testenv.Eventually(t, "the upload", func() bool { return len(g.history()) == 1 })
	testenv.Must(t, g.server.Shutdown(t.Context()))
	(<-answered).want(http.StatusCreated, `"state": "queued"`)
}

type part struct{ field, file, content string }

func formOf(tb testing.TB, parts ...part) []byte {
	tb.Helper()
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	testenv.Must(tb, w.SetBoundary("boundary"))
	for _, p := range parts {
		if p.file == "" {
			testenv.Must(tb, w.WriteField(p.field, p.content))
			continue
		}
		file, err := w.CreateFormFile(p.field, p.file)
		testenv.Must(tb, err)
		fmt.Fprint(file, p.content)
	}
	testenv.Must(tb, w.Close())
	return body.Bytes()
}

func TestForms(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	f := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 500}
	file, note, bulk := part{"file", f.Name(), string(f.Bytes())}, part{"note", "", "hello"}, part{"note", "", strings.Repeat("x", 2*formExtra)}
	send := func(body []byte) answer {
		return g.do("EXTEL", "POST /v1/upload", body, "Content-Type", "multipart/form-data; boundary=boundary")
	}
	g.do("EXTEL", "POST /v1/upload", f.Bytes()).want(http.StatusUnsupportedMediaType)
	send(formOf(t, note)).want(http.StatusBadRequest, "must be in the part")
	send(formOf(t, part{"upload", file.file, file.content})).want(http.StatusBadRequest, "must be in the part")
	send(formOf(t, file, file)).want(http.StatusBadRequest, "several files")
	send(formOf(t, file, part{"dry_run", "", "1"})).want(http.StatusBadRequest, "belongs in the URL")
	send(formOf(t, bulk, file)).want(http.StatusRequestEntityTooLarge, "beside its file")
	send(formOf(t, file, bulk)).want(http.StatusRequestEntityTooLarge, "beside its file")
	whole := formOf(t, file)
	for _, cut := range []int{len("--\r\n"), len("\r\n--boundary--\r\n"), 5000} {
		send(whole[:len(whole)-cut]).want(http.StatusBadRequest, "cut short")
	}
	g.wantHistory(0)
	send(formOf(t, note, file, note)).want(http.StatusCreated, `"name": "EXTEL000001.DAT"`, fmt.Sprintf("%x", sha256.Sum256(f.Bytes())))
	g.do("EXTEL", "POST /v1/upload/", whole, "Content-Type", "multipart/form-data; boundary=boundary").want(http.StatusOK, `"duplicate": true`)
	g.do("EXTEL", "GET /v1/download/", nil).want(http.StatusOK, `"files"`)
}

func BenchmarkUpload2000Records(b *testing.B) {
	g := newGateway(b)
	f := testenv.CarrierFile{Company: "EXTEL", Records: 2000}
	b.SetBytes(int64(len(f.Bytes())))
	for b.Loop() {
		b.StopTimer()
		f.Sequence++
		body := f.Bytes()
		b.StartTimer()
		g.do("EXTEL", "PUT /v1/upload/"+f.Name(), body).want(http.StatusCreated)
	}
}
