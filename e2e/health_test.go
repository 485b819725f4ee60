package e2e

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/database"
	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/store"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

// A watched is a gateway with all five views of its health open.
type watched struct {
	*rig.Gateway
	t       *testing.T
	mail    *peer.MailServer
	console *webtest.Client
}

// A setting is what a case adds to the config: at its top, and to the company EXCOM.
type setting struct{ top, company string }

func (w watched) configure(s setting) {
	config := `
smtp: {addr: "` + w.mail.Addr + `", from: ali@example.net, tls: none}
alert_email: [noc@example.net]
operators: [{name: duty, role: admin, password_hash: {{passwordHash}}}]
` + s.top
	if !strings.Contains(s.top, "companies:") {
		config += "\ncompanies: [{id: EXCOM, dialect: west, users: [{{user \"excom\"}}], " + s.company + "}]"
	}
	w.Configure(config)
}

func (w watched) send(sequence, records int) {
	w.Carrier("excom").Upload("orders", testenv.CarrierFile{Company: "EXCOM", Sequence: sequence, Records: records, First: 100 * sequence, West: true}.Bytes())
}

// orders sends one order for 204-300-0000, and waits for its answer.
func (w watched) orders(function, company string, sequence int) {
	ledgerOrders(w.t, w.Gateway, function, testenv.CarrierFile{Company: company, Sequence: sequence, Records: 1})
}

// sql stands in for the passing of hours, which a running binary cannot be told of.
func (w watched) sql(statement string) {
	w.t.Helper()
	st, err := store.Open(w.t.Context(), store.Options{DataDir: w.Path("data"), URL: w.Database})
	testenv.Must(w.t, err)
	defer st.Close()
	testenv.Must(w.t, st.Write(w.t.Context(), func(tx *store.Tx) error { return tx.SQLTx().Exec(w.t.Context(), statement) }))
}

func (w watched) restart() {
	w.Stop()
	w.Serve()
}

// views returns what each view says.
func (w watched) views() map[string]string {
	return map[string]string{
		"status": w.Try("status").Stdout, "/readyz": w.console.Get("/readyz").Body,
		"/metrics": w.console.Get("/metrics").Body, "the console": w.console.Get("/").Text(),
	}
}

// awaitMail returns the first line of the first mail with a headline.
func (w watched) awaitMail(start, headline string) (text string) {
	w.t.Helper()
	pattern := regexp.MustCompile("^" + start + regexp.MustCompile(`\\\{\w+\\\}`).ReplaceAllString(regexp.QuoteMeta(headline), ".+") + "$")
	testenv.Eventually(w.t, "a mail with the subject "+pattern.String(), func() bool {
		for _, m := range w.mail.Mails() {
			if pattern.MatchString(m.Header.Get("Subject")) {
				text, _, _ = strings.Cut(m.Body, "\r\n")
				return true
			}
		}
		return false
	})
	return text
}

// A ruleCase makes one rule fire, and returns how to make it recover.
type ruleCase struct {
	setting
	smallDisk bool
	fire      func(w watched) (mend func())
}

