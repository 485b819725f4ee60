package bench

import (
	"bytes"
	"net/http"
	"slices"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkUploadToSTA times a file of 2,000 new numbers from the first byte of
// its upload over HTTPS, through the built-in processor, to the last byte of its STA.
func BenchmarkUploadToSTA(b *testing.B) {
	g := rig.New(b, `companies: [{id: EXTEL, dialect: mts, limits: {files_per_day: 0}, users: [{{user "extel"}}]}]`)
	g.LoadMSAG()
	g.Serve()
	carrier := g.Carrier("extel")
	var times []time.Duration
	for n := 1; b.Loop(); n++ {
		file := testenv.CarrierFile{Company: "EXTEL", Sequence: n, Records: 2000, First: n * 2000}
		data := file.Bytes()
		var sta []byte
		times = append(times, timed(func() {
			carrier.Do(http.MethodPut, "/v1/upload/"+file.Name()+"?wait=60", data)
			_, sta = carrier.Do(http.MethodGet, "/v1/download/"+file.Name()[:11]+".STA", nil)
		}))
		if !bytes.Contains(sta, []byte("Inserts: 2000")) {
			b.Fatalf("STA: %s", sta)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(milliseconds(median(times)), "median-ms")
	b.ReportMetric(milliseconds(slices.Max(times)), "worst-ms")
}
