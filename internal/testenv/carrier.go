package testenv

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
)

// A CarrierFile is an invented file of inserts, written straight from the
// guides' tables and not by the code under test. Every address in it is in
// the sample MSAG.
type CarrierFile struct {
	Company  string
	Sequence int
	Records  int
	// First is the index of the first telephone number. Files that should differ, or not collide, differ in it.
	First int
	// West picks the west dialect, whose files may have any name and size. The default is mts.
	West bool
}

// Name returns the file's name, in the form that MTS requires.
func (f CarrierFile) Name() string { return fmt.Sprintf("%s%06d.DAT", f.Company, f.Sequence) }

// Number returns the telephone number of a record, counted from 0.
func (f CarrierFile) Number(record int) string {
	n := f.First + record
	return fmt.Sprintf("%03d%07d", 204+n/5_000_000, 3_000_000+n%5_000_000)
}

// Bytes returns the whole file.
func (f CarrierFile) Bytes() []byte {
	file := bytes.NewBuffer(make([]byte, 0, 514*(f.Records+2)))
	_ = f.Write(file) // a Buffer does not fail
	return file.Bytes()
}

// Write streams the file.
func (f CarrierFile) Write(to io.Writer) error {
	w := bufio.NewWriterSize(to, 64<<10)
	line := func(columns map[int]string) {
		text := bytes.Repeat([]byte{' '}, 511)
		for column, value := range columns {
			copy(text[column-1:], value)
		}
		_, _ = w.Write(append(text, "*\r\n"...)) // Flush reports it
	}
	counter, count, house, date, town, state := "%06d", "%09d", "%010d", "12182026", "EXAMPLEVILLE", "MB"
	if f.West {
		counter, count, house, date, town, state = "%6d", "%9d", "%d", "20261218", "SAMPLETON", "CO"
	}
	streets := [][2]string{{"ALDER", "ST"}, {"BIRCHMOUNT", "AV"}, {"CORMORANT", "DR"}, {"DRIFTWOOD", "CRES"}, {"ELEVATOR", "RD"}}
	line(map[int]string{1: `"UHL"121826EXAMPLE TELEPHONE`, 62: fmt.Sprintf(counter, f.Sequence), 98: date})
	for i := range f.Records {
		n, number := f.First+i, f.Number(i)
		street := streets[n*7%len(streets)]
		record := map[int]string{
			1: "I" + number, 12: fmt.Sprintf(house, 1+n*37%999), 28: street[0], 88: street[1], 94: town, 126: state,
			188: fmt.Sprintf("SAMPLE CUSTOMER %X", uint32(n)*2654435761), 220: "10", 231: number,
			241: fmt.Sprintf("S%09d", n), 251: "121826", 261: f.Company,
		}
		if !f.West {
			record[366] = date + "EXAMPLE RM"
		}
		line(record)
	}
	line(map[int]string{1: `"UTL"121826EXAMPLE TELEPHONE`, 62: fmt.Sprintf(count, f.Records), 71: date})
	return w.Flush()
}