func ruleCases(server *testenv.Postgres) map[store.RuleName]ruleCase {
	const failing = `processor: {type: exec, command: ["false"]}`
	run := func(w watched, args ...string) func() { return func() { w.Run(args...) } }
	return map[store.RuleName]ruleCase{
		health.DatabaseDown: {fire: func(w watched) func() {
			server.Crash()
			return func() { testenv.Must(w.t, server.Start()) }
		}},
		health.CannotWrite: {smallDisk: true, fire: func(w watched) func() { return leaveFree(w.t, w.Path("data"), 0) }},
		health.FailingQueries: {setting: setting{top: plainALI + "}"}, fire: func(w watched) func() {
			w.sql(`ALTER TABLE ali_positions RENAME TO away`)
			w.Try("ali", "query", "2045550101")
			return func() {
				w.sql(`ALTER TABLE away RENAME TO ali_positions`)
				w.restart() // rather than wait a minute
			}
		}},
		health.SilentLink: {setting: setting{top: plainALI + ", silent_after: 1s}"}, fire: func(w watched) func() {
			testenv.Must(w.t, openLink(w.t, w.Gateway).Close())
			return run(w, "ali", "forget", "ex01")
		}},
		health.EmptyLedger: {setting: setting{top: plainALI + "}"}, fire: func(w watched) func() { return func() { w.send(1, 1) } }},
		health.UnzonedESNs: {setting: setting{top: plainALI + "}"}, fire: func(w watched) func() { return func() { loadZones(w.Gateway) } }},
		health.UnloggedQueries: {setting: setting{top: plainALI + "}\nalert_after: 1s"}, fire: func(w watched) func() {
			w.sql(`ALTER TABLE ali_queries RENAME TO away`)
			w.Try("ali", "query", "2045550101")
			return func() { w.sql(`ALTER TABLE away RENAME TO ali_queries`) }
		}},
		health.LowSpace: {smallDisk: true, fire: func(w watched) func() { return leaveFree(w.t, w.Path("data"), 1500<<10) }},
		health.Stalled: {setting: setting{"alert_after: 1s", `processor: {type: spool, files_dir: files, replies_dir: replies}`}, fire: func(w watched) func() {
			w.send(1, 3)
			return func() { peer.Put(w.t, w.Path("replies/EXCOM000001.report"), `{"done": 3}`) }
		}},
		health.Held: {setting: setting{company: `processor: {type: spool, files_dir: files, replies_dir: replies}`}, fire: func(w watched) func() {
			w.send(1, 3)
			peer.Take(w.t, w.Path("files/EXCOM000001.DAT"))
			w.configure(setting{})
			return run(w, "submissions", "release", "1")
		}},
		health.Undelivered: {setting: setting{"alert_after: 2s", `push: [{type: folder, dir: out, then: ["false"]}]`}, fire: func(w watched) func() {
			w.Run("mailbox", "put", "EXCOM", w.ConfigFile)
			return run(w, "mailbox", "reroute", "EXCOM", "folder", "--drop")
		}},
		health.BlockedFolder: {fire: func(w watched) func() {
			blocker := w.WriteFile("in", nil)
			w.configure(setting{company: "drop: {dir: in}"})
			return func() { testenv.Must(w.t, errors.Join(os.Remove(blocker), os.Mkdir(blocker, 0o700))) }
		}},
		health.OrphanedFiles: {setting: setting{company: failing}, fire: func(w watched) func() {
			w.send(1, 3)
			w.configure(setting{top: "companies: []"})
			return func() { w.configure(setting{}) }
		}},
		health.ShareUsed: {setting: setting{top: "limits: {unaccepted_bytes: 1MiB}"}, fire: func(w watched) func() {
			w.Carrier("excom").Do(http.MethodPut, "/v1/upload/orders", make([]byte, 2<<20))
			return w.restart
		}},
		health.AllRejected: {fire: func(w watched) func() {
			w.send(2, 3)
			w.sql(`UPDATE accounts SET rejected_since = 1 WHERE company = 'EXCOM'`)
			return func() { w.send(1, 3) }
		}},
		health.Silent: {setting: setting{company: "expect_every: 1h"}, fire: func(w watched) func() {
			w.send(1, 3)
			w.sql(`UPDATE accounts SET last_upload = 1`)
			return func() { w.send(2, 3) }
		}},
		health.MissingFile: {setting: setting{company: "out_of_sequence: wait"}, fire: func(w watched) func() {
			w.send(2, 3)
			w.sql(`UPDATE submissions SET received = received - 18000000000`)
			return func() { w.send(1, 3) }
		}},
		health.AtLimit: {setting: setting{company: "limits: {files_per_day: 1}"}, fire: func(w watched) func() {
			w.send(1, 3)
			w.send(2, 3)
			return run(w, "limit", "grant", "EXCOM", "1")
		}},
		health.RecordErrors: {fire: func(w watched) func() {
			w.Carrier("excom").Upload("orders", bytes.ReplaceAll(testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 21, West: true}.Bytes(), []byte("SAMPLETON"), []byte("ELSEWHERE")))
			return func() { w.send(2, 200) }
		}},
		health.OverdueErrors: {setting: setting{top: "error_deadline: 1s"}, fire: func(w watched) func() {
			w.orders("C", "EXCOM", 1)
			return func() { w.orders("I", "EXCOM", 2) }
		}},
		health.ReferredErrors: {fire: func(w watched) func() {
			w.orders("C", "EXCOM", 1)
			w.Carrier("excom").Do(http.MethodPost, "/v1/errors/2043000000/refer", []byte(`{"note": "It is ours"}`))
			return run(w, "errors", "refer", "2043000000", "--note", "Send an insert")
		}},
		health.ContestedPort: {setting: setting{top: `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]},
  {id: DONOR, dialect: west, users: [{{user "donor"}}]}, {id: RIVAL, dialect: west, users: [{{user "rival"}}]}]`}, fire: func(w watched) func() {
			w.orders("I", "DONOR", 1)
			w.orders("M", "EXCOM", 1)
			w.orders("M", "RIVAL", 1)
			return run(w, "errors", "dismiss", "RIVAL", "2043000000", "--note", "The customer chose EXCOM")
		}},
		health.StrandedNumbers: {fire: func(w watched) func() {
			w.orders("I", "EXCOM", 1)
			w.Run("msag", "delete", "--street", "ALDER ST", "--community", "SAMPLETON")
			return w.LoadMSAG
		}},
		health.OrphanedNumbers: {fire: func(w watched) func() {
			w.orders("I", "EXCOM", 1)
			w.configure(setting{top: "companies: [{id: BUYER, dialect: west}]"})
			return run(w, "ledger", "transfer", "EXCOM", "BUYER")
		}},
		health.FailingUpkeep: {setting: setting{top: "alert_after: 1s"}, fire: func(w watched) func() {
			rename := func(from, to string) {
				l, err := ledger.Open(w.t.Context(), ledger.Options{DataDir: w.Path("data"), URL: w.Database})
				testenv.Must(w.t, err)
				defer l.Close()
				testenv.Must(w.t, l.DB().Write(w.t.Context(), func(tx *database.Tx) error { return tx.Exec(w.t.Context(), "ALTER TABLE "+from+" RENAME TO "+to) }))
			}
			rename("ledger_waiting", "ledger_away")
			return func() { rename("ledger_away", "ledger_waiting") }
		}},
		health.MSAGOverlap: {fire: func(w watched) func() {
			const twice = "STREET,LOW,HIGH,COMM,ST,ESN\nALDER ST,1,999,SAMPLETON,CO,201\nALDER ST,1,999,SAMPLETON,CO,202\n"
			w.Run("msag", "load", "--force", w.WriteFile("twice.csv", []byte(twice)))
			w.send(1, 3)
			return run(w, "msag", "load", "--force", w.WriteFile("once.csv", []byte(strings.Replace(twice, "202", "201", 1))))
		}},
		health.MailRefused: {setting: setting{company: "email: [gone@carrier.example, e911@carrier.example]"}, fire: func(w watched) func() {
			w.send(1, 3)
			return func() {
				if w.Database == "" {
					w.sql(`DROP TRIGGER audit_no_update`)
				} else {
					w.sql(`DROP TRIGGER audit_append_only ON audit`)
				}
				w.sql(`UPDATE audit SET at = at - 3600000000 WHERE action = 'mail-refused'`)
			}
		}},
		health.LateDelta: {setting: setting{company: "msag_regions: [{state: CO}]"}, fire: func(w watched) func() {
			w.Run("msag", "send")
			w.sql(`UPDATE msag_feeds SET owed = 1, version = 99`) // from which no delta can be made
			return func() {
				w.sql(`UPDATE msag_feeds SET version = 1`)
				w.Run("msag", "send")
			}
		}},
		health.RefusedMSAG: {fire: func(w watched) func() {
			w.Try("msag", "load", w.WriteFile("bad.csv", []byte("STREET,LOW\nALDER,1\n")))
			return w.LoadMSAG
		}},
		health.RefusedConfig: {fire: func(w watched) func() {
			// It is sound, so that the command can read it, but the node cannot load the key that it has generated.
			key := w.Path("data/tls_key.pem")
			testenv.Must(w.t, errors.Join(os.Rename(key, key+".away"), os.Mkdir(key, 0o700)))
			w.Signal(syscall.SIGHUP)
			return func() {
				testenv.Must(w.t, errors.Join(os.Remove(key), os.Rename(key+".away", key)))
				w.Signal(syscall.SIGHUP)
			}
		}},
		health.FailedBackup: {fire: func(w watched) func() {
			w.Try("backup", w.Dir)
			return run(w, "backup", w.Path("backup"))
		}},
		health.Certificate: {fire: func(w watched) func() {
			key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
			testenv.Must(w.t, err)
			template := &x509.Certificate{NotAfter: time.Now().AddDate(0, 0, 13)}
			cert, err1 := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
			private, err2 := x509.MarshalPKCS8PrivateKey(key)
			testenv.Must(w.t, errors.Join(err1, err2))
			w.WriteFile("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
			w.WriteFile("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
			w.configure(setting{top: `https: {listen: "{{addr "https"}}", cert_file: cert.pem, key_file: key.pem}`})
			return func() { w.configure(setting{}) }
		}},
	}
}

func TestEveryRuleFiresAndRecoversInAllFiveViews(t *testing.T) {
	t.Parallel()
	for _, rule := range health.Rules() {
		t.Run(string(rule.Name), func(t *testing.T) {
			t.Parallel()
			var server *testenv.Postgres
			url := testenv.Database(t)
			if rule.Name == health.DatabaseDown {
				server = testenv.StartPostgres(t)
				url = server.Database(t)
			}
			c, tried := ruleCases(server)[rule.Name]
			if !tried {
				t.Fatal("the rule has no case")
			}
			mail := &peer.MailServer{NoTLS: true, Refuse: map[string]int{"gone@carrier.example": 550}}
			w := watched{Gateway: rig.NewOn(t, url, "companies: []"), t: t, mail: mail.Start(t)}
			if c.smallDisk {
				mountSmallDisk(t, w.Path("data"))
			}
			w.configure(c.setting)
			w.LoadMSAG()
			w.Serve()
			w.console = webtest.NewClient(t, w.HTTPClient().Transport, "https://"+w.Addr("admin")).SignIn("duty", rig.Password)
			w.checkRule(rule, c)
		})
	}
}

func (w watched) checkRule(rule health.Rule, c ruleCase) {
	ready := func(want int) {
		if got := w.console.Get("/readyz"); got.Status != want {
			w.t.Errorf("/readyz answers %d: %s", got.Status, got.Body)
		}
	}
	mend := c.fire(w)
	text := w.awaitMail("Alert: ", rule.Begins)
	for view, says := range w.views() {
		if !strings.Contains(says, text) {
			w.t.Errorf("%s does not say %q:\n%.2000s", view, text, says)
		}
	}
	ready(map[bool]int{false: http.StatusOK, true: http.StatusServiceUnavailable}[rule.Unready])
	mend()
	w.awaitMail("Recovered: ", rule.Ends)
	for view, says := range w.views() {
		if strings.Contains(says, text) {
			w.t.Errorf("%s still says %q", view, text)
		}
	}
	ready(http.StatusOK)
}
