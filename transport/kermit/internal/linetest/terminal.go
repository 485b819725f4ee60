package linetest

import (
	"os"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"aligw/internal/testenv"
)

// Terminal returns a raw pseudo-terminal's device, and the far end of its wire.
// Closing that end makes the device vanish.
func Terminal(tb testing.TB) (device string, wire *os.File) {
	tb.Helper()
	master, slave, err := pty.Open()
	testenv.Must(tb, err)
	defer master.Close()
	// While this stays open, programs can come and go without hanging the terminal up.
	tb.Cleanup(func() { _ = slave.Close() })
	_, err = term.MakeRaw(int(slave.Fd()))
	testenv.Must(tb, err)
	// Only a non-blocking file has deadlines, and a Close that ends a Read.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	testenv.Must(tb, err)
	testenv.Must(tb, unix.SetNonblock(fd, true))
	wire = os.NewFile(uintptr(fd), "wire of "+slave.Name())
	tb.Cleanup(func() { _ = wire.Close() })
	return slave.Name(), wire
}

// Cable returns two devices that are joined as by a null-modem cable.
func Cable(tb testing.TB, c Conditions) (caller, server string, m *Meter) {
	tb.Helper()
	caller, near := Terminal(tb)
	server, far := Terminal(tb)
	return caller, server, Join(tb, near, far, c)
}
