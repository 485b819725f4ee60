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
	const companies = `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`
	var times []time.Duration
	for b.Loop() {
		database := server.Database(b)
		stuck := rig.NewOn(b, database, "processor: {type: exec, command: [sh, -c, 'touch started; exec sleep 120']}\n"+companies)
		spare := rig.NewOn(b, database, "processor: {type: builtin, check_addresses: false}\n"+companies)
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
