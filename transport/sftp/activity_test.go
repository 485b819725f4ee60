package sftp

import (
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"
)

func TestOurWorkIsNotIdlenessButAClientThatStopsReadingIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, stderr := io.Pipe()
		a := newActivity(Limits{IdleTimeout: time.Minute}, func(why error) { _ = unread.CloseWithError(why) })
		began := time.Now()
		a.Began()
		time.Sleep(time.Hour)
		_, err := io.WriteString(idleWhileWriting{stderr, a}, "rejected")
		if took := time.Since(began); !errors.Is(err, errIdle) || took != time.Hour+time.Minute {
			t.Errorf("got %v after %v", err, took)
		}
	})
}
