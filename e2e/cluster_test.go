package e2e

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// twoNodes sets up two gateways that share a database and nothing else.
func twoNodes(t *testing.T, server *testenv.Postgres, config string) (a, b *rig.Gateway) {
	t.Helper()
	database := server.Database(t)
	return rig.NewOn(t, database, config), rig.NewOn(t, database, config)
}

func TestTwoNodesOnPostgres(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	for name, test := range map[string]func(*testing.T, *testenv.Postgres){
		"one winner for each number":             clusterRace,
		"a staged upload is finished on another": clusterStaging,
		"a paused node cannot commit":            clusterPause,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, server)
		})
	}
}

func clusterRace(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	a, b := twoNodes(t, server, storageConfig)
	a.LoadMSAG()
	a.Serve()
	b.Serve()
	carriers := []*rig.Carrier{a.Carrier("excom"), b.Carrier("excom")}
	const files = 10
	for number := 1; number <= files; number++ {
		statuses := make([]int, 4)
		var racers sync.WaitGroup
		for i := range statuses {
			file := testenv.CarrierFile{Company: "EXCOM", Sequence: number, Records: 20, First: number*100 + i*20, West: true}
			racers.Go(func() {
				statuses[i], _, _ = carriers[i%2].Attempt(http.MethodPut, "/v1/upload/race", bytes.NewReader(file.Bytes()))
			})
		}
		racers.Wait()
		if slices.Sort(statuses); !slices.Equal(statuses, []int{201, 409, 409, 409}) {
			t.Fatalf("number %d: %v", number, statuses)
		}
	}
	carriers[1].Await("EXCOM000010.STA")
	done := slices.DeleteFunc(a.Submissions("EXCOM"), func(s rig.Submission) bool { return s.State == "rejected" })
	for i, s := range done {
		if len(done) != files || s.Sequence != i+1 || s.State != "done" || s.RecordErrors != 0 || len(s.Replies) != 2 {
			t.Errorf("file %d of %d: %+v", i+1, len(done), s)
		}
	}
	b.Run("verify")
}

func clusterStaging(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	a, b := twoNodes(t, server, storageConfig)
	a.LoadMSAG()
	a.Serve()
	b.Serve()
	data := testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 100, West: true}.Bytes()
	first, err := a.DialSFTP("excom")
	testenv.Must(t, err)
	defer first.Close()
	testenv.Must(t, first.Put("orders.filepart", data[:20_000]))
	a.Kill()

	second, err := b.DialSFTP("excom")
	testenv.Must(t, err)
	defer second.Close()
	file, err := second.OpenFile("orders.filepart", os.O_WRONLY)
	testenv.Must(t, err)
	_, err = file.WriteAt(data[20_000:], 20_000)
	testenv.Must(t, err)
	testenv.Must(t, file.Close())
	testenv.Must(t, second.Rename("orders.filepart", "orders"))
	if errs := b.Carrier("excom").Await("EXCOM000001.ERR"); len(errs) != 0 {
		t.Errorf("record errors: %s", errs)
	}
}

func clusterPause(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	// The first run blocks until the test lets it go, and then blames record 1. Every later run finds no fault.
	shared := t.TempDir()
	script := strings.ReplaceAll(`if mkdir DIR/first 2>/dev/null; then
			read go <DIR/gate; echo '{"record":1,"codes":["701"]}'
		fi
		echo "{\"done\":$ALIGW_RECORDS}"`, "DIR", shared)
	testenv.Must(t, errors.Join(os.WriteFile(shared+"/process", []byte(script), 0o600), syscall.Mkfifo(shared+"/gate", 0o600)))
	a, b := twoNodes(t, server, storageConfig+"\nprocessor: {type: exec, command: [sh, "+filepath.Join(shared, "process")+"]}")
	a.Serve()
	a.Carrier("excom").Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 3, West: true})
	var gate *os.File
	testenv.Eventually(t, "the first run to start", func() bool {
		gate, _ = os.OpenFile(shared+"/gate", os.O_WRONLY|syscall.O_NONBLOCK, 0)
		return gate != nil
	})
	a.Signal(syscall.SIGSTOP)
	b.Serve()
	b.Carrier("excom").Await("EXCOM000001.STA")

	testenv.Must(t, gate.Close())
	a.Signal(syscall.SIGCONT)
	b.Stop()
	// Once the woken node has done the next file, it has also dealt with its stale result.
	woken := a.Carrier("excom")
	woken.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: 3, West: true})
	woken.Await("EXCOM000002.STA")
	want := []string{"EXCOM000001.ERR", "EXCOM000001.STA", "EXCOM000002.ERR", "EXCOM000002.STA"}
	if got := mailboxNames(a, "EXCOM", "download"); !slices.Equal(got, want) || len(woken.Await(want[0])) != 0 {
		t.Errorf("replies: %q, the first being %q", got, woken.Await(want[0]))
	}
}
