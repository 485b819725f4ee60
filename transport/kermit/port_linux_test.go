package kermit_test

import (
	"testing"

	"golang.org/x/sys/unix"

	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
)

// A pseudo-terminal keeps these settings, though not the data bits or whether there is parity.
func TestDeviceSettings(t *testing.T) {
	t.Parallel()
	const control, input = unix.CSTOPB | unix.PARODD | unix.CRTSCTS, unix.IXON | unix.IXOFF
	for _, c := range []struct {
		line                 kermit.Line
		baud, control, input uint32
	}{
		{kermit.Line{}, 9600, 0, 0},
		{kermit.Line{Baud: 33600, Flow: kermit.FlowRTSCTS}, 33600, unix.CRTSCTS, 0},
		{kermit.Line{Baud: 1200, StopBits: 2, Parity: kermit.ParityOdd, Flow: kermit.FlowXONXOFF}, 1200, unix.CSTOPB | unix.PARODD, input},
	} {
		g := newGateway(t)
		device, wire := linetest.Terminal(t)
		c.line.Device = device
		g.serve(c.line)
		g.awaitLog("line is up", 1)
		got, err := unix.IoctlGetTermios(int(wire.Fd()), unix.TCGETS2)
		g.must(err)
		if got.Ospeed != c.baud || got.Cflag&control != c.control || got.Iflag&input != c.input {
			t.Errorf("%+v: speed %d, control %#x, input %#x", c.line, got.Ospeed, got.Cflag&control, got.Iflag&input)
		}
	}
}
