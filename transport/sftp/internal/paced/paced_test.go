package paced

import (
	"net"
	"testing"
	"testing/synctest"
	"time"
)

// endless is a peer that always has more.
type endless struct{ net.Conn }

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadsWaitForTheSessionButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(endless{})
		timeToRead := func(n int) time.Duration {
			began := time.Now()
			if got, err := c.Read(make([]byte, n)); got != n {
				t.Fatal(got, err)
			}
			return time.Since(began)
		}
		c.Consumed(10 * maxAhead) // earns no credit
		if took := timeToRead(2 * maxAhead); took != 0 {
			t.Errorf("the first read took %v", took)
		}
		time.AfterFunc(time.Millisecond, func() { c.Consumed(1) })
		time.AfterFunc(2*time.Millisecond, func() { c.Consumed(maxAhead) })
		if took := timeToRead(maxAhead); took != 2*time.Millisecond {
			t.Errorf("a read that waited for the session took %v", took)
		}
		if took := timeToRead(1); took != maxWait {
			t.Errorf("a read that no session freed took %v", took)
		}
	})
}
