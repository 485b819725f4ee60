package rig

import (
	"fmt"
	"os"
	"strings"
)

// ResidentMiB returns the running daemon's resident memory, now and at its peak.
func (g *Gateway) ResidentMiB() (now, peak float64) {
	g.tb.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", g.PID()))
	g.must(err)
	read := func(key string) (mib float64) {
		_, rest, _ := strings.Cut(string(status), key)
		_, err := fmt.Sscan(rest, &mib)
		g.must(err)
		return mib / 1024
	}
	return read("VmRSS:"), read("VmHWM:")
}
