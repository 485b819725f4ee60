package testenv

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// Root returns the top folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	Must(tb, err)
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// SamplePath returns the path of a file in testdata/samples, such as "mts/EXTEL000001.DAT".
func SamplePath(tb testing.TB, name string) string {
	tb.Helper()
	return filepath.Join(Root(tb), "testdata", "samples", name)
}

// Sample returns the bytes of a file in testdata/samples.
func Sample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(SamplePath(tb, name))
	Must(tb, err)
	return data
}

// Noise returns bytes that do not compress, the same at every call.
func Noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it does not fail
	return data
}
