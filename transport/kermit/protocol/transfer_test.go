package protocol_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"aligw/internal/testenv"
	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

func modes() map[string]protocol.Options {
	return map[string]protocol.Options{
		"windows":   {},
		"streaming": {Reliable: true},
		"classic":   {PacketLength: 94, Window: 1},
	}
}

func TestBothWays(t *testing.T) {
	options := modes()
	options["check 1"] = protocol.Options{BlockCheck: 1, PacketLength: 20}
	options["check 2"] = protocol.Options{BlockCheck: 2, PacketLength: 9024, Window: 2}
	options["seven bits"] = protocol.Options{SevenBit: true}
	options["300 baud, unannounced"] = protocol.Options{PacketLength: 1000, Window: 1}
	for name, opts := range options {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				want := map[string][]byte{"empty": nil, "a #&~\xe9": mixed(1, 70_000), "one": {0}}
				var h host
				for name, content := range want {
					h.offers = append(h.offers, protocol.Bytes(name, content))
				}
				line := linetest.Conditions{SevenBit: opts.SevenBit}
				if strings.HasPrefix(name, "300") {
					line.Baud = 300
				}
				c, _ := h.connect(t, line, opts)
				var fetched shelf
				wantError(t, c.Send(t.Context(), h.offers...), nil)
				wantError(t, c.Get(t.Context(), "*", fetched.create), nil)
				wantFiles(t, &h.shelf, want)
				wantFiles(t, &fetched, want)
				for _, text := range []string{"short ###", "two\nlines\n"} {
					if got, err := c.Do(t.Context(), protocol.Directory, text); got != text || err != nil {
						t.Errorf("the reply is %q, %v; want %q", got, err, text)
					}
				}
			})
		})
	}
}

// Bytes are flipped, dropped, repeated and added, in both directions.
func TestNoise(t *testing.T) {
	for _, c := range []struct {
		opts     protocol.Options
		oneIn    int
		mustPass bool
	}{
		{protocol.Options{}, 10_000, true},
		{protocol.Options{PacketLength: 94, Window: 1}, 1000, true},
		{protocol.Options{PacketLength: 94}, 1000, true},
		{protocol.Options{SevenBit: true, Window: 4}, 5000, true},
		{protocol.Options{}, 500, false},
		{protocol.Options{PacketLength: 40}, 40, false},
		{protocol.Options{Reliable: true}, 10_000, false},
	} {
		for seed := range uint64(12) {
			t.Run(fmt.Sprintf("%+v/%d/%d", c.opts, c.oneIn, seed), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					content, delivered := mixed(seed, 30_000), false
					h := host{offers: []protocol.File{protocol.Bytes("f", content)}}
					h.offers[0].Delivered = func() { delivered = true }
					line := linetest.Conditions{Baud: 115200, Delay: 20 * time.Millisecond, SevenBit: c.opts.SevenBit, OneIn: c.oneIn, Seed: seed}
					client, _ := h.connect(t, line, c.opts)

					judge := func(err error, s *shelf, claimed bool) {
						files, open := s.contents()
						got, committed := files["f"]
						if committed && !bytes.Equal(got, content) || claimed && !committed || open != 0 || c.mustPass && err != nil {
							t.Fatalf("error %v; %d bytes committed, %d files open, claimed %v", err, len(got), open, claimed)
						}
					}
					err := client.Send(t.Context(), protocol.Bytes("f", content))
					time.Sleep(time.Hour)
					judge(err, &h.shelf, err == nil)

					var fetched shelf
					err = client.Get(t.Context(), "f", fetched.create)
					time.Sleep(time.Hour)
					synctest.Wait()
					judge(err, &fetched, err == nil || delivered)
				})
			})
		}
	}
}

func TestOnlyWhatWasLostIsSentAgain(t *testing.T) {
	content := linetest.Noise(1, 200_000)
	var sent [2]int
	for i, oneIn := range []int{0, 20_000} {
		synctest.Test(t, func(t *testing.T) {
			var h host
			c, meter := h.connect(t, linetest.Conditions{Baud: 115200, Delay: 100 * time.Millisecond, OneIn: oneIn}, protocol.Options{PacketLength: 500})
			wantError(t, c.Send(t.Context(), protocol.Bytes("f", content)), nil)
			sent[i], _ = meter.Bytes()
		})
	}
	// One packet in 40 is spoiled. Going back to it would cost a window each time.
	if clean, noisy := sent[0], sent[1]; noisy <= clean || noisy > clean*106/100 {
		t.Errorf("%d bytes on a clean line, %d on a noisy one", clean, noisy)
	}
}

