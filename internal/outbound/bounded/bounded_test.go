package bounded

import (
	"errors"
	"io"
	"net"
	"testing"

	"aligw/internal/testenv"
)

func TestAServerCannotSendWithoutEnd(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer listener.Close()
	go func() {
		if c, err := listener.Accept(); err == nil {
			_, _ = c.Write(make([]byte, 5000))
			_ = c.Close()
		}
	}()
	c, err := Dial(t.Context(), listener.Addr().String(), 1000)
	testenv.Must(t, err)
	if got, err := io.ReadAll(c); len(got) != 1000 || !errors.Is(err, errTooMuch) {
		t.Errorf("read %d bytes, %v", len(got), err)
	}
}
