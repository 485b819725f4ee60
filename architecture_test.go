package aligw

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestImportsFollowTheArchitecture holds the packages to the table in docs/architecture.md.
func TestImportsFollowTheArchitecture(t *testing.T) {
	transport := []string{"mailbox", "internal/auth"}
	allowed := map[string][]string{
		"sequencing":              nil,
		"dialect":                 nil,
		"mailbox":                 {"dialect", "sequencing", "internal/store", "internal/worker"},
		"transport/sftp":          transport,
		"transport/https":         transport,
		"transport/kermit":        transport,
		"transport/folder":        transport,
		"handoff":                 {"mailbox", "dialect", "internal/outbound", "internal/worker"},
		"delivery":                {"mailbox", "internal/outbound", "internal/worker"},
		"msag":                    {"mailbox", "dialect", "internal/store", "internal/database", "internal/table", "internal/worker"},
		"internal/outbound":       nil,
		"internal/health/monitor": {"mailbox", "msag", "internal/store", "transport/folder/dropdir"},
		"internal/ledger":         {"handoff", "dialect", "msag", "internal/database"},
	}
	for root, others := range allowed {
		err := filepath.WalkDir(root, func(dir string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() {
				return err
			}
			pkg, _ := build.ImportDir(dir, 0) // a folder without Go files has no imports
			for _, path := range pkg.Imports {
				ours, ok := strings.CutPrefix(path, "aligw/")
				within := func(parent string) bool { return strings.HasPrefix(ours+"/", parent+"/") }
				if ok && !within(root) && !within("internal/testenv") && !slices.ContainsFunc(others, within) {
					t.Errorf("%s imports %s", dir, ours)
				}
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}
