package e2e

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

func TestSystemdIsToldOfStartWatchdogAndStop(t *testing.T) {
	t.Parallel()
	socket := fmt.Sprintf("@aligw-test-%d", testenv.FreePort(t))
	systemd, err := net.ListenPacket("unixgram", socket)
	testenv.Must(t, err)
	defer systemd.Close()
	testenv.Must(t, systemd.SetDeadline(time.Now().Add(time.Minute)))
	await := func(want string) {
		t.Helper()
		for message, n := make([]byte, 100), 0; string(message[:n]) != want; {
			n, _, err = systemd.ReadFrom(message)
			testenv.Must(t, err)
		}
	}
	g := rig.New(t, storageConfig)
	serve := exec.CommandContext(t.Context(), rig.Binary(), "serve", "--config", g.ConfigFile)
	serve.Env = append(os.Environ(), "NOTIFY_SOCKET="+socket, "WATCHDOG_USEC=300000")
	testenv.Must(t, serve.Start())
	await("READY=1")
	if status := adminStatus(t, g, "/readyz"); status != http.StatusOK {
		t.Errorf("/readyz answers %d", status)
	}
	await("WATCHDOG=1")
	await("WATCHDOG=1")
	testenv.Must(t, serve.Process.Signal(syscall.SIGTERM))
	await("STOPPING=1")
	testenv.Must(t, serve.Wait())
}

func TestTheManualsFoldersAreWritableUnderTheUnit(t *testing.T) {
	t.Parallel()
	root := testenv.Root(t)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	howTo, _ := filepath.Glob(filepath.Join(root, "docs", "how-to", "*.md"))
	// An SFTP push's dir is on another machine.
	folder := regexp.MustCompile(`\b(?:files_dir|replies_dir|watch_dir|dir): "?([^\s,}"]+)(.*)`)
	for _, page := range slices.Concat(pages, howTo, []string{filepath.Join(root, "config.example.yaml")}) {
		text, err := os.ReadFile(page)
		testenv.Must(t, err)
		for _, found := range folder.FindAllStringSubmatch(string(text), -1) {
			if !strings.HasPrefix(found[1], "/srv/aligw/") && !strings.Contains(found[2], "on that server") {
				t.Errorf("%s has %s", filepath.Base(page), found[0])
			}
		}
	}
}
