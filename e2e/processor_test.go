package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

const processorDone = `{"done": 3}`

func processorConfig(processor string) string {
	return "processor: " + processor + "\ncompanies:\n  - {id: EXTEL, dialect: mts, users: [{{user \"extel\"}}]}"
}

func processorFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 3}
}

// processorSend sends files 1 to count, and returns their submission ids.
func processorSend(g *rig.Gateway, count int) []string {
	var ids []string
	for n := range count {
		ids = append(ids, g.Carrier("extel").Send(processorFile(n+1)).ID)
	}
	return ids
}

// processorAnswered waits for files 1 to count, each of which must be answered once.
func processorAnswered(t *testing.T, g *rig.Gateway, count int) {
	t.Helper()
	g.Carrier("extel").Await(fmt.Sprintf("EXTEL%06d.STA", count))
	for _, s := range g.Submissions("EXTEL") {
		if s.State != "done" || len(s.Replies) != 2 {
			t.Errorf("%s is %s, with replies %v", s.Name, s.State, s.Replies)
		}
	}
}

func TestProcessorFromTheManual(t *testing.T) {
	t.Parallel()
	python := testenv.Program(t, "python3")
	g := rig.New(t, processorConfig("{type: exec, command: [python3, apply.py], timeout: 2m}"))
	g.WriteFile("apply.py", []byte(testenv.Page("processors.md").Code(t, "python")))
	g.Serve()
	carrier := g.Carrier("extel")
	for _, name := range []string{"EXTEL000001.DAT", "EXTEL000002.DAT"} {
		carrier.Upload(name, testenv.Sample(t, "mts/"+name))
	}
	var codes []string
	for line := range strings.Lines(string(carrier.Await("EXTEL000002.ERR"))) {
		codes = append(codes, line[:3])
	}
	if want := []string{"712", "704"}; !slices.Equal(codes, want) { // records 3 and 7
		t.Errorf("codes = %v, want %v", codes, want)
	}
	// A repeat gets the same report, although record 9 has deleted its number since.
	again := rig.Exec(t, g.Dir, testenv.Sample(t, "mts/EXTEL000002.DAT"), "env", "ALIGW_SUBMISSION="+g.Submissions("EXTEL")[1].ID, python, "apply.py")
	if strings.Count(again.Stdout, "codes") != 2 {
		t.Errorf("the repeat: %s", again)
	}
}

func TestProcessorExecSurvivesAKill(t *testing.T) {
	t.Parallel()
	g := rig.New(t, processorConfig("{type: exec, command: [sh, apply.sh]}"))
	g.WriteFile("apply.sh", []byte(`echo $ALIGW_SUBMISSION >>seen
		if [ $ALIGW_SEQUENCE = 2 -a ! -e child ]; then sleep 300 & echo $! >child; wait; fi
		echo '`+processorDone+`'`))
	g.Serve()
	ids := processorSend(g, 3)
	peer.AwaitFile(t, g.Path("child"))
	g.Kill()
	peer.AwaitEnd(t, g.Path("child"))
	g.Serve()
	processorAnswered(t, g, 3)
	if seen := strings.Fields(peer.AwaitFile(t, g.Path("seen"))); !slices.Equal(seen, []string{ids[0], ids[1], ids[1], ids[2]}) {
		t.Errorf("the command saw %v of %v", seen, ids)
	}
}

func TestProcessorHTTPSurvivesAKill(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(n int, w http.ResponseWriter, r *http.Request) {
		if n == 2 {
			<-r.Context().Done()
		}
		fmt.Fprint(w, processorDone)
	})
	g := rig.New(t, processorConfig(`{type: http, url: "`+web.URL+`", ca_file: ca.pem, token_file: token}`))
	g.WriteFile("ca.pem", peer.CA())
	g.WriteFile("token", []byte("sesame\n"))
	g.Serve()
	ids := processorSend(g, 3)
	testenv.Eventually(t, "the second request", func() bool { return len(web.Requests()) == 2 })
	g.Kill()
	g.Serve()
	processorAnswered(t, g, 3)
	if seen := web.Headers("Idempotency-Key"); !slices.Equal(seen, []string{ids[0], ids[1], ids[1], ids[2]}) {
		t.Errorf("the server saw %v of %v", seen, ids)
	}
	if got := web.Headers("Authorization")[0]; got != "Bearer sesame" {
		t.Errorf("Authorization = %q", got)
	}
}

func TestProcessorSpoolSurvivesAKill(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, processorConfig("{type: spool, files_dir: in, replies_dir: out}"))
	processorSend(g, 2)
	peer.Take(t, g.Path("in/EXTEL000001.DAT"))
	g.Kill()
	peer.Put(t, g.Path("out/EXTEL000001.report"), processorDone)
	g.Serve()
	peer.Take(t, g.Path("in/EXTEL000002.DAT"))
	g.Kill()
	g.Serve()
	peer.Put(t, g.Path("out/EXTEL000002.ERR"), "own errors")
	peer.Put(t, g.Path("out/EXTEL000002.STA"), "own statistics")
	processorAnswered(t, g, 2)
	if got := g.Carrier("extel").Await("EXTEL000002.ERR"); string(got) != "own errors" {
		t.Errorf("ERR = %q", got)
	}
	if again := peer.Files(g.Path("in")); len(again) > 0 {
		t.Errorf("%d files were dropped again", len(again))
	}
}

func TestProcessorSkipWithdrawsWithTheDaemonUpOrDown(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, processorConfig("{type: spool, files_dir: in, replies_dir: out}"))
	ids := processorSend(g, 2)
	peer.AwaitFile(t, g.Path("in/EXTEL000001.DAT"))
	g.Run("submissions", "skip", ids[0], "--reason", "test")
	peer.AwaitFile(t, g.Path("in/EXTEL000002.DAT"))
	g.Stop()
	g.Run("submissions", "skip", ids[1], "--reason", "test")
	if left := peer.Files(g.Path("in")); len(left) > 0 {
		t.Errorf("%d files are still in the spool", len(left))
	}
}

func TestProcessorFailureShowsAndAReloadHealsIt(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, processorConfig("{type: exec, command: [cat]}"))
	ids := processorSend(g, 2)
	testenv.Eventually(t, "status to say why", func() bool { return strings.Contains(g.Try("status").Stdout, "expected a JSON object") })
	if strings.Contains(g.Log(), "EXAMPLE TELEPHONE") {
		t.Error("the processor's output is in the log")
	}
	g.Configure(processorConfig("{type: exec, command: [echo, '" + processorDone + "']}"))
	g.AwaitLog("config reloaded")
	g.Try("submissions", "retry", ids[0]) // it may have come round by itself
	// The old command exited 0, so it may have applied the file.
	testenv.Eventually(t, "the file to be held", func() bool { return strings.Contains(g.Try("status").Stdout, "waits for an operator") })
	g.Run("submissions", "release", ids[0])
	processorAnswered(t, g, 2)
}
