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
	// These know nothing of the gateway, and so anything may import them.
	leaves := []string{"internal/deadline", "internal/disk", "internal/filekind", "internal/fold", "internal/ranges", "internal/worker"}
	allowed := map[string][]string{
		"sequencing":        nil,
		"dialect":           nil,
		"mailbox":           {"dialect", "sequencing", "internal/store", "internal/health"},
		"transport/sftp":    transport,
		"transport/https":   append([]string{"internal/records", "internal/ledger", "internal/orderfile", "internal/msag", "internal/ali"}, transport...),
		"transport/kermit":  transport,
		"transport/folder":  transport,
		"handoff":           {"mailbox", "dialect", "internal/outbound"},
		"delivery":          {"mailbox", "internal/outbound", "internal/store"},
		"internal/msag":     {"mailbox", "dialect", "internal/store", "internal/database", "internal/table"},
		"msag":              {"internal/msag", "mailbox", "dialect", "internal/store"},
		"internal/outbound": nil,
		"internal/table":    {"dialect"},
		"internal/health": {
			"dialect", "internal/store", "internal/database",
			"mailbox", "internal/msag", "internal/storage", "internal/records", "internal/backup", "internal/outbound", "transport/folder/dropdir", // its monitor
		},
		"internal/ledger":    {"handoff", "dialect", "internal/msag", "internal/database", "internal/orderfile", "internal/table"},
		"internal/orderfile": {"dialect", "internal/table"},
		"internal/records": {
			"internal/ledger", "internal/orderfile", "mailbox", "handoff", "internal/msag", "dialect", "sequencing",
			"internal/storage", "internal/store", "internal/database", "internal/health", "internal/table", "internal/ali",
		},
		"internal/ali": {
			"internal/ledger", "internal/msag", "dialect", "internal/storage", "internal/store", "internal/database", "internal/health", "internal/auth", "internal/table",
		},
		"internal/storage": {"internal/store", "internal/ledger", "internal/database", "internal/msag"},
	}
	for _, leaf := range leaves {
		allowed[leaf] = nil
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
				if ok && !within(root) && !within("internal/testenv") && !slices.ContainsFunc(slices.Concat(others, leaves), within) {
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
