package deadline

import (
	"bytes"
	"errors"
	"io"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"aligw/internal/testenv"
)

type closer chan struct{}

func (c closer) Close() error {
	close(c)
	return nil
}

func TestAStuckCallIsAbandonedAndKeepsLaterOnesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, mount, late, began := &Guard{Name: "/share", Limit: time.Second}, make(chan struct{}), make(closer), time.Now()
		_, err := Open(g, func() (closer, error) {
			<-mount
			return late, nil
		})
		if !errors.Is(err, ErrExceeded) || err.Error() != "/share does not answer within 1s" {
			t.Errorf("got %v", err)
		}
		calls := 0
		count := func() error {
			calls++
			return nil
		}
		if err := g.Do(count); !errors.Is(err, ErrExceeded) || calls != 0 || time.Since(began) != time.Second {
			t.Errorf("behind a stuck call: %v, %d calls, after %s", err, calls, time.Since(began))
		}
		open := make(closer)
		if err := g.Close(open); !errors.Is(err, ErrExceeded) {
			t.Errorf("Close: %v", err)
		}
		<-open
		close(mount)
		<-late
		synctest.Wait()
		if err := g.Do(count); err != nil || calls != 1 {
			t.Errorf("once it has returned: %v, %d calls", err, calls)
		}
	})
}

func TestDeadFoldersCostTheLimitOnceAndStopNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mount, began := make(chan struct{}), time.Now()
		defer close(mount)
		found := ForEach(&Folders{}, []string{"dead1", "well", "dead2", "dead1"}, func(path string) (string, error) {
			if path != "well" {
				<-mount
			}
			return path, nil
		})
		if found["well"].Value != "well" || !errors.Is(found["dead2"].Err, ErrExceeded) || time.Since(began) != FolderLimit {
			t.Errorf("got %v after %s", found, time.Since(began))
		}
	})
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := recover(); got != "broken" {
			t.Errorf("got %v", got)
		}
	}()
	_ = (&Guard{Limit: time.Minute}).Do(func() error { panic("broken") })
}

func TestFileTransfersMoreThanOneCallHolds(t *testing.T) {
	f, err := OpenFile(&Guard{Limit: time.Minute}, func() (*os.File, error) { return os.CreateTemp(t.TempDir(), "") })
	testenv.Must(t, err)
	defer f.Close()
	want, got := testenv.Noise(2*mostBytes+5), make([]byte, 3*mostBytes)
	_, err = f.WriteAt(want, 3)
	testenv.Must(t, err)
	if n, err := f.ReadAt(got, 3); !errors.Is(err, io.EOF) || !bytes.Equal(got[:n], want) {
		t.Errorf("read %d bytes, %v", n, err)
	}
}
