package protocol_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

func TestClientWithCKermitsServer(t *testing.T) {
	t.Parallel()
	device, wire := linetest.Terminal(t)
	dir := t.TempDir()
	server := linetest.CKermitCommand(t, dir, linetest.OnDevice(device), "enable all", "set server login alice secret", "server")
	wantError(t, server.Start(), nil)
	t.Cleanup(func() { _ = server.Wait() }) // the end of the test has stopped it

	// It discards what comes while it starts.
	c := protocol.NewClient(wire, protocol.Options{Timeout: time.Second, Retries: 60})
	defer c.Close()
	wantError(t, c.Login(t.Context(), "alice", "secret"), nil)
	want := map[string][]byte{"Mixed.bin": mixed(1, 100_000)}
	wantError(t, c.Send(t.Context(), protocol.Bytes("Mixed.bin", want["Mixed.bin"])), nil)
	stored, err := os.ReadFile(filepath.Join(dir, "Mixed.bin"))
	wantError(t, err, nil)
	wantFiles(t, &shelf{files: map[string][]byte{"Mixed.bin": stored}}, want)

	var fetched shelf
	wantError(t, c.Get(t.Context(), "*.bin", fetched.create), nil)
	wantFiles(t, &fetched, want)
	if listing, err := c.Do(t.Context(), protocol.Directory); err != nil || !strings.Contains(listing, "Mixed.bin\n") {
		t.Errorf("DIRECTORY = %q, %v", listing, err)
	}
	wantError(t, c.Get(t.Context(), "nothing", fetched.create), protocol.PeerError("File not found"))
}
