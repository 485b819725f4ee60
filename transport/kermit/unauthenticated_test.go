package kermit_test

import (
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"aligw/transport/kermit"
)

// An unauthenticated caller who can stay on a modem line keeps every carrier off it. Help is
// the one transfer that needs no login.
func TestHelpDoesNotPutOffTheLoginTimeout(t *testing.T) {
	t.Parallel()
	const help = "\x01$ GH6\r"
	together(t, map[string]time.Duration{
		"asked for again and again": 20 * time.Millisecond,
		"never acknowledged":        time.Hour,
	}, func(g *gateway, pause time.Duration) {
		server, addr := g.listen(kermit.Line{})
		server.SetTimeouts(kermit.Timeouts{Login: 500 * time.Millisecond})
		conn := g.connect(addr)
		go func() {
			// The second command differs, or it would pass for a repeat of the first.
			for commands, i := []string{help, "\x01$ GA/\r"}, 0; ; i++ {
				if _, err := io.WriteString(conn, commands[i%2]); err != nil {
					return
				}
				select {
				case <-time.After(pause):
				case <-g.tb.Context().Done():
					return
				}
			}
		}()
		g.must(conn.SetReadDeadline(time.Now().Add(15 * time.Second)))
		if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
			g.tb.Error("the caller is still on the line")
		}
	})
}
