package testenv

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"testing"
)

// FreePort returns a loopback port that nothing is listening on, for a server
// that cannot pick its own or must come back on the same one.
func FreePort(tb testing.TB) int {
	tb.Helper()
	port, reservation, err := reservePort()
	Must(tb, err)
	tb.Cleanup(func() { _ = reservation.Close() })
	return port
}

// reservePort stays below the ephemeral range, where any client could take the port first. It holds
// the UDP port of the same number, so that no other test, in any process, picks this one meanwhile.
func reservePort() (port int, reservation io.Closer, err error) {
	for range 100 {
		port = 10000 + rand.IntN(22000)
		address := fmt.Sprintf("127.0.0.1:%d", port)
		if reservation, err = net.ListenPacket("udp", address); err != nil {
			continue
		}
		var listener net.Listener
		if listener, err = net.Listen("tcp", address); err == nil {
			return port, reservation, listener.Close()
		}
		_ = reservation.Close()
	}
	return 0, nil, err
}
