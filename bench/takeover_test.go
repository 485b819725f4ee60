package bench

import (
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkTakeover freezes a node while its processor has a file, and times
// how long a second node on the same PostgreSQL database takes to answer it.
func BenchmarkTakeover(b *testing.B) {
	server := testenv.StartPostgres(b)
	// Both have the same command, or the file would be held. It answers only where it finds a report.
	const config = `
processor: {type: exec, command: [sh, -c, 'touch started; cat report || exec sleep 120']}
companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`
	var times []time.Duration
	for b.Loop() {
		database := server.Database(b)
		stuck, spare := rig.NewOn(b, database, config), rig.NewOn(b, database, config)
		spare.WriteFile("report", []byte(`{"done": 3}`))
		stuck.Serve()
		stuck.Carrier("excom").Send(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 3, West: true})
		testenv.Eventually(b, "the processor to start", func() bool { _, err := os.Stat(stuck.Path("started")); return err == nil })
		spare.Serve()
		stuck.Signal(syscall.SIGSTOP)
		times = append(times, timed(func() { spare.Carrier("excom").Await("EXCOM000001.STA") }))
		stuck.Kill()
		spare.Stop()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(slices.Max(times).Seconds(), "takeover-s")
}
