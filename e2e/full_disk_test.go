package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/pkg/sftp"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

func TestOneCompanyCannotFillTheDisk(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}, {id: GREED, dialect: west, users: [{{user "greed"}}]}]`)
	mountSmallDisk(t, g.Path("data"))
	g.LoadMSAG()
	g.Serve()
	for range 20 {
		if status, _ := g.Carrier("greed").Upload("orders.zip", testenv.Noise(1<<20)); status != http.StatusUnprocessableEntity {
			t.Fatalf("a wrong file gets %d", status)
		}
	}
	client, err := g.DialSFTP("greed")
	testenv.Must(t, err)
	defer client.Close()
	for i := 0; err == nil && i < 20; i++ {
		var open *sftp.File
		if open, err = client.Create(fmt.Sprintf("upload/%d.part", i)); err == nil {
			_, err = open.Write(make([]byte, 1<<20))
		}
	}
	if !strings.Contains(fmt.Sprint(err), "more than its share") {
		t.Errorf("open uploads end with %v", err)
	}
	g.Carrier("excom").Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 2000, West: true})
	g.Carrier("excom").Await("EXCOM000001.STA")
	g.Run("verify")
}

func TestFullDiskIsATemporaryFailure(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", storageConfig)
	mountSmallDisk(t, g.Path("data"))
	g.LoadMSAG()
	g.Serve()
	carrier := g.Carrier("excom")
	carrier.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 3, West: true})
	carrier.Await("EXCOM000001.STA")
	free := leaveFree(t, g.Path("data"), 0)

	client, err := g.DialSFTP("excom")
	testenv.Must(t, err)
	defer client.Close()
	for _, records := range []int{2000, 10_000} {
		file := testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: records, First: 3, West: true}
		if status, answer := carrier.Do(http.MethodPut, "/v1/upload/"+file.Name(), file.Bytes()); status != http.StatusServiceUnavailable ||
			!bytes.Contains(answer, []byte("disk full")) {
			t.Errorf("%d records over HTTPS: %d %s", records, status, answer)
		}
		if err := client.Put(file.Name(), file.Bytes()); !strings.Contains(fmt.Sprint(err), "disk full") || strings.Contains(err.Error(), g.Dir) {
			t.Errorf("%d records over SFTP: %v", records, err)
		}
	}
	carrier.Await("EXCOM000001.STA") // replies can still be fetched

	free()
	carrier.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: 2000, First: 3, West: true})
	carrier.Await("EXCOM000002.STA")
	if history := g.Submissions("EXCOM"); len(history) != 2 || history[1].RecordErrors != 0 {
		t.Errorf("history: %+v", history)
	}
	g.Run("verify")
}
