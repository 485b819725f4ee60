package kermit_test

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
)

// A trial is one transfer of a 1 MB file of padded records by C-Kermit's client, with its defaults.
type trial struct {
	ours, tcp, get bool // otherwise C-Kermit's own server, a cable, and a SEND
	line           linetest.Conditions
}

func (t trial) run(tb testing.TB) (m *linetest.Meter, size int) {
	tb.Helper()
	g, theirDir := newGateway(tb), tb.TempDir()
	name, content := carrierFile(1, 2000)
	command := "send " + name
	if t.get {
		command = "get " + name
		g.post("EXTEL", name, content)
		g.must(os.WriteFile(filepath.Join(theirDir, name), content, 0o600))
	} else {
		g.write(name, content)
	}

	connect := t.cable
	if t.tcp {
		connect = t.socket
	}
	commands, meter := connect(g, theirDir)
	done := make(chan linetest.Outcome, 1)
	client := linetest.CKermitCommand(tb, g.dir, commands, command)
	go func() {
		out, err := client.CombinedOutput()
		done <- linetest.Outcome{OK: err == nil, Output: string(out)}
	}()
	m = meter()
	g.wantOK(<-done)

	if !t.get && t.ours {
		g.wantAccepted(content)
		return m, len(content)
	}
	if !t.get {
		g.dir = theirDir
	}
	g.wantFetched(name, content)
	return m, len(content)
}

func (t trial) cable(g *gateway, theirDir string) (string, func() *linetest.Meter) {
	var (
		caller, device string
		m              *linetest.Meter
	)
	if t.ours {
		caller, m = g.attach(kermit.Line{Company: "EXTEL"}, t.line)
	} else {
		caller, device, m = linetest.Cable(g.tb, t.line)
		startTheirs(g, theirDir, linetest.OnDevice(device))
		testenv.Eventually(g.tb, "C-Kermit's server", func() bool {
			_, err := os.Stat(filepath.Join(theirDir, "ready"))
			return err == nil
		})
	}
	return linetest.OnDevice(caller), func() *linetest.Meter { return m }
}

// socket has both Kermits call a relay, because C-Kermit cannot listen on loopback alone.
func (t trial) socket(g *gateway, theirDir string) (string, func() *linetest.Meter) {
	relay, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	g.must(err)
	g.tb.Cleanup(func() { _ = relay.Close() })
	g.must(relay.SetDeadline(time.Now().Add(time.Minute)))
	accept := func() net.Conn {
		conn, err := relay.Accept()
		g.must(err)
		return conn
	}
	commands := linetest.OnSocket(relay.Addr(), "/raw-socket")
	var server net.Conn
	if t.ours {
		_, addr := g.listen(kermit.Line{Company: "EXTEL"})
		server = g.connect(addr)
	} else {
		startTheirs(g, theirDir, commands)
		server = accept()
	}
	return commands, func() *linetest.Meter { return linetest.Join(g.tb, accept(), server, t.line) }
}

func startTheirs(g *gateway, dir, connect string) {
	server := linetest.CKermitCommand(g.tb, dir, connect, "enable all", "touch ready", "server")
	g.must(server.Start())
	g.tb.Cleanup(func() { _ = server.Wait() }) // the end of the test has stopped it
}

func (t trial) String() string {
	pick := func(b bool, yes, no string) string {
		if b {
			return yes
		}
		return no
	}
	return strings.Join([]string{pick(t.tcp, "tcp", "serial"), pick(t.get, "get", "send"), pick(t.ours, "aligw", "ckermit")}, "/")
}

func wireBytes(m *linetest.Meter) int {
	up, down := m.Bytes()
	return up + down
}

// A stream has no timeouts, so even on a busy machine nothing is sent twice.
func TestNoMoreBytesThanCKermitsServer(t *testing.T) {
	t.Parallel()
	for _, get := range []bool{false, true} {
		theirs, _ := trial{tcp: true, get: get}.run(t)
		ours, _ := trial{tcp: true, get: get, ours: true}.run(t)
		if wireBytes(ours) > wireBytes(theirs) {
			t.Errorf("get %v: %d bytes, where C-Kermit's server needs %d", get, wireBytes(ours), wireBytes(theirs))
		}
	}
}

// BenchmarkWireBytes counts both directions. The counts do not depend on the machine.
func BenchmarkWireBytes(b *testing.B) {
	for _, t := range []trial{{}, {get: true}, {tcp: true}, {tcp: true, get: true}} {
		for _, t.ours = range []bool{true, false} {
			b.Run(t.String(), func(b *testing.B) {
				for b.Loop() {
					m, size := t.run(b)
					b.ReportMetric(float64(wireBytes(m)), "wire-bytes")
					b.ReportMetric(100*float64(wireBytes(m))/float64(size), "%-of-file")
				}
			})
		}
	}
}

// BenchmarkPacedLine runs at 115,200 baud with a round trip of 200 ms. Each of its four cases takes about 30 s.
func BenchmarkPacedLine(b *testing.B) {
	line := linetest.Conditions{Baud: 115200, Delay: 100 * time.Millisecond}
	for _, t := range []trial{{line: line}, {line: line, get: true}} {
		for _, t.ours = range []bool{true, false} {
			b.Run(t.String(), func(b *testing.B) {
				for b.Loop() {
					m, _ := t.run(b)
					b.ReportMetric(100*m.Busy(line.Baud), "%-busy")
					b.ReportMetric(float64(wireBytes(m)), "wire-bytes")
				}
			})
		}
	}
}
