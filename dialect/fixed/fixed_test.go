package fixed_test

import (
	"testing"

	"aligw/dialect/fixed"
)

func TestPutAndText(t *testing.T) {
	for _, test := range []struct {
		align       fixed.Align
		value, want string
	}{
		{fixed.Left, "12", "[12  ]"},
		{fixed.Right, "12", "[  12]"},
		{fixed.Zeros, "120", "[0120]"},
		{fixed.Zeros, "0", "[0000]"},
		{fixed.Zeros, "", "[    ]"},
	} {
		column, record := fixed.Column{Start: 2, Width: 4, Align: test.align}, []byte("[xxxx]")
		if err := column.Put(record, test.value); err != nil || string(record) != test.want || column.Text(test.want) != test.value {
			t.Errorf("%q: wrote %q, read %q, %v", test.value, record, column.Text(test.want), err)
		}
		if err := column.Put(record, "12345"); err == nil || string(record) != test.want {
			t.Errorf("too long: wrote %q, %v", record, err)
		}
	}
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]int{"0012": 12, "  12": 12, "12  ": 12, "1200": 1200, "    ": -1, "1 2 ": -1, "-012": -1, "+012": -1} {
		if got, ok := (fixed.Column{Start: 1, Width: 4}).Number([]byte(text)); ok != (want >= 0) || ok && got != want {
			t.Errorf("%q: %d, %v", text, got, ok)
		}
	}
}
