package mailbox

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestFingerprintIsTheCanonicalFormsHash(t *testing.T) {
	hash := func(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
	canonical := strings.Repeat("A RECORD*\r\n", 5000)
	for name, received := range map[string]string{
		"the same": canonical, "no last separator": canonical[:len(canonical)-2], "a final Ctrl-Z": canonical + "\x1a",
		"a byte-order mark": "\ufeff" + canonical, "a late difference": canonical[:40_000] + "\n" + canonical[40_001:], "empty": "",
	} {
		for _, piece := range []int{7, 20_000} {
			f := fingerprint{received: strings.NewReader(received)}
			for p := range slices.Chunk([]byte(canonical), piece) {
				if _, err := f.Write(p); err != nil {
					t.Fatal(err)
				}
			}
			if got, err := f.sum(int64(len(received)), hash(received)); err != nil || got != hash(canonical) {
				t.Errorf("%s, in pieces of %d: %s, %v", name, piece, got, err)
			}
		}
	}
}
