package dialect_test

import (
	"testing"

	"aligw/dialect"
)

func TestNames(t *testing.T) {
	mts, bell, xml := clean(t, dialect.MTS), clean(t, dialect.Bell), clean(t, dialect.NENA4)
	for got, want := range map[string]string{
		mts.UploadName(12): "EXTEL000012.DAT",
		mts.ReplyName(dialect.ErrorReply, 999_999, 0):   "EXTEL999999.ERR",
		mts.ReplyName(dialect.StatisticsReply, 1, 0):    "EXTEL000001.STA",
		xml.ReplyName(dialect.TestReply, 7, 0):          "EXXML000000007.TST",
		bell.UploadName(20):                             "EW00020I",
		bell.ReplyName(dialect.ErrorReply, 0, 3):        "EW00000E.00003",
		bell.ReplyName(dialect.ErrorReply, 20, 100_000): "EW00020E.00001",
	} {
		wantText(t, got, want)
	}
}

func TestParseName(t *testing.T) {
	for _, test := range []struct {
		dialect  dialect.Dialect
		name     string
		sequence int
		ok       bool
	}{
		{dialect.MTS, "ExTel999999.dAt", 999_999, true},
		{dialect.MTS, "OTHER000012.DAT", 12, false},
		{dialect.MTS, "EXTEL000012.TXT", 12, false},
		{dialect.MTS, "EXTEL+00012.DAT", 0, false},
		{dialect.MTS, "EXTEL12.DAT", 0, false},
		{dialect.MTS, "", 0, false},
		{dialect.Bell, "ew00020i", 20, true},
		{dialect.Bell, "EW00020\u0131", 20, false},
		{dialect.Bell, "EW00020I.TXT", 20, false},
		{dialect.Bell, "orders.txt", 0, false},
		{dialect.West, "EXCOM000012.DAT", 0, true},
	} {
		if sequence, fault := clean(t, test.dialect).ParseName(test.name); sequence != test.sequence || (fault == nil) != test.ok {
			t.Errorf("%q: %d, %+v", test.name, sequence, fault)
		}
	}
}

func TestMatchReply(t *testing.T) {
	for _, test := range []struct {
		dialect dialect.Dialect
		name    string
		want    dialect.ReplyKind
	}{
		{dialect.MTS, "extel000002.err", dialect.ErrorReply},
		{dialect.MTS, "EXTEL000002.STA", dialect.StatisticsReply},
		{dialect.MTS, "EXTEL000003.STA", ""},
		{dialect.MTS, "EXTEL000002.STA.tmp", ""},
		{dialect.Bell, "ew00002e.00417", dialect.ErrorReply},
		{dialect.Bell, "EW00002E.00000", dialect.ErrorReply},
		{dialect.Bell, "EW00002E.0041X", ""},
		{dialect.Bell, "EW00002E", ""},
		{dialect.Bell, "E", ""},
	} {
		if got, ok := clean(t, test.dialect).MatchReply(test.name, 2); got != test.want || ok != (got != "") {
			t.Errorf("%q: %q, %v", test.name, got, ok)
		}
	}
}
