//go:build darwin || freebsd || openbsd

package kermit

import "golang.org/x/sys/unix"

const getTermios, setTermios = unix.TIOCGETA, unix.TIOCSETA
