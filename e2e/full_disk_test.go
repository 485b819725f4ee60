package e2e

import (
	"errors"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// smallDisk gives the gateway a data folder that can be filled: a real file
// system where the test may mount one, and otherwise a limit on its files' size.
func smallDisk(t *testing.T, g *rig.Gateway) (fill, free func() error) {
	t.Helper()
	data := g.Path("data")
	if os.Mkdir(data, 0o700) == nil && unix.Mount("aligw-test", data, "tmpfs", 0, "size=16m,mode=0700") == nil {
		t.Cleanup(func() { _ = unix.Unmount(data, unix.MNT_DETACH) })
		fill = func() error {
			if err := os.WriteFile(data+"/ballast", make([]byte, 16<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
				return errors.Join(errors.New("the disk did not fill"), err)
			}
			return nil
		}
		return fill, func() error { return os.Remove(data + "/ballast") }
	}
	limit := func(bytes uint64) func() error {
		return func() error {
			return unix.Prlimit(g.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil)
		}
	}
	return limit(32 << 10), limit(unix.RLIM_INFINITY)
}

func TestFullDiskIsATemporaryFailure(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`)
	fill, free := smallDisk(t, g)
	g.LoadMSAG()
	g.Serve()
	carrier := g.Carrier("excom")
	carrier.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 3, West: true})
	carrier.Await("EXCOM000001.STA")
	if err := fill(); err != nil {
		t.Fatal(err)
	}

	client, err := g.DialSFTP("excom")
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	// The first fails in the commit; the second is too large for memory, and fails in the spool.
	for _, records := range []int{2000, 10_000} {
		file := testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: records, First: 3, West: true}
		if status, answer := carrier.Do(http.MethodPut, "/v1/upload/"+file.Name(), file.Bytes()); status != http.StatusServiceUnavailable {
			t.Errorf("%d records over HTTPS: %d %s", records, status, answer)
		}
		if err := client.Put(file.Name(), file.Bytes()); err == nil || strings.Contains(err.Error(), "rejected") || strings.Contains(err.Error(), g.Dir) {
			t.Errorf("%d records over SFTP: %v", records, err)
		}
	}
	carrier.Await("EXCOM000001.STA") // replies can still be fetched

	if err := free(); err != nil {
		t.Fatal(err)
	}
	carrier.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: 2000, First: 3, West: true})
	carrier.Await("EXCOM000002.STA")
	if history := g.Submissions("EXCOM"); len(history) != 2 || history[1].RecordErrors != 0 {
		t.Errorf("history: %+v", history)
	}
	g.Run("verify")
}
