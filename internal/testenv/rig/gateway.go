package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
)

const readyLine = `"msg":"ready"`

// A Gateway is one installation in a folder of its own, running or not.
type Gateway struct {
	Dir        string
	ConfigFile string
	Database   string // the URL on PostgreSQL, else ""

	tb   testing.TB
	hash string

	mu    sync.Mutex
	addrs map[string]string

	serve  *exec.Cmd
	exited chan struct{}
}

// New sets up a gateway on the engine under test; see Configure for the config.
// If the test fails, the gateway's log is shown.
func New(tb testing.TB, config string) *Gateway {
	tb.Helper()
	return NewOn(tb, testenv.Database(tb), config)
}

// NewOn is New on a given PostgreSQL database, or with "" on SQLite.
func NewOn(tb testing.TB, database, config string) *Gateway {
	tb.Helper()
	g := &Gateway{Dir: tb.TempDir(), Database: database, tb: tb, addrs: map[string]string{}}
	g.ConfigFile = g.Path("aligw.yaml")
	g.Configure(config)
	tb.Cleanup(func() {
		if g.serve != nil {
			g.Kill()
		}
		if log := g.Log(); tb.Failed() {
			tb.Logf("the end of the gateway's log:\n%s", log[max(0, len(log)-6000):])
		}
	})
	return g
}

// Start is New and Serve.
func Start(tb testing.TB, config string) *Gateway {
	tb.Helper()
	g := New(tb, config)
	g.Serve()
	return g
}

// Serve starts the daemon, on the same addresses each time, and returns when it is ready.
func (g *Gateway) Serve() {
	g.tb.Helper()
	before := len(g.Log())
	log, err := os.OpenFile(g.Path("serve.log"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	g.must(err)
	defer log.Close()
	cmd := exec.Command(Binary(), "serve", "--config", g.ConfigFile)
	cmd.Stdout, cmd.Stderr = log, log
	g.must(cmd.Start())
	exited := make(chan struct{})
	g.serve, g.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Stop reads the status
		close(exited)
	}()
	testenv.Eventually(g.tb, "the gateway to be ready", func() bool {
		select {
		case <-exited:
			g.tb.Fatalf("the gateway ended: %s", cmd.ProcessState)
		default:
		}
		return strings.Contains(g.Log()[before:], readyLine)
	})
}

// PID returns the running daemon's process id.
func (g *Gateway) PID() int { return g.serve.Process.Pid }

// Signal sends the running daemon a signal.
func (g *Gateway) Signal(signal syscall.Signal) {
	g.tb.Helper()
	g.must(g.serve.Process.Signal(signal))
}

// Pause stops the daemon where it is, and returns once none of its threads is in a system call.
func (g *Gateway) Pause() {
	g.tb.Helper()
	g.Signal(syscall.SIGSTOP)
	testenv.Eventually(g.tb, "every thread to stop", func() bool {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", g.PID()))
		return !slices.ContainsFunc(threads, func(path string) bool {
			status, err := os.ReadFile(path)
			return err == nil && !strings.Contains(string(status), "State:\tT")
		})
	})
}

// Stop asks the daemon to stop, and fails the test unless it ends cleanly.
func (g *Gateway) Stop() {
	g.tb.Helper()
	_ = g.serve.Process.Signal(syscall.SIGTERM) // the test may have sent its own
	select {
	case <-g.exited:
	case <-time.After(time.Minute):
		g.tb.Fatal("the gateway did not stop")
	}
	if state := g.serve.ProcessState; !state.Success() {
		g.tb.Errorf("the gateway ended: %s", state)
	}
	g.serve = nil
}

// Kill ends the daemon as a crash would.
func (g *Gateway) Kill() {
	_ = g.serve.Process.Kill() // it may have ended already
	<-g.exited
	g.serve = nil
}

// Log returns all that the daemon has logged, over all its runs.
func (g *Gateway) Log() string {
	log, _ := os.ReadFile(g.Path("serve.log")) // there is none before the first run
	return string(log)
}

// AwaitLog returns once the log has the text.
func (g *Gateway) AwaitLog(text string) {
	g.tb.Helper()
	testenv.Eventually(g.tb, "the log to say "+text, func() bool { return strings.Contains(g.Log(), text) })
}

// LoadMSAG loads the sample MSAG, which the built-in processor needs.
func (g *Gateway) LoadMSAG() {
	g.tb.Helper()
	g.Run("msag", "load", testenv.SamplePath(g.tb, "msag.txt"))
}

func (g *Gateway) must(err error) {
	g.tb.Helper()
	if err != nil {
		g.tb.Fatal(err)
	}
}
