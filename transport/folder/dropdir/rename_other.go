//go:build !linux

package dropdir

import (
	"errors"
	"os"
)

func renameToVacant(_ *os.Root, _, _ string) error { return errors.ErrUnsupported }
