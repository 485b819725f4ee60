package kermit

import (
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"go.bug.st/serial"

	"aligw/internal/testenv"
	"aligw/transport/kermit/internal/linetest"
)

// controlLines stand in for the DCD and DTR that a pseudo-terminal lacks.
type controlLines struct {
	serial.Port
	carrier func() bool
	dtr     []bool
}

func (c *controlLines) GetModemStatusBits() (*serial.ModemStatusBits, error) {
	return &serial.ModemStatusBits{DCD: c.carrier()}, nil
}

func (c *controlLines) SetDTR(up bool) error {
	c.dtr = append(c.dtr, up)
	return nil
}

func portWithControlLines(t *testing.T) (*port, *controlLines, *os.File) {
	t.Helper()
	device, wire := linetest.Terminal(t)
	p, err := openPort(Line{Device: device}.withDefaults())
	testenv.Must(t, err)
	t.Cleanup(p.close)
	lines := &controlLines{Port: p.control}
	p.control = lines
	return p, lines, wire
}

func TestCallEndsWhenDCDFalls(t *testing.T) {
	t.Parallel()
	p, lines, _ := portWithControlLines(t)
	levels := []bool{false, false, true, true, false}
	lines.carrier = func() (up bool) {
		up, levels = levels[0], levels[1:]
		return up
	}
	if err := relay(p, io.Discard, nil); !errors.Is(err, errCarrierLost) || len(levels) > 0 {
		t.Errorf("the call ended with %v, before the levels %v", err, levels)
	}
}

func TestHangUpByDTR(t *testing.T) {
	t.Parallel()
	p, lines, wire := portWithControlLines(t)
	lines.carrier = func() bool { return len(lines.dtr) == 0 }
	heard := make(chan string, 1)
	go func() {
		b := make([]byte, len("ATZ\r"))
		_ = wire.SetReadDeadline(time.Now().Add(time.Minute))
		_, _ = io.ReadFull(wire, b)
		_, _ = wire.WriteString("\r\nOK\r\n")
		heard <- string(b)
	}()
	err := (&modem{port: p, line: Line{ModemInit: "ATZ"}}).hangUp(t.Context())
	if got := <-heard; err != nil || got != "ATZ\r" || !slices.Equal(lines.dtr, []bool{false, true}) {
		t.Errorf("the modem heard %q and DTR went %v; error %v", got, lines.dtr, err)
	}
}

func TestResultIsSeenHoweverItIsSplit(t *testing.T) {
	const input = "data\r\r\nNO CARRIER\r"
	for size := 1; size <= len(input); size++ {
		var watch resultWatch
		seen := slices.ContainsFunc(slices.Collect(slices.Chunk([]byte(input), size)), func(b []byte) bool {
			_, over := watch.scan(b)
			return over
		})
		if !seen {
			t.Errorf("missed in pieces of %d", size)
		}
	}
}
