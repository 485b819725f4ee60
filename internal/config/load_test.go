package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/sequencing"
	"aligw/transport/kermit"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func TestDefaults(t *testing.T) {
	f := newFolder(t)
	c := f.load("sftp:\ncompanies: [{id: EXTEL, dialect: mts}, {id: EXWST, dialect: west}]")
	equal(t, "listeners", []bool{c.SFTP == nil, c.HTTPS == nil, c.Admin == nil}, []bool{true, true, true})
	equal(t, "data_dir", c.DataDir, f.path("data"))
	equal(t, "limits", c.Limits, Limits{
		Limits:          auth.Limits{Connections: 2000, ConnectionsPerUser: 200, ConnectionsPerCompany: 500},
		UnacceptedBytes: 4 << 30, MaxRecords: 5_000_000,
		LoginTimeout: 30 * time.Second, IdleTimeout: 10 * time.Minute, OpenHandles: 32, StagedFiles: 20,
		StagedFor: 24 * time.Hour, NameBytes: 255, RejectionsPerDay: 1000, UploadMemoryBytes: 128 << 20,
	})
	equal(t, "the MTS company", c.Companies[0], Company{
		WebOrders:     OrdersApart,
		Sender:        dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL", Name: "EXTEL", RecordIDs: []dialect.CompanyID{"EXTEL"}},
		FirstSequence: 1, FilesPerDay: 10, MaxFileBytes: 1048576, Location: time.UTC,
		ErrorDeadline: Deadline{BusinessDays: 2},
		Processor:     Processor{Type: Builtin, Ledger: Ledger{CheckAddresses: true, MigrateWait: 30 * 24 * time.Hour}},
	})
	equal(t, "West's limits", []int64{int64(c.Companies[1].FilesPerDay), c.Companies[1].MaxFileBytes}, []int64{0, 1 << 30})
}

func TestACompanyFallsBackOnTheGateway(t *testing.T) {
	f := newFolder(t)
	c := f.load(`
timezone: America/Winnipeg
holidays: [2026-12-25]
processor: {type: exec, command: [bin/load, " a b", 007, ""]}
companies:
  - {id: AAAAA, dialect: mts}
  - {id: BBBBB, dialect: mts, timezone: America/Denver, holidays: [], processor: {type: builtin}, limits: {files_per_day: 0}}
`)
	a, b := c.Companies[0], c.Companies[1]
	equal(t, "zones", []string{a.Location.String(), b.Location.String()}, []string{"America/Winnipeg", "America/Denver"})
	equal(t, "holidays", [][]sequencing.Day{a.Holidays, b.Holidays}, [][]sequencing.Day{{"2026-12-25"}, nil})
	equal(t, "command", a.Processor.Command, Command{[]string{f.path("bin/load"), " a b", "007", ""}, f.dir})
	equal(t, "own processor", b.Processor.Type, Builtin)
	equal(t, "files_per_day", []int{a.FilesPerDay, b.FilesPerDay}, []int{10, 0})
}

func TestValuesStayAsTyped(t *testing.T) {
	c := newFolder(t).load(`
companies:
  - id: 00123
    name: 1e3
    dialect: bell
    code: NO
    record_ids: [NULL, TRUE]
    first_sequence: 0013
    expect_every: 3d
    limits: {max_file_bytes: 2 MiB}
    msag_regions: [{state: ON, county: 0013, community: Y}]
    users: [{name: 0x1F, allow_from: [192.0.2.7, "2001:db8::/32"], token_sha256: ` + strings.ToUpper(someDigest) + `}]
`).Companies[0]
	equal(t, "sender", c.Sender, dialect.Sender{Dialect: dialect.Bell, ID: "00123", Name: "1e3", Code: "NO", RecordIDs: []dialect.CompanyID{"NULL", "TRUE"}})
	equal(t, "numbers", []int64{int64(c.FirstSequence), int64(c.ExpectEvery.Hours()), c.MaxFileBytes}, []int64{13, 72, 2 << 20})
	equal(t, "regions", c.MSAGRegions, []Region{{"ON", "0013", "Y"}})
	u := c.Users[0]
	equal(t, "user", []string{u.Name, string(u.Company), u.Tokens[0].String()}, []string{"0x1F", "00123", someDigest})
	equal(t, "allow_from", u.AllowFrom, []netip.Prefix{netip.MustParsePrefix("192.0.2.7/32"), netip.MustParsePrefix("2001:db8::/32")})
}

