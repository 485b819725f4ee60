package child

import (
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"
)

const tailBytes = 500

// A tail keeps the end of what is written to its pipe. It reads for as long as
// anyone writes, so that a job left in the background meets no broken pipe.
type tail struct {
	pipe  *os.File
	ended chan struct{}

	mu   sync.Mutex
	last []byte
}

func newTail() (*tail, error) {
	from, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	t := &tail{pipe: to, ended: make(chan struct{})}
	go func() {
		defer close(t.ended)
		defer from.Close()
		_, _ = io.Copy(t, from) // whatever was read will do
	}()
	return t, nil
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last = append(t.last, p[max(0, len(p)-tailBytes):]...)
	t.last = t.last[max(0, len(t.last)-tailBytes):]
	return len(p), nil
}

// await returns the text as one printable line, once the writers are gone or the patience is.
func (t *tail) await(patience time.Duration) string {
	select {
	case <-t.ended:
	case <-time.After(patience):
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.Join(strings.FieldsFunc(string(t.last), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}
