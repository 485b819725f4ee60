package mailbox

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
)

// A fingerprint is the SHA-256 of a file's canonical form. Most files arrive in
// that form, so it only compares the two until they differ, and spares a second hash.
type fingerprint struct {
	received io.ReaderAt
	same     int64     // bytes that are alike in both
	hash     hash.Hash // nil until they differ
	buffer   [16 << 10]byte
}

func (f *fingerprint) Write(p []byte) (int, error) {
	rest := p
	for f.hash == nil && len(rest) > 0 {
		theirs := f.buffer[:min(len(rest), len(f.buffer))]
		if n, _ := f.received.ReadAt(theirs, f.same); bytes.Equal(theirs[:n], rest[:len(theirs)]) {
			f.same, rest = f.same+int64(n), rest[n:]
		} else if err := f.catchUp(); err != nil {
			return 0, err
		}
	}
	if f.hash != nil {
		f.hash.Write(rest)
	}
	return len(p), nil
}

// catchUp hashes the part that was alike.
func (f *fingerprint) catchUp() error {
	f.hash = sha256.New()
	_, err := io.CopyN(f.hash, io.NewSectionReader(f.received, 0, f.same), f.same)
	return err
}

// sum returns the fingerprint, given the size and SHA-256 of the file as received.
func (f *fingerprint) sum(size int64, received string) (string, error) {
	if f.hash == nil && f.same == size {
		return received, nil
	}
	if f.hash == nil {
		if err := f.catchUp(); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(f.hash.Sum(nil)), nil
}
