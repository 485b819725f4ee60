package handoff

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
)

func script(t *testing.T, text string) Exec {
	t.Helper()
	return Exec{Command: []string{"sh", "-c", text}, Dir: t.TempDir(), WorkDir: t.TempDir(), Timeout: time.Minute}
}

func TestExecGetsTheFileAndNoSecrets(t *testing.T) {
	t.Setenv("PGPASSWORD", "hunter2")
	e := script(t, `cat >stdin; cp "$ALIGW_INPUT" input; env >env; echo '{"done": 3}'`)
	_, err := e.Process(t.Context(), looseJob())
	testenv.Must(t, err)
	got, file := peer.Files(e.Dir), string(carrierFile("EXTEL", 7).Bytes())
	if got["stdin"] != file || got["input"] != file {
		t.Errorf("got %d bytes on standard input and %d in the file, want %d", len(got["stdin"]), len(got["input"]), len(file))
	}
	for _, want := range []string{"SUBMISSION=42", "COMPANY=EXTEL", "DIALECT=mts", "SEQUENCE=7", "RECORDS=3"} {
		if !strings.Contains(got["env"], "ALIGW_"+want+"\n") {
			t.Errorf("no ALIGW_%s in\n%s", want, got["env"])
		}
	}
	if strings.Contains(got["env"], "hunter2") {
		t.Error("the command got the gateway's secret")
	}
	if left, _ := os.ReadDir(filepath.Join(e.WorkDir, "exec-EXTEL")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestExecPassesFinishedRepliesOn(t *testing.T) {
	t.Parallel()
	e := script(t, `cd "$ALIGW_OUTDIR"; echo working; printf 'sta\r\n' >EXTEL000007.STA; printf '\377err' >extel000007.err`)
	result, err := e.Process(t.Context(), looseJob())
	testenv.Must(t, err)
	defer result.(Replies).close()
	var got string
	for _, reply := range result.(Replies) {
		content, err := io.ReadAll(reply.Content)
		testenv.Must(t, err)
		got += reply.Name + "=" + string(content) + ";"
	}
	if want := "extel000007.err=\xfferr;EXTEL000007.STA=sta\r\n;"; got != want {
		t.Errorf("replies = %q, want %q", got, want)
	}
}

func TestExecFailures(t *testing.T) {
	t.Parallel()
	const replies = `cd "$ALIGW_OUTDIR"; touch EXTEL000007.ERR; `
	for text, want := range map[string]string{
		`true`:         `exited 0 and left no replies, but the report has no "done" line`,
		`echo rubbish`: `expected a JSON object, in "rubbish"`,
		`echo '{"done": 3}'; printf 'no\ntable' >&2; exit 3`: "exit status 3: no table",
		`seq 100000 >&2; exit 1`:                             "99999 100000",
		`kill -9 $$`:                                         "signal: killed",
		`yes`:                                                "printed more than any report could need",
		replies:                                              "missing: EXTEL000007.STA",
		replies + `touch EXTEL000008.STA`:                    `left "EXTEL000008.STA"`,
		replies + `ln -s "$ALIGW_INPUT" EXTEL000007.STA`: "is a link",
		replies + `mkfifo EXTEL000007.STA`:               "not a regular file",
	} {
		_, err := script(t, text).Process(t.Context(), looseJob())
		if wantError(t, err, want); err != nil && len(err.Error()) > 1000 {
			t.Errorf("%s: the error has %d bytes", text, len(err.Error()))
		}
	}
	_, err := Exec{Command: []string{filepath.Join(t.TempDir(), "absent")}}.Process(t.Context(), looseJob())
	wantError(t, err, "absent: no such file")
}

func TestExecTimeoutEndsTheChildrenToo(t *testing.T) {
	t.Parallel()
	e := script(t, `trap '' TERM; sleep 300 & echo $! >child; wait`)
	for e.Timeout = 200 * time.Millisecond; peer.Files(e.Dir)["child"] == ""; e.Timeout *= 2 { // a busy machine starts it late
		_, err := e.Process(t.Context(), looseJob())
		wantError(t, err, "timed out after "+e.Timeout.String())
	}
	peer.AwaitEnd(t, filepath.Join(e.Dir, "child"))
}

func TestExecLeavesTheBackgroundJobOfASuccess(t *testing.T) {
	t.Parallel()
	e := script(t, `(for i in $(seq 600); do [ -e go ] && break; sleep 0.1; done; echo a >&2; echo alive >job) >/dev/null & echo '{"done": 3}'`)
	_, err := e.Process(t.Context(), looseJob())
	testenv.Must(t, err)
	peer.Put(t, filepath.Join(e.Dir, "go"), "")
	peer.AwaitFile(t, filepath.Join(e.Dir, "job"))
}
