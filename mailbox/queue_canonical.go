package mailbox

import (
	"bufio"
	"context"
	"io"

	"aligw/dialect"
)

// openCanonical streams an accepted file in the form that processors get.
func (o *Office) openCanonical(ctx context.Context, s *Submission) (io.ReadCloser, error) {
	body, err := o.store.OpenBody(ctx, s.Body)
	if err != nil {
		return nil, err
	}
	// A whole stored chunk at a time, so that downloads cannot push its place out of the cache.
	stream := bufio.NewReaderSize(body.Stream(), int(min(body.Size, 1<<20)))
	if s.CanonicalSHA256 == s.SHA256 {
		return io.NopCloser(struct{ io.Reader }{stream}), nil
	}
	return canonicalize(s.Dialect, stream), nil
}

type canonicalStream struct {
	*io.PipeReader
	stopped chan struct{}
}

func canonicalize(d dialect.Dialect, received io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		buffered := bufio.NewWriterSize(w, 64<<10)
		err := d.Canonicalize(buffered, received)
		if err == nil {
			err = buffered.Flush()
		}
		w.CloseWithError(err)
	}()
	return canonicalStream{r, stopped}
}

// Close returns once the source is no longer being read.
func (c canonicalStream) Close() error {
	err := c.PipeReader.Close()
	<-c.stopped
	return err
}
