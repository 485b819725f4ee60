package e2e

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

// wantErrors reads the list by the names that are promised, so that a renamed field fails a test.
func wantErrors(t *testing.T, g *rig.Gateway, company, want string) {
	t.Helper()
	type entry struct {
		Number, Address, Submission, State, With string
		Codes                                    []string
		Notes                                    []struct{ Text string }
	}
	if got := fmt.Sprint(rig.JSON[struct{ Errors []entry }](g, "errors", "list", company).Errors); got != want {
		t.Errorf("the errors of %s are %s, want %s", company, got, want)
	}
}

func TestLedgerLooksAfterEveryRecord(t *testing.T) {
	t.Parallel()
	mail := (&peer.MailServer{NoTLS: true}).Start(t)
	g := rig.New(t, `
smtp: {addr: "`+mail.Addr+`", from: ali@example.net, tls: none}
msag: {schedule: "@every 1s"}
companies:
  - {id: EXTAG, dialect: nena-3.1, users: [{{user "extag"}}], email: [e911@carrier.example]}
  - {id: EXCOM, dialect: west, users: [{{user "excom"}}]}
  - {id: DBMS, dialect: west, users: [{{user "dbms"}}], processor: {type: spool, files_dir: files, replies_dir: replies}}`)
	const msag = "STREET,LOW,HIGH,COMM,ST,O_E,ESN\nALDER ST,1,999,SAMPLETON,CO,B,201\n"
	g.Run("msag", "load", g.WriteFile("msag.csv", []byte(msag)))
	g.Serve()
	ledgerOrders(t, g, "I", testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 1})
	const rest = "STSST|MCNSAMPLETON|STACO|NAMSAMPLE CUSTOMER|CLS1|TYS0|CPFEXTAG|"
	extag := g.Carrier("extag")
	extag.Upload("orders", []byte("HDR|CYC1|\nDAT|FOCM|CPN2043000000|HNO7|STNALDER|"+rest+"\nDAT|FOCI|CPN3035550101|HNO5|STNNEW|"+rest+
		"\nDAT|FOCD|CPN3035550102|CPFEXTAG|CPD2099-01-01|\nTLR|REC3|\n"))
	if returned := string(extag.Await("EXTAG000000001.ERR")); !strings.Contains(returned, "RTN|STIU|FOCD|CPN3035550102|CPFEXTAG|CPD2099-01-01|\n") || !strings.Contains(returned, "TLR|REC3|") {
		t.Errorf("the ERR file is %s", returned)
	}
	wantAll(t, string(extag.Await("EXTAG000000001.STA")), "IN ERROR: 2", "DELETES APPLIED: 0")
	g.Run("errors", "refer", "303-555-0101", "--to", "host", "--note", "=It is real")
	wantErrors(t, g, "EXTAG", "[{3035550101 5 NEW ST, SAMPLETON CO 2 open host [709] [{=It is real}]} "+
		"{2043000000 7 ALDER ST, SAMPLETON CO 2 waiting carrier [755] []} {3035550102  2 waiting carrier [] []}]")
	testenv.Eventually(t, "the digest", func() bool {
		return slices.ContainsFunc(mail.Mails(), func(m peer.Mail) bool {
			return strings.HasSuffix(m.Header.Get("Subject"), ": 1 open, 2 waiting") && m.To[0] == "e911@carrier.example"
		})
	})

	g.Kill()
	g.Run("msag", "load", g.WriteFile("msag.csv", []byte(msag+"NEW ST,1,9,SAMPLETON,CO,B,209\n")))
	g.Serve()
	ledgerOrders(t, g, "U", testenv.CarrierFile{Company: "EXCOM", Sequence: 2, Records: 1})
	testenv.Eventually(t, "the porting reports to tell of both orders", func() bool {
		var reports string
		for _, name := range mailboxNames(g, "EXTAG", "download") {
			if strings.HasPrefix(name, "EXTAG-LNP-") {
				reports += g.Try("mailbox", "get", "EXTAG", name).Stdout
			}
		}
		return strings.Contains(reports, "3035550101,applied") && strings.Contains(reports, "2043000000,applied")
	})
	g.Run("errors", "dismiss", "3035550102", "--note", "A mistake")
	g.Run("errors", "open", "2043000000", "--note", "The caller was at 9")
	wantErrors(t, g, "EXTAG", "[{2043000000 7 ALDER ST, SAMPLETON CO  open carrier [] [{The caller was at 9}]}]")

	g.Carrier("dbms").Send(testenv.CarrierFile{Company: "DBMS", Sequence: 1, Records: 2, First: 10, West: true})
	peer.Take(t, g.Path("files/DBMS000001.DAT"))
	peer.Put(t, g.Path("replies/DBMS000001.report"), `{"record": 1, "codes": ["701"]}`+"\n"+`{"done": 2}`)
	g.Carrier("dbms").Await("DBMS000001.STA")
	wantErrors(t, g, "DBMS", "[{2043000010 371 ALDER ST, SAMPLETON CO 4 open carrier [701] []}]")

	rows, err := csv.NewReader(strings.NewReader(g.Run("report", "--since", "24h", "--csv"))).ReadAll()
	testenv.Must(t, err)
	if got := fmt.Sprint(rows[3][0], rows[3][3:9], rows[3][11], rows[3][15]); got != "EXTAG[1 0 3 2 0.666667 709 (1), 755 (1)]21" {
		t.Errorf("the report's row for EXTAG has %s", got)
	}
	wantOutput(t, g, "report --since 24h", "DBMS Files: 1 Rejections: 0 Records: 2 Errors: 1 (50.00%) Commonest codes: 701 (1)")
	g.Run("verify")
	if log := g.Log(); strings.Contains(log, "3035550101") || strings.Contains(log, "It is real") {
		t.Errorf("the log has a customer's details:\n%s", log)
	}
}

