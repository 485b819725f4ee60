package config

import (
	"os"
	"strings"
	"testing"
)

func TestAllProblemsComeAtOnceInTheOrderOfTheirLines(t *testing.T) {
	equal(t, "problems", newFolder(t).problems(`companies:
  - id: EXTEL
    dialcet: mts
    limits:
      files_per_day: ten
  - id: EXTEL
    dialect: nena-21
    users:
      - name: a
        password: x
timezone: America/Winipeg
`), []string{
		`:3: companies[0]: unknown key "dialcet"; did you mean "dialect"?`,
		`:5: companies[0].limits.files_per_day: "ten" is not a whole number from 0 to 2147483647`,
		`:6: companies[1].id: the company ID "EXTEL" is already used on line 2`,
		`:7: companies[1].dialect: "nena-21" is not one of mts, mts-t911, bell, west, nena-1, nena-2.1, nena-3.1, nena-4; did you mean "nena-2.1"?`,
		`:10: companies[1].users[0]: unknown key "password"; did you mean "password_hash"?`,
		`:11: timezone: "America/Winipeg" is not the name of a time zone, such as America/Chicago; did you mean "America/Winnipeg"?`,
	})
}

func TestEachMistakeGetsOneProblem(t *testing.T) {
	f := newFolder(t)
	f.writeKeyPair("a")
	f.writeKeyPair("b")
	key := f.writeSSHKey("id")
	f.write("empty", "\n")
	f.write("two", someSecret+"\n"+someSecret)
	f.write("real/file", "")
	f.check(os.Symlink("real", f.path("link")))
	company := func(keys string) string { return "companies: [{id: AAAAA, dialect: mts, " + keys + "}]" }
	user := func(keys string) string { return company("users: [{name: a, " + keys + "}]") }
	two := func(a, b string) string { return "companies:\n- {id: AAAAA, " + a + "}\n- {id: BBBBB, " + b + "}" }

	for _, test := range [][2]string{
		{"ali: {listen: ':1', psaps: [{id: A, allow_from: 10.0.0.1}]}", `"router_id" is missing`},
		{"ali: {held_listen: ':1', psaps: [{id: A}]}", "a PSAP needs allow_from, client_cert_sha256 or both"},
		{"ali: {held_listen: ':1', psaps: [{id: A, client_cert_sha256: []}]}", "a PSAP needs allow_from, client_cert_sha256 or both"},
		{"ali: {held_listen: ':1', tls: false, psaps: [{id: A, client_cert_sha256: " + strings.Repeat("a", 64) + "}]}", "does not go with tls: false"},
		{"ali: {held_listen: ':1', psaps: [{id: A, allow_from: 10.0.0.1}, {id: B, allow_from: 10.0.0.1}]}", `network "10.0.0.1/32" is already used`},
		{"ali: {listen: ':1', held_listen: ':1', router_id: R}", `address ":1" is already used`},
		{company("phone: 555-0199"), "not a telephone number of ten digits"},
		{"# nothing\n", "the file is empty"},
		{"- a", ":1: expected keys and values"},
		{"log:\n\tlevel: info", ":2: found character that cannot start any token; indent with spaces"},
		{"timezone:\u00a0UTC\nlog: {}", "line 1 has a no-break space"},
		{"log: {level: info\ntimezone: UTC", "check the indentation, brackets and quotes"},
		{"log: {}\n---\nlog: {}", "second YAML document"},
		{"log: {}\ndata_dir: caf\xe9", ":2: this is not UTF-8"},
		{"log: {}\nlog: {}", ":2: log: the key is already set on line 1"},
		{"log: &a {<<: *a}", "expected keys and values"},
		{"log: {zzz: 1}", "the keys here are format, level"},
		{"log: {level: warning}", `did you mean "warn"`},
		{"sftp: 2222", "sftp: expected keys and values"},
		{"sftp: {listen: 2222}", "not an address and a port"},
		{"sftp: {legacy_algorithms: true}", `"listen" is missing`},
		{"sftp: {listen: ':1', legacy_algorithms: ture}", `did you mean "true"`},
		{"sftp: {listen: ':1', host_keys: [a.crt]}", "a.crt: holds no private key"},
		{"sftp: {listen: ':1'}\nadmin: {listen: ':1'}", `:2: admin.listen: the address ":1" is already used on line 1`},
		{"https: {listen: ':1', cert_file: a.crt}", `"key_file" is missing`},
		{"https: {listen: ':1', cert_file: a.crt, key_file: b.key}", "b.key is not the unencrypted key of a.crt"},
		{"https: {listen: ':1', cert_file: id, key_file: a.key}", "id: holds no certificate"},
		{"data_dir:", "has no value"},
		{"data_dir: [a]", "expected a single value"},
		{"data_dir: “data”", "curly"},
		{"data_dir: ~/data", "no shell expands it"},
		{"database: mysql://a:" + someSecret + "@db", "not a PostgreSQL URL"},
		{"database_file: absent", "absent: no such file"},
		{"database_file: empty", "empty: the file is empty"},
		{"timezone: Local", "not the name of a time zone"},
		{"holidays: [12/25/2026]", "not a date"},
		{"holidays: [2026-02-30]", "not a date"},
		{"limits: {idle_timeout: 600}", "with its unit"},
		{"limits: {connections: 0}", "from 1 to"},
		{"limits: {upload_memory_bytes: 64MB}", "KiB, MiB or GiB"},
		{"limits: {upload_memory_bytes: 99999999999GiB}", "not a size"},
		{"msag: {schedule: daily}", "not a schedule"},
		{"msag: {schedule: TZ=UTC}", "gateway's timezone"},
		{"msag: {schedule: 0 2 30 2 *}", "never comes"},
		{"processor: {command: [a]}", `"type" is missing`},
		{"processor: {type: exce, command: [a]}", `did you mean "exec"`},
		{"processor: {type: exec}", `"command" is missing`},
		{"processor: {type: exec, command: load --live}", "expected a list"},
		{"processor: {type: exec, command: [a], url: x}", "processor.url: does not go with type: exec"},
		{"processor: {type: builtin, timeout: 1m}", "does not go with type: builtin"},
		{"processor: {type: builtin, prefixes: [20455]}", "area code and a prefix"},
		{"processor: {type: http, url: 'https://a:" + someSecret + "@db/'}", "secrets come from files"},
		{"processor: {type: http, url: 'https://db/', token_file: two}", "several lines"},
		{"smtp: {addr: mail, from: a@b.example}", "not a host and a port"},
		{"smtp: {addr: 'mail:25', from: a@b.example, username: a}", `"password_file" is missing`},
		{"smtp: {addr: 'mail:25', from: a@b.example, tls: none, ca_file: a.crt}", "does not go with tls: none"},
		{"alert_email: a@b.example, c@d.example", "not one e-mail address"},
		{"operators: [{name: a}]", `"role" is missing`},
		{"operators: [{name: a, role: admin}]\n" + user(""), `the user name "a" is already used on line 1`},
		{"kermit: [{baud: 9600}]", "either a device or a listen address"},
		{"kermit: [{device: a}, {device: ./a}]", "already used"},
		{"kermit: [{listen: ':1', baud: 9600}]", "does not go with a listen address"},
		{"kermit: [{device: a, company: AAAAB}]\n" + company(""), `there is no company "AAAAB"; did you mean "AAAAA"?`},
		{"kermit: [{listen: ':1', company: AAAAA}]\n" + company(""), "list the terminal server under allow_from"},
		{"companies: [{id: extel, dialect: mts}]", `did you mean "EXTEL"`},
		{"companies: [{id: ABC, dialect: mts}]", "not five characters long"},
		{"companies: [{id: ABCD, dialect: mts-t911}]", "not five characters long"},
		{"companies: [{id: ../A, dialect: mts}]", "not a company ID"},
		{"companies: [{id: AAAAA, dialect: bell}]", `"code" is missing`},
		{"companies: [{id: AAAAA, dialect: bell, code: EW, out_of_sequence: wait}]", "none can wait"},
		{"companies: [{id: AAAAA, dialect: bell, code: EW, first_sequence: 100000}]", "from 1 to 99999"},
		{company("push: [{type: folder, dir: a, name: alert mail}]"), "e-mail queue"},
		{company("push: [{type: folder, dir: a}]") + "\nprocessor: {type: spool, files_dir: a, replies_dir: b}", "processor.files_dir on line"},
		{company("push: [{type: folder, dir: b}], processor: {type: spool, files_dir: a, replies_dir: b}"), "would get what is the DBMS's"},
		{company("msag_regions: [{}]"), "a region needs"},
		{company("drop: {dir: in, abandon_after: 1s}"), "less than settle"},
		{company("drop: {dir: in}, push: [{type: folder, dir: in/}]"), "would take these files for uploads"},
		{company("drop: {dir: in}") + "\nmsag: {watch_dir: in}", "already used"},
		{company("push: [{type: folder, dir: a, name: mail}]"), "e-mail queue"},
		{company("push: [{type: folder, dir: a, name: x}, {type: folder, dir: b, name: x}]"), `push name "x" is already used`},
		{company("push: [{type: https, url: 'http://a.example'}]"), "begins https://"},
		{company("push: [{type: https, url: 'https://a.example', then: [a]}]"), "does not go with type: https"},
		{company("push: [{type: sftp, addr: 'a:22', user: a, key_file: id}]"), `"host_key" is missing`},
		{company("users: [{name: 'a:b'}]"), "not a user name"},
		{user("password_hash: " + someSecret), "aligw credential password"},
		{user("password_hash:" + someSecret), "put a space after the colon"},
		{user("token_sha256: [" + someSecret + "]"), "64 hexadecimal digits"},
		{user("totp_secret_file: two"), "not Base32"},
		{user("ssh_keys: [AAAA]"), "not an SSH public key"},
		{user("ssh_keys: ['no-pty " + key + "']"), "options"},
		{user("allow_from: []"), "is empty"},
		{user("allow_from: [192.0.2.7/24]"), "write 192.0.2.0/24 for the network"},
		{user("allow_from: [host.example]"), "not an address"},
		{two("dialect: bell, code: EW", "dialect: bell, code: EW"), `:3: companies[1].code: the Bell code "EW" is already used on line 2`},
		{two("dialect: mts, drop: {dir: real}", "dialect: mts, drop: {dir: link}"), "already used on line 2"},
		{two("dialect: mts, users: [{name: a, token_sha256: "+someDigest+"}]", "dialect: mts, users: [{name: b, token_sha256: "+someDigest+"}]"), "already used on line 2"},
	} {
		got := f.problems(test[0])
		if len(got) != 1 || !strings.Contains(got[0], test[1]) || strings.Contains(got[0], someSecret) {
			t.Errorf("%s\n got %q\nwant one with %q, and no secret", test[0], got, test[1])
		}
	}
}