func TestAnchorsAndMerges(t *testing.T) {
	c := newFolder(t).load(`
companies:
  - &first {id: AAAAA, dialect: west, limits: &small {files_per_day: 3}}
  - {<<: *first, id: BBBBB}
  - {id: CCCCC, dialect: mts, limits: *small}
`)
	var got []string
	for _, co := range c.Companies {
		got = append(got, fmt.Sprintf("%s %s %d", co.ID, co.Dialect, co.FilesPerDay))
	}
	equal(t, "companies", got, []string{"AAAAA west 3", "BBBBB west 3", "CCCCC mts 3"})
}

func TestLinesAndPushes(t *testing.T) {
	f := newFolder(t)
	c := f.load(`
limits: {idle_timeout: 2m}
kermit:
  - {device: /dev/ttyS0, parity: even, company: AAAAA}
  - {listen: ":1649", telnet: yes, company: AAAAA, allow_from: 192.0.2.1, window: 4}
companies:
  - {id: AAAAA, dialect: mts, push: [{type: folder, dir: a}, {type: https, url: "https://a.example/"}, {type: folder, dir: b}]}
`)
	equal(t, "lines", c.Kermit, []KermitLine{
		{Device: "/dev/ttyS0", Baud: 9600, DataBits: 7, StopBits: 1, Flow: kermit.FlowNone, Company: "AAAAA", Parity: kermit.ParityEven, IdleTimeout: 2 * time.Minute},
		{Listen: ":1649", Telnet: true, AllowFrom: []netip.Prefix{netip.MustParsePrefix("192.0.2.1/32")}, Company: "AAAAA", Parity: kermit.ParityNone, Window: 4, IdleTimeout: 2 * time.Minute},
	})
	p := c.Companies[0].Pushes
	equal(t, "pushes", []string{p[0].Name, p[1].Name, p[2].Name, p[2].Dir}, []string{"folder", "https", "folder-2", f.path("b")})
}

func TestFilesLoadHoweverTheyWereSaved(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"BOM":             func(text string) string { return "\ufeff" + text },
		"CRLF and Ctrl-Z": func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") + "\x1a" },
		"CR":              func(text string) string { return strings.ReplaceAll(text, "\n", "\r") },
		"UTF-16LE":        utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":        utf16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE":   utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"bare UTF-16BE":   utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		f := newFolder(t)
		f.write("token", save(someSecret+"\n"))
		const text = "processor: {type: http, url: \"http://db/\", token_file: token}\ncompanies:\n  - {id: AAAAA, name: Télébec, dialect: mts}\n"
		c := f.load(save(text))
		equal(t, name, []string{c.Companies[0].Name, c.Processor.Token.Reveal()}, []string{"Télébec", someSecret})
		equal(t, name, f.problems(save(text+"lgo: {}\n")), []string{`:4: unknown key "lgo"; did you mean "log"?`})
	}
}

func TestSecretsCannotBePrinted(t *testing.T) {
	f := newFolder(t)
	c := f.load(loadable(wholeExample(f)))
	equal(t, "the SMTP password", c.SMTP.Password.Reveal(), someSecret)
	if tls := c.Companies[0].Pushes[1].TLS.Config(); tls.RootCAs == nil || len(tls.Certificates) != 1 || c.HTTPS.Certificate() == nil {
		t.Error("the certificates were not read")
	}

	var out bytes.Buffer
	for _, value := range []any{c, *c, c.SMTP, c.HTTPS, c.Database, c.Companies, struct{ hidden Config }{*c}} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
			fmt.Fprintf(&out, verb, value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "value", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "value", value)
		f.check(json.NewEncoder(&out).Encode(value))
	}
	for _, secret := range []string{someSecret, "PRIVATE KEY", "GEZDGNBV"} {
		if strings.Contains(out.String(), secret) {
			t.Errorf("%q was printed", secret)
		}
	}
}

