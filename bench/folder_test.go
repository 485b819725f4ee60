package bench

import (
	"fmt"
	"os"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkFolderToReplies times a file of 2,000 records from its last byte in the drop folder to its
// last reply in the outbound folder, less the settle. The aim is under 500 ms.
func BenchmarkFolderToReplies(b *testing.B) {
	const settle = 2 * time.Second
	g := rig.New(b, `
companies:
  - {id: EXTEL, dialect: mts, limits: {files_per_day: 0}, drop: {dir: in}, push: [{type: folder, dir: out}]}
`)
	g.WriteFile("out/.keep", nil)
	g.LoadMSAG()
	g.Serve()
	var total, worst time.Duration
	for sequence := 1; b.Loop(); sequence++ {
		file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 2000, First: 2000 * sequence}
		g.WriteFile("in/"+file.Name(), file.Bytes())
		dropped, reply := time.Now(), g.Path(fmt.Sprintf("out/EXTEL%06d.STA", sequence))
		for _, err := os.Stat(reply); err != nil; _, err = os.Stat(reply) {
			if time.Since(dropped) > time.Minute {
				b.Fatal(err)
			}
			time.Sleep(2 * time.Millisecond)
		}
		took := time.Since(dropped) - settle
		total, worst = total+took, max(worst, took)
	}
	b.ReportMetric(total.Seconds()*1000/float64(b.N), "ms-past-settle")
	b.ReportMetric(worst.Seconds()*1000, "worst-ms-past-settle")
}
