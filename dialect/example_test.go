package dialect_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
)

// A file is checked, read and answered.
func Example() {
	const file = "HDR|CYC0007\r\nDAT|FOCI|CPN3035550100|HNO120|STNNOWHERE\r\nTLR|REC1\r\n"
	sender := dialect.Sender{Dialect: dialect.NENA31, ID: "EXTAG"}

	var canonical bytes.Buffer
	summary, err := sender.Check("orders.txt", strings.NewReader(file), &canonical)
	if err != nil || summary.Fault != nil {
		log.Fatal(err, summary.Fault)
	}

	var failures []dialect.RecordError
	for record, err := range sender.Dialect.Records(bytes.NewReader(canonical.Bytes())) {
		if err != nil {
			log.Fatal(err)
		}
		if record.Get(dialect.StreetName) == "NOWHERE" {
			failures = append(failures, dialect.RecordError{Record: record.Number, Codes: []dialect.Code{"709"}})
		}
	}

	err = sender.WriteReplies(func(kind dialect.ReplyKind) io.Writer {
		fmt.Println(sender.ReplyName(kind, summary.Sequence, 0))
		if kind == dialect.ErrorReply {
			return os.Stdout
		}
		return io.Discard
	}, dialect.Outcome{
		Sequence: summary.Sequence, Finished: time.Date(2026, 12, 18, 9, 30, 0, 0, time.UTC),
		Canonical: &canonical, Errors: slices.Values(failures),
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// EXTAG000000007.ERR
	// HDR|EXD2026-12-18|CONEXTAG|CYC7|REC1|
	// RTN|STIE|FOCI|CPN3035550100|HNO120|STNNOWHERE|RCN709|
	// TLR|REC1|
	// EXTAG000000007.STA
}
