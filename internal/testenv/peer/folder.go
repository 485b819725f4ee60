package peer

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"aligw/internal/testenv"
)

// Files returns the content of each file in a folder, hidden ones too, by name.
func Files(dir string) map[string]string {
	files := map[string]string{}
	entries, _ := os.ReadDir(dir) // a missing folder has none
	for _, entry := range entries {
		if content, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil {
			files[entry.Name()] = string(content)
		}
	}
	return files
}

// AwaitFile returns a file's content once it is there and not empty.
func AwaitFile(tb testing.TB, path string) string {
	tb.Helper()
	var content []byte
	testenv.Eventually(tb, path, func() bool {
		content, _ = os.ReadFile(path)
		return len(content) > 0
	})
	return string(content)
}

// Take waits for a file and removes it, as its receiver would.
func Take(tb testing.TB, path string) string {
	tb.Helper()
	content := AwaitFile(tb, path)
	testenv.Must(tb, os.Remove(path))
	return content
}

// Put writes a file by rename.
func Put(tb testing.TB, path, content string) {
	tb.Helper()
	testenv.Must(tb, os.WriteFile(path+"~", []byte(content), 0o644))
	testenv.Must(tb, os.Rename(path+"~", path))
}

// AwaitEnd returns once the process whose id is in a file has ended.
func AwaitEnd(tb testing.TB, pidFile string) {
	tb.Helper()
	pid, err := strconv.Atoi(strings.TrimSpace(AwaitFile(tb, pidFile)))
	testenv.Must(tb, err)
	testenv.Eventually(tb, "a command's child to end", func() bool {
		stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
		return syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z ") // a container may reap no orphans
	})
}