func TestWarnings(t *testing.T) {
	c := newFolder(t).load(`companies:
  - id: AAAAA
    dialect: mts
    email: a@carrier.example
    msag_regions: {state: CO}
    users: [{name: a}]
    code: EW
    push: {type: folder, dir: out}
  - id: BBBBB
    dialect: west
    record_ids: [BBBBB, AAAAA]
    push: {type: folder, dir: /out}
  - {id: CCCCC, dialect: west, record_ids: [CCCCC, CCCCC], push: {type: folder, dir: /out}}
`)
	equal(t, "warnings", c.Warnings, []Problem{
		{4, "companies[0].email", "there is no smtp section, so no mail is sent"},
		{5, "companies[0].msag_regions", "there is no msag.schedule, so deltas go out only on `aligw msag send`"},
		{6, "companies[0].users[0]", "a has no credential, and so cannot log in"},
		{7, "companies[0].code", "only dialect bell has a code, so it is not used"},
		{11, "companies[1].record_ids", `the record ID "AAAAA" is also used on line 2, so each company can change and export the other's records`},
		{13, "companies[2].push[0].dir", `the push folder "/out" is also used on line 12, so whoever reads it gets both companies' replies`},
	})
}

func TestFind(t *testing.T) {
	f := newFolder(t)
	f.write(FileName, "{}")
	t.Chdir(f.dir)
	for _, test := range []struct{ flag, env, want string }{{"a", "b", "a"}, {"", "b", "b"}, {"", "", FileName}} {
		t.Setenv("ALIGW_CONFIG", test.env)
		got, err := Find(test.flag)
		f.check(err)
		equal(t, "path", got, test.want)
	}
}

func TestTheDefaultShareHoldsTheLargestFileAllowed(t *testing.T) {
	c := newFolder(t).load("companies: [{id: EXWST, dialect: west, limits: {max_file_bytes: 8GiB}}]")
	equal(t, "unaccepted_bytes", c.Limits.UnacceptedBytes, int64(16<<30))
}

func TestWhatOtherToolsWriteIsTaken(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	c := f.load(`%YAML 1.2
---
x-strict: &strict {type: builtin, check_order_dates: true, classes_of_service: [1, 2, v, GH]}
msag: {schedule: "0 2 * * 7"}
temporary_suffixes: [.upload, _tmp]
companies: [{id: EXCOM, dialect: west, processor: *strict}]
`)
	if l := c.Companies[0].Processor.Ledger; !l.CheckOrderDates || l.Classes != "12VGH" || len(c.TemporarySuffixes) != 2 {
		t.Errorf("got %+v and %q", l, c.TemporarySuffixes)
	}
	for text, want := range map[string]string{
		"limits: {x-more: 1}": `unknown key "x-more"`, "temporary_suffixes: [.DAT]": "would never be submitted",
		"temporary_suffixes: [part]": "not the end of a name", "processor: {type: builtin, classes_of_service: A-K}": "not a class of service",
	} {
		if got := f.problems(text); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestErrorDeadlines(t *testing.T) {
	for text, want := range map[string]Deadline{"3": {BusinessDays: 3}, "1d": {BusinessDays: 1}, "2 business days": {BusinessDays: 2}, "36h": {Elapsed: 36 * time.Hour}, "0": {}} {
		c := newFolder(t).load("error_deadline: " + text + "\ncompanies: [{id: ONE, dialect: west}, {id: TWO, dialect: west, error_deadline: 9}]")
		equal(t, text, []Deadline{c.Companies[0].ErrorDeadline, c.Companies[1].ErrorDeadline}, []Deadline{want, {BusinessDays: 9}})
	}
	_, err := parseDeadline("soon")
	equal(t, "a word", err != nil, true)
}
