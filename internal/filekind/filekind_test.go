package filekind

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"aligw/internal/testenv"
)

func TestWhatRealProgramsMakeIsNamed(t *testing.T) {
	t.Parallel()
	const gpg = "gpg --homedir . --batch --no-autostart --pinentry-mode loopback --passphrase x --s2k-count 1024 -o - "
	for line, want := range map[string]string{
		"gzip -c orders": "gzip", "bzip2 -c orders": "bzip2", "xz -c orders": "xz", "xz -F lzma -c orders": "LZMA", "tar c orders": "tar",
		gpg + "-c orders": "PGP", gpg + "-a -c orders": "PGP", gpg + "--store orders": "PGP",
		"openssl enc -aes-256-cbc -pbkdf2 -k x -in orders":         "OpenSSL",
		"openssl enc -aes-256-cbc -pbkdf2 -k x -a -in orders":      "OpenSSL",
		"openssl enc -aes-256-cbc -pbkdf2 -k x -nosalt -in orders": "perhaps encrypted",
		"openssl cms -data_create -outform DER -in orders":         "S/MIME",
		"openssl cms -data_create -in orders":                      "S/MIME",
	} {
		words := strings.Fields(line)
		t.Run(words[0], func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), testenv.Program(t, words[0]), words[1:]...)
			cmd.Dir = t.TempDir()
			testenv.Must(t, os.WriteFile(filepath.Join(cmd.Dir, "orders"), testenv.Sample(t, "west/SOI121826.dat"), 0o600))
			made, err := cmd.Output()
			if len(made) == 0 { // gpg does its work and then fails, for want of an agent
				t.Fatal(err)
			}
			if kind, _ := Of(made); !strings.Contains(kind.Name, want) {
				t.Errorf("%s makes %q, want %s", line, kind.Name, want)
			}
		})
	}
}

func TestKindsByTheirFirstBytes(t *testing.T) {
	t.Parallel()
	for head, want := range map[string]string{
		"\x85\x01\x0c\x03 to an RSA key": "PGP", "\xc1\xc0\x4c\x03 in the new form": "PGP",
		"7z\xbc\xaf\x27\x1c": "7z", "Rar!\x1a\x07\x01": "RAR", "\x28\xb5\x2f\xfd": "zstd", "age-encryption.org/v1\n": "age",
		"PK\x03\x04 mimetypeapplication/vnd.oasis.opendocument.text": "Office", string(testenv.Noise(4096)): "binary data",
	} {
		if kind, _ := Of([]byte(head)); !strings.Contains(kind.Name, want) {
			t.Errorf("%.20q is %q, want %s", head, kind.Name, want)
		}
	}
	for _, text := range []string{"", "\xc8\xc5\xe6\xc4\xc1\xe3\xc1\x40\xc4", "\xc4\xc1\xe3\x4f\xc6\xd6\xc3\xc9", // HEWDATA D and DAT|FOCI, in EBCDIC
		string(testenv.Sample(t, "forms/ebcdic.dat")), string(testenv.Sample(t, "forms/utf16.dat"))} {
		if kind, ok := Of([]byte(text)); ok {
			t.Errorf("%.20q is taken for %s", text, kind.Name)
		}
	}
}
