package sftp

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"strings"
	"testing"
)

func TestOnlyWordsMeantForTheCarrierGoOut(t *testing.T) {
	for name, handler := range map[string]func() error{
		"a panic":        func() error { panic("/var/lib/secret") },
		"a missing file": func() error { return &fs.PathError{Op: "open", Path: "/var/lib/secret", Err: fs.ErrNotExist} },
		"a wrapped EOF":  func() error { return fmt.Errorf("/var/lib/secret: %w", io.EOF) },
	} {
		var log, said strings.Builder
		s := &session{connection: &connection{ctx: t.Context(), log: slog.New(slog.NewTextHandler(&log, nil))}, stderr: stderr{to: &said}}
		err := func() (err error) {
			defer s.answer(&err)
			return handler()
		}()
		if !errors.Is(err, errTemporary) || strings.Contains(said.String(), "secret") || !strings.Contains(log.String(), "secret") {
			t.Errorf("%s: the client got %v and %q, and the log %q", name, err, &said, &log)
		}
	}
}
