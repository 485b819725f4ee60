package https

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"testing"
	"time"

	"aligw/internal/ali"
	"aligw/internal/ledger"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestLocations(t *testing.T) {
	t.Parallel()
	g, file := newGateway(t), testenv.CarrierFile{Company: "WAITS", Sequence: 1, Records: 1, West: true}
	update := []byte("PNI" + file.Number(0) + "|LAT+49.9|LON-97.1|NEW1|\n")
	g.do("WAITS", "POST /v1/locations", update).want(http.StatusNotFound)

	service, err := ali.Open(t.Context(), g.data, "node", slog.New(slog.DiscardHandler))
	testenv.Must(t, err)
	defer service.Close()
	service.Configure(ali.Settings{LocationFor: time.Minute})
	g.records.Serve(service)
	company, _ := g.data.Ledger.Company("WAITS")
	_, err = g.records.Import(t.Context(), mailbox.Order{}, ledger.Import{Company: company, Files: []ledger.Input{{
		Name: "records", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file.Bytes())), nil },
	}}})
	testenv.Must(t, err)

	g.do("WAITS", "POST /v1/locations", update).want(http.StatusOK, `"expires": "2026-12-16T12:01:00Z"`)
	g.do("EXTEL", "POST /v1/locations", update).want(http.StatusUnprocessableEntity)
	g.do("", "POST /v1/locations", update).want(http.StatusUnauthorized)
	g.do("WAITS", "POST /v1/locations", []byte("<WIRELESS>")).want(http.StatusBadRequest)
	g.do("WAITS", "POST /v1/locations", bytes.Repeat(update, 10_000)).want(http.StatusRequestEntityTooLarge)
}
