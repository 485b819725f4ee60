package config

import (
	"context"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"
)

// watch returns a function that gives the outcome of the next reload, as the
// processor's token or the error.
func (f folder) watch(hangup <-chan os.Signal) (next func() string) {
	c, err := Load(f.path(FileName))
	f.check(err)
	outcomes := make(chan string, 16)
	ctx, cancel := context.WithCancel(f.t.Context())
	var watching sync.WaitGroup
	watching.Go(func() {
		Watch(ctx, c, hangup, func(c *Config, err error) {
			if err != nil {
				outcomes <- "error"
			} else {
				outcomes <- c.Processor.Token.Reveal()
			}
		})
	})
	f.t.Cleanup(func() { cancel(); watching.Wait() })
	return func() string {
		select {
		case outcome := <-outcomes:
			return outcome
		case <-time.After(lookEvery - time.Second): // or the periodic look would hide a missed event
			return "no reload"
		}
	}
}

func withToken(file string) string {
	return "processor: {type: http, url: 'http://db/', token_file: " + file + "}"
}

func TestWatchFollowsTheFileAndWhatItNames(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("a", "first")
	f.write("secrets/b", "second")
	f.write(FileName, withToken("a"))
	next := f.watch(nil)

	f.check(os.Rename(f.write("aligw.yaml.swp", withToken("secrets/b")), f.path(FileName)))
	equal(t, "after a save by rename", next(), "second")
	f.write("secrets/b", "third")
	equal(t, "after a change to the secret", next(), "third")
	f.write(FileName, withToken("secrets/c"))
	equal(t, "with a missing secret", next(), "error")
	f.write("secrets/c", "fourth")
	equal(t, "once it is there", next(), "fourth")
}

func TestWatchFollowsASwappedLink(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("v1/token", "first")
	f.write("v2/token", "second")
	f.check(os.Symlink("v1", f.path("current")))
	f.write(FileName, withToken("current/token"))
	next := f.watch(nil)

	f.write("v1/token", "edited")
	equal(t, "after an edit behind the link", next(), "edited")
	f.check(os.Symlink("v2", f.path("new")))
	f.check(os.Rename(f.path("new"), f.path("current")))
	equal(t, "after the swap", next(), "second")
}

func TestWatchReloadsOnHangup(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("a", "first")
	f.write(FileName, withToken("a"))
	hangup := make(chan os.Signal)
	next := f.watch(hangup)

	hangup <- syscall.SIGHUP
	equal(t, "after SIGHUP", next(), "first")
	f.write("a", "second")
	equal(t, "the next reload", next(), "second")
}

func TestATouchIsNoChange(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("a", "first")
	loaded := f.load(withToken("a")).sources
	f.check(os.Chtimes(f.path(FileName), time.Time{}, time.Unix(1, 0)))
	equal(t, "the files", loaded.current(newFileSystem()), loaded)
}
