package https

import (
	"io"
	"net"
	"net/http"
	"slices"
	"time"
)

// slowestRate, in bytes a second, is about a quarter of a 9600-baud line.
const slowestRate = 256

// A pacedBody may keep the server waiting only as long as it has credit. It starts
// with Timeouts.Login, and each byte earns the time that it would take at
// slowestRate, up to Timeouts.Idle. Our own pauses between reads cost it nothing.
type pacedBody struct {
	io.ReadCloser
	conn              net.Conn
	credit, maxCredit time.Duration
	err               error
}

func newPacedBody(body io.ReadCloser, c net.Conn, t Timeouts) *pacedBody {
	b := &pacedBody{ReadCloser: body, conn: c, credit: min(t.Login, t.Idle), maxCredit: t.Idle}
	b.arm() // net/http itself reads what a handler leaves
	return b
}

func (b *pacedBody) arm() (now time.Time) {
	now = time.Now()
	_ = b.conn.SetReadDeadline(now.Add(b.credit)) // fails only where the read will too
	return now
}

func (b *pacedBody) Read(p []byte) (n int, _ error) {
	if b.err != nil {
		return 0, b.err // a new deadline would now hit net/http's watch for a hang-up
	}
	// A read within a chunk returns only once it is full, so ask for no more than is due.
	due := max(int(b.credit.Seconds()*slowestRate), 1)
	began := b.arm()
	n, b.err = b.ReadCloser.Read(p[:min(len(p), due)])
	b.credit = min(b.credit-time.Since(began)+time.Duration(n)*time.Second/slowestRate, b.maxCredit)
	return n, b.err
}

// A pacedWriter gives the peer a fresh deadline for each piece of an answer.
type pacedWriter struct {
	http.ResponseWriter
	conn    net.Conn
	timeout time.Duration
}

func (w *pacedWriter) extend() {
	_ = w.conn.SetWriteDeadline(time.Now().Add(w.timeout)) // fails only where the write will too
}

func (w *pacedWriter) Write(p []byte) (written int, err error) {
	for piece := range slices.Chunk(p, 64<<10) {
		w.extend()
		n, err := w.ResponseWriter.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// Unwrap is for http.ResponseController.
func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
