package mailbox

import (
	"bytes"
	"testing"

	"aligw/dialect"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
)

// BenchmarkSubmit is all that happens to a file of 2,000 records between its last byte and "accepted".
func BenchmarkSubmit(b *testing.B) {
	office := New(storetest.New(b, nil), Options{}, Settings{Companies: []Company{{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}}}})
	box := office.Mailbox("EXTEL", Actor{User: "script", Transport: SFTP})
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 2000}
	data := file.Bytes()
	b.ReportAllocs()
	for ; b.Loop(); file.Sequence++ {
		copy(data[61:], file.Name()[5:11])
		u, err := box.Begin(b.Context(), file.Name())
		if err == nil {
			_, err = bytes.NewReader(data).WriteTo(u)
		}
		if err == nil {
			_, err = u.Submit()
		}
		testenv.Must(b, err)
	}
}