// The clock is simulated, so this is a property of the protocol and not of the machine.
func TestSlowLineIsKeptBusy(t *testing.T) {
	const baud = 115200
	file := protocol.Bytes("f", testenv.CarrierFile{Company: "EXTEL", Records: 2000}.Bytes())
	for name, transfer := range map[string]func(context.Context, *protocol.Client) error{
		"send": func(ctx context.Context, c *protocol.Client) error { return c.Send(ctx, file) },
		"get":  func(ctx context.Context, c *protocol.Client) error { return c.Get(ctx, "f", new(shelf).create) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				h := host{offers: []protocol.File{file}}
				c, meter := h.connect(t, linetest.Conditions{Baud: baud, Delay: 100 * time.Millisecond}, protocol.Options{Baud: baud})
				wantError(t, transfer(t.Context(), c), nil)
				if busy := meter.Busy(baud); busy < 0.9 {
					t.Errorf("the line was busy for %.1f%% of the time", 100*busy)
				}
			})
		})
	}
}

func TestSlowLineCausesNoResends(t *testing.T) {
	content := bytes.Repeat([]byte("0123456789"), 10_000)
	for _, c := range []struct{ real, told int }{{300, 300}, {1200, 0}, {2400, 115200}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var h host
				client, meter := h.connect(t, linetest.Conditions{Baud: c.real}, protocol.Options{Baud: c.told, PacketLength: 4000})
				wantError(t, client.Send(t.Context(), protocol.Bytes("f", content)), nil)
				if sent, _ := meter.Bytes(); sent > len(content)*103/100 { // headers take 2% of the shortest packets
					t.Errorf("%d bytes were sent for a file of %d", sent, len(content))
				}
			})
		})
	}
}

func TestVerdictComesAfterASlowCommit(t *testing.T) {
	const commit = 90 * time.Second
	for name, opts := range modes() {
		for verdict, heard := range map[error]error{
			nil:                             nil,
			protocol.Refusal("no trailer"):  protocol.PeerError("no trailer"),
			errors.New("/var/db: no space"): protocol.PeerError("temporary failure; try again later"),
		} {
			t.Run(fmt.Sprint(name, "/", verdict), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					var h host
					h.onCommit = func() error {
						time.Sleep(commit)
						return verdict
					}
					c, _ := h.connect(t, linetest.Conditions{Baud: 9600}, opts)
					start := time.Now()
					wantError(t, c.Send(t.Context(), protocol.Bytes("f", []byte("x"))), heard)
					if waited := time.Since(start); waited < commit {
						t.Errorf("the sender had its answer after %v", waited)
					}
					_, err := c.Do(t.Context(), protocol.PrintDir)
					wantError(t, err, nil)
				})
			})
		}
	}
}

func TestSenderThatFailsLeavesNothing(t *testing.T) {
	content, broken := linetest.Noise(1, 100_000), errors.New("bad disk")
	for name, opts := range modes() {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var h host
				c, _ := h.connect(t, linetest.Conditions{Baud: 115200}, opts)

				unreadable := protocol.File{Name: "f", Open: func() (io.Reader, error) {
					return io.MultiReader(bytes.NewReader(content), iotest.ErrReader(broken)), nil
				}}
				wantError(t, c.Send(t.Context(), unreadable), broken)
				wantError(t, <-h.outcomes, protocol.PeerError("temporary failure; try again later"))

				shrunk := protocol.Bytes("f", content)
				shrunk.Size++
				if err := c.Send(t.Context(), shrunk); err == nil || <-h.outcomes == nil {
					t.Error("a file that is shorter than announced went through")
				}

				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				wantError(t, c.Send(ctx, protocol.Bytes("f", content)), context.DeadlineExceeded)
				wantError(t, <-h.outcomes, protocol.PeerError("the transfer was cancelled"))
				wantFiles(t, &h.shelf, nil)
			})
		})
	}
}

func TestPeerThatReadsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		silence, stuck := io.Pipe()
		defer silence.Close()
		deaf, output := io.Pipe()
		defer deaf.Close()
		defer stuck.Close()
		c := protocol.NewClient(struct {
			io.Reader
			io.Writer
		}{silence, output}, protocol.Options{})
		defer c.Close()
		wantError(t, c.Login(t.Context(), "a", "b"), protocol.ErrLineDown)
	})
}

func TestALineRemembersThatLongPacketsKeepFailing(t *testing.T) {
	t.Parallel()
	var line protocol.Ceiling
	file := linetest.Noise(1, 20_000)
	call := func() (*host, error) {
		h := new(host)
		near, far, _ := linetest.Pipe(t, linetest.Conditions{Buffer: 300})
		h.start(t, far, protocol.Options{Ceiling: &line})
		client := protocol.NewClient(near, protocol.Options{Window: 1})
		t.Cleanup(client.Close)
		_ = client.Send(t.Context(), protocol.Bytes("A", file))
		return h, <-h.outcomes
	}
	if _, err := call(); err == nil || !strings.Contains(err.Error(), "long packets keep failing") {
		t.Fatalf("the first call ended with %v", err)
	}
	h, err := call()
	wantError(t, err, nil)
	wantFiles(t, &h.shelf, map[string][]byte{"A": file})
}
