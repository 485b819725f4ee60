package storage

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestACopyThatLacksOnlyAFinishedFileIsOlder(t *testing.T) {
	t.Parallel()
	ctx, opts := t.Context(), Options{DataDir: t.TempDir(), Mode: OrNew}
	run := func(work func(*mailbox.Office) error) {
		d, err := Open(ctx, opts)
		testenv.Must(t, err)
		company := mailbox.Company{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}}
		office := mailbox.New(d.Store, mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{company}})
		testenv.Must(t, errors.Join(work(office), d.Ledger.FollowGateway(ctx), d.Close()))
	}
	var queued mailbox.Submission
	run(func(o *mailbox.Office) (err error) {
		file := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 3}
		queued, err = o.Mailbox("EXTEL", mailbox.Actor{}).Submit(ctx, file.Name(), bytes.NewReader(file.Bytes()))
		return err
	})
	path := filepath.Join(opts.DataDir, store.FileName)
	older, err := os.ReadFile(path)
	testenv.Must(t, err)
	run(func(o *mailbox.Office) error { return o.Skip(ctx, mailbox.Order{}, queued.ID) })
	testenv.Must(t, os.WriteFile(path, older, 0o600))
	if _, err := Open(ctx, opts); !errors.Is(err, ErrMismatch) {
		t.Errorf("Open returned %v", err)
	}
}