func TestLedgerImportsAndReconciles(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, ledgerConfig)
	g.LoadMSAG()
	const header = "Phone,Pilot,House No,Street,City,State,Name,COS,TOS,ESN\n"
	g.WriteFile("old.csv", []byte(header+"303-555-0102,303-555-0101,12,Alder St,Sampleton,CO,Sample Shop,2,0,\n"+
		"303-555-0101,,12,Alder St,Sampleton,CO,Sample Shop,2,0,\n303-555-0103,,5,Nowhere Rd,Sampleton,CO,Sample Farm,1,0,777\n"))
	wantRefusal(t, g.Try("ledger", "import", "EXCOM", "old.csv", g.WriteFile("bad.csv", []byte(header+"3.04E+09,,1,A,B,CO,C,1,0,"))), "line 2, column 1: telephone_number is \"3.04E+09\"")
	wantOutput(t, g, "ledger import EXCOM old.csv --dry-run", "3 records: 2 inserted, 0 changed, 0 unchanged, 1 failed", "old.csv, line 4 3035550103 709")
	wantOutput(t, g, "ledger import EXCOM old.csv --keep-invalid", "3 records: 3 inserted", "Stored although outside the MSAG: 1")
	wantErrors(t, g, "EXCOM", "[{3035550103 5 NOWHERE RD, SAMPLETON CO  open carrier [709] []}]")

	g.WriteFile("new.csv", []byte(header+"3035550101,,14,Alder St,Sampleton,CO,Sample Shop,2,0,\n3035550104,,16,Alder St,Sampleton,CO,Sample Home,1,0,\n"))
	wantOutput(t, g, "ledger compare EXCOM new.csv --orders orders.dat",
		"3035550101,differs,house_number,12,14", "3035550102,only-in-ledger", "3035550103,only-in-ledger", "3035550104,only-in-file")
	wantRefusal(t, g.Try("ledger", "compare", "EXCOM", "new.csv", "--orders", "orders.dat"), "exists already")
	orders, err := os.ReadFile(g.Path("orders.dat"))
	testenv.Must(t, err)
	if status, s := g.Carrier("excom").Upload("orders.dat", orders); status != http.StatusCreated || len(g.Carrier("excom").Await("EXCOM000001.ERR")) > 0 {
		t.Errorf("the orders, as the company's first file: %d %+v", status, s)
	}
	if differences := g.Run("ledger", "compare", "EXCOM", "new.csv"); differences != "telephone_number,difference,field,ledger,file\r\n" {
		t.Errorf("after the orders: %s", differences)
	}

	g.Configure(`companies: [{id: OTHER, dialect: west}]`)
	wantOutput(t, g, "ledger export EXCOM --format csv", "I,3035550101,3035550101,14,")
	wantOutput(t, g, "ledger unlock EXCOM --dry-run", "nothing was changed", "2 records")
	wantOutput(t, g, "ledger unlock EXCOM", "Unlocked for EXCOM: 2 records.")
	wantOutput(t, g, "audit --company EXCOM", "imported 3 records: 3 inserted", "unlocked 2 records")
}
