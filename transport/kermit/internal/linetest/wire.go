// Package linetest gives the Kermit tests their lines, slow or noisy at will,
// and the real Kermit programs to put at the other end.
package linetest

import (
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"
)

// Conditions say what a line does to its bytes, in each direction. The zero value does nothing.
type Conditions struct {
	Baud     int
	Delay    time.Duration // one way
	SevenBit bool          // the 8th bit is lost
	// OneIn is how many bytes pass, on average, for each that is flipped, dropped
	// or repeated, or is followed by a burst of garbage.
	OneIn int
	Seed  uint64
	// Buffer, if set, is a modem's: of a longer packet it passes on only so many bytes, and the end.
	Buffer int
}

// A Meter counts what went over a line.
type Meter struct {
	mu          sync.Mutex
	up, down    int
	first, last time.Time
}

// Bytes returns how much the caller has sent, and how much the server.
func (m *Meter) Bytes() (up, down int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.up, m.down
}

// Busy returns the share of the time, from the first byte to the last, for which the busier direction was sending.
func (m *Meter) Busy(baud int) float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return float64(max(m.up, m.down)) * 10 / float64(baud) / m.last.Sub(m.first).Seconds()
}

func (m *Meter) add(count *int, n int, arrival time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.first.IsZero() {
		m.first = time.Now()
	}
	*count += n
	if arrival.After(m.last) {
		m.last = arrival
	}
}

// Pipe returns the two ends of a line in memory, which works inside a synctest bubble.
func Pipe(tb testing.TB, c Conditions) (caller, server net.Conn, m *Meter) {
	tb.Helper()
	caller, near := net.Pipe()
	server, far := net.Pipe()
	return caller, server, Join(tb, near, far, c)
}

// Join relays between two streams until either ends or the test does, and then closes both.
func Join(tb testing.TB, caller, server io.ReadWriteCloser, c Conditions) *Meter {
	tb.Helper()
	m := &Meter{}
	cut := func() {
		_ = caller.Close()
		_ = server.Close()
	}
	var running sync.WaitGroup
	direction := func(to io.Writer, from io.Reader, count *int, stream uint64) {
		inFlight := make(chan chunk, 1024)
		running.Go(func() {
			defer close(inFlight)
			c.dispatch(from, inFlight, rand.New(rand.NewPCG(c.Seed, stream)), func(n int, at time.Time) { m.add(count, n, at) })
		})
		running.Go(func() {
			defer cut()
			deliver(to, inFlight, cut)
		})
	}
	direction(server, caller, &m.up, 0)
	direction(caller, server, &m.down, 1)
	tb.Cleanup(func() {
		cut()
		running.Wait()
	})
	return m
}

type chunk struct {
	bytes   []byte
	arrival time.Time
}

func (c Conditions) dispatch(from io.Reader, to chan<- chunk, random *rand.Rand, count func(int, time.Time)) {
	const uartBuffer = 4096
	size, byteTime := 32<<10, time.Duration(0)
	if c.Baud > 0 {
		size, byteTime = max(c.Baud/1000, 8), 10*time.Second/time.Duration(c.Baud)
	}
	buf, inPacket := make([]byte, size), 0
	for free := time.Now(); ; {
		n, err := from.Read(buf)
		if err != nil {
			return
		}
		if now := time.Now(); now.After(free) {
			free = now
		}
		free = free.Add(time.Duration(n) * byteTime)
		count(n, free.Add(c.Delay))
		kept := buf[:0]
		for _, b := range buf[:n] {
			if inPacket++; b == 1 {
				inPacket = 0
			}
			if c.Buffer == 0 || inPacket <= c.Buffer || b == '\r' {
				kept = append(kept, b)
			}
		}
		to <- chunk{c.damage(kept, random), free.Add(c.Delay)}
		time.Sleep(time.Until(free) - uartBuffer*byteTime)
	}
}

func deliver(to io.Writer, chunks <-chan chunk, cut func()) {
	var err error
	for p := range chunks {
		if err == nil {
			time.Sleep(time.Until(p.arrival))
			if _, err = to.Write(p.bytes); err != nil {
				cut()
			}
		}
	}
}

func (c Conditions) damage(b []byte, random *rand.Rand) []byte {
	out := make([]byte, 0, len(b))
	for _, x := range b {
		if c.SevenBit {
			x &= 0x7f
		}
		if c.OneIn == 0 || random.IntN(c.OneIn) > 0 {
			out = append(out, x)
			continue
		}
		switch random.IntN(4) {
		case 0:
			out = append(out, x^1<<random.IntN(8))
		case 1:
			out = append(out, x, x)
		case 2:
			out = append(append(out, x), Noise(random.Uint64(), random.IntN(40))...)
		}
	}
	return out
}

// Noise returns n bytes that depend only on the seed.
func Noise(seed uint64, n int) []byte {
	random, b := rand.New(rand.NewPCG(seed, 0)), make([]byte, n)
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}
