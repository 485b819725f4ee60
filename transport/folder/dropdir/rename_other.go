//go:build !linux

package dropdir

import "errors"

func (dir) renameToVacant(_, _ string) error { return errors.ErrUnsupported }
