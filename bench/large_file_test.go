package bench

import (
	"bytes"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// A largeRun is one file's way through a fresh gateway.
type largeRun struct {
	accepted, answered time.Duration // from the start of the upload
	peakMiB            float64
	neighbors          []time.Duration // another company's uploads meanwhile
}

// BenchmarkMillionRecords sends one file of 1,000,000 records by OpenSSH's sftp
// and has the built-in processor apply it, while another company uploads 2,000
// records twice a second. A file of 100,000 records gives the scale.
func BenchmarkMillionRecords(b *testing.B) {
	for b.Loop() {
		tenth, whole := runLarge(b, 100_000), runLarge(b, 1_000_000)
		b.ReportMetric(whole.accepted.Seconds(), "accepted-s")
		b.ReportMetric(whole.answered.Seconds(), "answered-s")
		b.ReportMetric(float64(whole.accepted)/float64(tenth.accepted), "accepted-vs-tenth")
		b.ReportMetric(float64(whole.answered)/float64(tenth.answered), "answered-vs-tenth")
		b.ReportMetric(whole.peakMiB, "peak-MiB")
		b.ReportMetric(milliseconds(median(whole.neighbors)), "neighbor-median-ms")
		b.ReportMetric(milliseconds(slices.Max(whole.neighbors)), "neighbor-worst-ms")
	}
	b.ReportMetric(0, "ns/op")
}

func runLarge(b *testing.B, records int) (run largeRun) {
	b.Helper()
	g := rig.New(b, `companies:
  - {id: EXCOM, dialect: west, users: [{{user "extel"}}]}
  - {id: OTHER, dialect: west, users: [{{user "other"}}]}`)
	g.LoadMSAG()
	g.Serve()
	defer g.Stop()
	path := saveFile(b, g.Dir, testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: records, West: true})
	carrier, neighbor := g.Carrier("extel"), g.Carrier("other")

	done := make(chan struct{})
	var meanwhile sync.WaitGroup
	meanwhile.Go(func() { run.neighbors = uploadUntil(b, neighbor, done) })
	run.answered = timed(func() {
		run.accepted = runSFTP(b, g, aesGCM(), "extel", g.Addr("sftp"), "/upload", "put "+path+"\n")
		// Watched by hand, since a miss should be measured and not cut off.
		for range 6000 {
			if status, _ := carrier.Do(http.MethodGet, "/v1/download/EXCOM000001.STA", nil); status == http.StatusOK {
				break
			}
			<-time.After(50 * time.Millisecond)
		}
	})
	close(done)
	meanwhile.Wait()
	if errs := carrier.Await("EXCOM000001.ERR"); len(errs) > 0 {
		b.Fatalf("record errors: %.512s", errs)
	}
	_, run.peakMiB = g.ResidentMiB()
	return run
}

func uploadUntil(b *testing.B, carrier *rig.Carrier, done <-chan struct{}) (times []time.Duration) {
	b.Helper()
	pace := time.NewTicker(500 * time.Millisecond)
	defer pace.Stop()
	for n := 1; ; n++ {
		data := testenv.CarrierFile{Company: "OTHER", Sequence: n, Records: 2000, First: 5_000_000 + n*2000, West: true}.Bytes()
		times = append(times, timed(func() {
			if status, answer, err := carrier.Attempt(http.MethodPut, "/v1/upload/orders", bytes.NewReader(data)); status != http.StatusCreated {
				b.Errorf("the neighbor's file %d: %d %s %v", n, status, answer, err)
			}
		}))
		select {
		case <-done:
			return times
		case <-pace.C:
		}
	}
}
