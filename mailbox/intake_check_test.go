package mailbox

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// The inspection starts while the file arrives, and may have read bytes that the client then replaces.
func TestVerdictIsOnTheFileAsItEndsUp(t *testing.T) {
	f := newFixture(t)
	good := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 1000}.Bytes()

	spoiled := f.begin()
	_, err1 := spoiled.Write(good)
	_, err2 := spoiled.WriteAt([]byte("x"), 600)
	f.must(errors.Join(err1, err2))
	_, err := spoiled.Submit()
	f.rejection(err, dialect.ReasonCharacter)

	cut := f.begin()
	_, err = cut.Write(good)
	f.must(errors.Join(err, cut.Truncate(514*10)))
	_, err = cut.Submit()
	f.rejection(err, dialect.ReasonNoTrailer)

	mended := f.begin()
	_, err1 = mended.Write(bytes.ToLower(good))
	_, err2 = mended.WriteAt(good, 0)
	s, err3 := mended.Submit()
	f.must(errors.Join(err1, err2, err3))
	if s.SHA256 != fmt.Sprintf("%x", sha256.Sum256(good)) || s.Size != int64(len(good)) || s.Records != 1000 {
		t.Errorf("got %+v", s)
	}
}

func TestSlowSendersHoldUpNobody(t *testing.T) {
	f := newFixture(t)
	var slow []*Upload
	for range streamingChecksAtOnce + checksAtOnce {
		slow = append(slow, f.begin())
	}
	f.send(mtsFile(1), Queued)
	for _, u := range slow {
		u.Discard()
	}
	testenv.Eventually(t, "the turns to come back", func() bool { return len(f.office.streamingChecks) == 0 })
}
