package lockstep

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pkg/sftp"
)

type channel struct {
	io.Reader
	bytes.Buffer
}

func (c *channel) Read(p []byte) (int, error) { return c.Reader.Read(p) }
func (*channel) Close() error                 { return nil }

type tally struct{ received, working, most int }

func (t *tally) Received(n int) { t.received += n }
func (t *tally) Began()         { t.working++; t.most = max(t.most, t.working) }
func (t *tally) Ended()         { t.working-- }

// refusing answers whatever needs a handler with an error.
type refusing struct{}

func (refusing) Fileread(*sftp.Request) (io.ReaderAt, error)   { return nil, io.ErrClosedPipe }
func (refusing) Filewrite(*sftp.Request) (io.WriterAt, error)  { return nil, io.ErrClosedPipe }
func (refusing) Filecmd(*sftp.Request) error                   { return io.ErrClosedPipe }
func (refusing) Filelist(*sftp.Request) (sftp.ListerAt, error) { return nil, io.ErrClosedPipe }

func converse(requests string) (replies string, counted tally) {
	c := &channel{Reader: iotest.HalfReader(strings.NewReader(requests))}
	var r refusing
	_ = sftp.NewRequestServer(New(c, &counted, 32), sftp.Handlers{FileGet: r, FilePut: r, FileCmd: r, FileList: r}).Serve()
	return c.String(), counted
}

const (
	askLimits = "\x00\x00\x00\x1b\xc8\x00\x00\x00\x09\x00\x00\x00\x12limits@openssh.com"
	askFsync  = "\x00\x00\x00\x1f\xc8\x00\x00\x00\x08\x00\x00\x00\x11fsync@openssh.com\x00\x00\x00\x011"
	askStat   = "\x00\x00\x00\x0a\x11\x00\x00\x00\x07\x00\x00\x00\x01/"
)

func TestLimitsAreAnsweredInTheirTurn(t *testing.T) {
	stat, _ := converse(askStat)
	const limits = "\x00\x00\x00\x25\xc9\x00\x00\x00\x09" + "\x00\x00\x00\x00\x00\x04\x00\x00" +
		"\x00\x00\x00\x00\x00\x00\xfc\x00" + "\x00\x00\x00\x00\x00\x00\xfc\x00" + "\x00\x00\x00\x00\x00\x00\x00\x20"
	requests := askStat + askLimits + askStat
	if replies, counted := converse(requests); replies != stat+limits+stat || counted != (tally{len(requests), 0, 1}) {
		t.Errorf("replies %q, counted %+v", replies, counted)
	}
}

func FuzzStream(f *testing.F) {
	f.Add("\x00\x00\x00\x05\x01\x00\x00\x00\x03" + askLimits + askFsync + askStat)
	f.Add(askStat + "\x00\x00\x00\x01\xc8")
	f.Add(askStat + "\x00\x00\x00\x00\x06")
	f.Add(askStat[:9])
	f.Fuzz(func(t *testing.T, requests string) {
		if _, counted := converse(requests); counted.working != 0 || counted.most > 1 {
			t.Errorf("counted %+v", counted)
		}
	})
}
