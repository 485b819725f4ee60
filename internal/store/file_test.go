package store

import (
	"errors"
	"fmt"
	"testing"

	"aligw/internal/testenv"
)

// On PostgreSQL a purge can take a file between a resend's reading and moving it.
func TestPurgedFileCannotBeMoved(t *testing.T) {
	s := newSite(t)
	err := s.store.Write(t.Context(), func(tx *Tx) error { return tx.SaveFile(t.Context(), File{ID: 1, Folder: DownloadFolder}) })
	if !errors.Is(err, ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

// Every accepted file asks for its notices, and some carriers use one name for good.
func BenchmarkRejectionNoticesAfterALongHistory(b *testing.B) {
	st, err := Open(b.Context(), Options{DataDir: b.TempDir(), URL: testenv.Database(b)})
	testenv.Must(b, err)
	defer st.Close()
	err = st.Write(b.Context(), func(tx *Tx) (err error) {
		for i := 0; i < 20_000 && err == nil; i++ {
			s := Submission{Company: "EXCOM", Name: "orders.dat", State: Done}
			err = errors.Join(tx.AddSubmission(b.Context(), &s),
				tx.AddFile(b.Context(), &File{Company: s.Company, Folder: DownloadFolder, Name: fmt.Sprint(i), Submission: s.ID}))
		}
		return err
	})
	for err == nil && b.Loop() {
		_, err = st.RejectionNotices(b.Context(), "EXCOM", "orders.dat", "orders.dat.REJ")
	}
	testenv.Must(b, err)
}
