package kermit

import (
	"errors"
	"fmt"
	"os"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// pollTime is how often a quiet port is asked about its carrier.
const pollTime = 100 * time.Millisecond

// A port is an open serial device.
//
// The serial library sets the mode and works the control lines. The bytes go
// through a descriptor of our own, because the library's writes cannot be
// interrupted when flow control stops them, and it cannot turn flow control on.
type port struct {
	control serial.Port
	file    *os.File
	buf     []byte
	unread  []byte
}

func openPort(l Line) (*port, error) {
	// Ours comes first: the library locks the device.
	file, err := os.OpenFile(l.Device, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	control, err := serial.Open(l.Device, l.mode())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("set up %s: %w", l.Device, err), file.Close())
	}
	p := &port{control: control, file: file, buf: make([]byte, 4096)}
	if err := p.setFlow(l.Flow); err != nil {
		p.close()
		return nil, fmt.Errorf("set flow control on %s: %w", l.Device, err)
	}
	return p, nil
}

func (l Line) mode() *serial.Mode {
	parities := map[Parity]serial.Parity{
		ParityEven: serial.EvenParity, ParityOdd: serial.OddParity,
		ParityMark: serial.MarkParity, ParitySpace: serial.SpaceParity,
	}
	mode := &serial.Mode{BaudRate: l.Baud, DataBits: l.DataBits, Parity: parities[l.Parity]}
	if l.StopBits == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	return mode
}

func (p *port) setFlow(flow Flow) error {
	const xon, xoff = 0x11, 0x13
	raw, err := p.file.SyscallConn()
	if err != nil {
		return err
	}
	var failure error
	err = raw.Control(func(fd uintptr) {
		var t *unix.Termios
		if t, failure = unix.IoctlGetTermios(int(fd), getTermios); failure != nil {
			return
		}
		t.Cflag |= unix.HUPCL // a gateway that dies drops DTR, and so its caller
		t.Iflag &^= unix.IXON | unix.IXOFF
		if flow == FlowRTSCTS {
			t.Cflag |= unix.CRTSCTS
		}
		if flow == FlowXONXOFF {
			t.Iflag |= unix.IXON | unix.IXOFF
			t.Cc[unix.VSTART], t.Cc[unix.VSTOP] = xon, xoff
		}
		failure = unix.IoctlSetTermios(int(fd), setTermios, t)
	})
	return errors.Join(err, failure)
}

func (p *port) close() {
	// A device that has vanished fails to close, and is gone all the same.
	_ = p.control.Close()
	_ = p.file.Close()
}

// read returns what has come, or nothing after pollTime. The bytes last until the next call.
func (p *port) read() ([]byte, error) {
	if b := p.unread; len(b) > 0 {
		p.unread = nil
		return b, nil
	}
	if err := p.file.SetReadDeadline(time.Now().Add(pollTime)); err != nil {
		return nil, err
	}
	n, err := p.file.Read(p.buf)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = nil
	}
	return p.buf[:n], err
}

// carrier reports whether DCD is up. A device without control lines never has it.
func (p *port) carrier() bool {
	bits, err := p.control.GetModemStatusBits()
	return err == nil && bits.DCD
}

// dropOutput forgets what was written and has not left, and undoes an XOFF.
// Both would otherwise fall to the next caller.
func (p *port) dropOutput(flow Flow) error {
	if err := p.control.ResetOutputBuffer(); err != nil || flow != FlowXONXOFF {
		return err
	}
	// Output restarts when XON/XOFF is switched off.
	return errors.Join(p.setFlow(FlowNone), p.setFlow(flow))
}
