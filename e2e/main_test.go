package e2e

import (
	"os"
	"testing"

	"aligw/internal/testenv/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Run(m)) }
