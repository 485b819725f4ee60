package e2e

import (
	"bufio"
	"crypto/sha256"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/keys"
	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

// plainALI lets this machine ask, without TLS. It lacks its closing brace, so that a test can add to it.
const plainALI = `ali: {listen: "{{addr "ali"}}", held_listen: "{{addr "held"}}", tls: false, router_id: R001, psaps: [{id: EX01, allow_from: [127.0.0.1]}]`

const callingCompany = "\n" + `companies: [{id: EXCOM, dialect: west, phone: (303) 555-0199, users: [{{user "excom"}}]}]`

// loadZones gives each of the sample MSAG's ESNs a zone.
func loadZones(g *rig.Gateway) {
	zones := "esn,psap_id,law,fire,ems\n"
	for esn := range strings.FieldsSeq("101 120 201 999") {
		zones += strings.ReplaceAll("N,EX01,POLICE N,FIRE N,EMS N\n", "N", esn)
	}
	g.Run("zones", "load", g.WriteFile("zones.csv", []byte(zones)))
}

func serveCalls(g *rig.Gateway) {
	g.LoadMSAG()
	loadZones(g)
	g.Serve()
	g.Carrier("excom").Send(excomFile(1))
	g.Carrier("excom").Await("EXCOM000001.STA")
}

func wantAll(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

// A psapLink is a plain link that has sent a heartbeat.
type psapLink struct {
	net.Conn
	t  *testing.T
	in *bufio.Reader
}

func openLink(t *testing.T, g *rig.Gateway) *psapLink {
	t.Helper()
	conn, err := net.Dial("tcp", g.Addr("ali"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	testenv.Must(t, conn.SetDeadline(time.Now().Add(2*time.Minute)))
	l := &psapLink{conn, t, bufio.NewReader(conn)}
	l.heartbeat()
	return l
}

func (l *psapLink) heartbeat() string {
	_, err := io.WriteString(l, `<QYT type="H"><PLS type="0"/></QYT>`)
	testenv.Must(l.t, err)
	return l.next()
}

func (l *psapLink) next() (document string) {
	for !strings.Contains(document, "</RSP>") {
		line, err := l.in.ReadString('\n')
		testenv.Must(l.t, err)
		document += line
	}
	return document
}

func TestACallFromTheCarriersOrderToTheHostsList(t *testing.T) {
	t.Parallel()
	var psap keys.Certificate
	dir := t.TempDir()
	testenv.Must(t, psap.Use(dir, nil))
	public, err := os.ReadFile(keys.CertificateFile(dir))
	testenv.Must(t, err)
	block, _ := pem.Decode(public)
	g := rig.New(t, fmt.Sprintf(`ali: {listen: "{{addr "ali"}}", held_listen: "{{addr "held"}}", router_id: R001, psaps: [{id: EX01, client_cert_sha256: ["%x"]}]}`,
		sha256.Sum256(block.Bytes))+callingCompany)
	serveCalls(g)
	ask := func(args ...string) rig.Result {
		return g.Try(append([]string{"ali", "query", "--cert", dir + "/tls_key.pem"}, args...)...)
	}
	number := excomFile(1).Number(0)
	wantAll(t, ask(number).Stdout, "ST SAMPLETON CO", "ESN 201 PSAP EX01 Police POLICE 201", "Carrier EXCOM (303) 555-0199")
	if stranger := g.Try("ali", "query", number); stranger.Status != 1 || stranger.Stdout != "" || !strings.Contains(stranger.Stderr, "not among ali.psaps") {
		t.Errorf("without the certificate: %s", stranger)
	}
	wantAll(t, ask(number, "--server-cert", keys.CertificateFile(dir)).Stderr, "it shows another certificate")

	carrier := g.Carrier("excom")
	status, answer := carrier.Do(http.MethodPost, "/v1/locations", []byte("PNI"+number+"|CBN3035550142|LAT+39.7|LON-105|COF20|\nPNI3035550000|LVD0|"))
	wantAll(t, fmt.Sprint(status, " ", string(answer)), "422", `"outcome": "stored"`, "line 2 is refused: PNI 3035550000 is not one of the records")
	wantAll(t, ask(number, "--type", "U").Stdout, "Position +39.700000, -105.000000, within 20 m")
	held := []string{"-sS", "--cacert", g.CertFile(), "https://" + g.Addr("held") + "/held", "--data-binary",
		`<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held"><device xmlns="urn:ietf:params:xml:ns:geopriv:held:id"><uri>tel:+13035550142</uri></device></locationRequest>`}
	t.Run("HELD over TLS", func(t *testing.T) {
		curl := testenv.Program(t, "curl")
		wantAll(t, rig.Exec(t, dir, nil, curl, append(held, "--cert", "tls_key.pem")...).Stdout, "39.700000 -105.000000", "<A3>SAMPLETON</A3>")
		wantAll(t, rig.Exec(t, dir, nil, curl, held...).Stdout, "not one of the PSAPs")
	})

	if missing := ask("303-555-0177", "--type", "I"); missing.Status != 1 || !strings.Contains(missing.Stdout, "No Record Found") {
		t.Errorf("a missing record: %s", missing)
	}
	testenv.Eventually(t, "the open error", func() bool { return strings.Contains(g.Run("errors", "list", "--with", "host"), "3035550177") })
	metrics := webtest.NewClient(t, g.HTTPClient().Transport, "https://"+g.Addr("admin")).Get("/metrics").Body
	wantAll(t, metrics, `aligw_ali_queries_total{outcome="no-record",psap="EX01",type="I"} 1`)
	g.Stop()
	wantAll(t, g.Run("ali", "log"), "EX01 T "+number+" - found", "EX01 I 3035550177 - no-record")
	wantAll(t, g.Run("ledger", "export", "--routing"), "telephone_number,esn "+number+",201")
	wantAll(t, g.Run("zones", "list"), "201 - - EX01 POLICE 201 FIRE 201 EMS 201")
	if log := g.Log(); strings.Contains(log+metrics, number) || strings.Contains(log, "3035550") {
		t.Errorf("a telephone number is in the gateway's log:\n%s", log)
	}
}

func TestKamailioGetsTheAddressOfASIPCall(t *testing.T) {
	t.Parallel()
	kamailio := testenv.Program(t, "kamailio")
	g := rig.New(t, plainALI+"}"+callingCompany)
	serveCalls(g)
	proxy := exec.Command(kamailio, "-DD", "-E", "-Y", g.Dir, "-w", g.Dir, "-m", "16", "-f", g.WriteFile("kamailio.cfg", []byte(`#!KAMAILIO
children=1
tcp_children=1
auto_aliases=no
listen=tcp:`+g.Addr("sip")+`
loadmodule "sl.so"
loadmodule "pv.so"
loadmodule "textops.so"
loadmodule "http_client.so"
loadmodule "lost.so"
modparam("http_client", "httpcon", "aligw=>http://`+g.Addr("held")+`/held")
request_route {
	$var(result) = lost_held_query("aligw", "$var(pidf)", "$var(url)", "$var(error)");
	set_reply_body("result $var(result) $var(error) $var(pidf)~", "text/plain");
	sl_send_reply("380", "Located");
}
`)))
	proxy.Stderr, proxy.Env = t.Output(), []string{} // without a proxy's address
	testenv.Must(t, proxy.Start())
	defer func() {
		_ = proxy.Process.Signal(syscall.SIGTERM) // upon which it ends its children
		_ = proxy.Wait()
	}()
	call := func(from string) string {
		var phone net.Conn
		testenv.Eventually(t, "Kamailio", func() bool {
			phone, _ = net.Dial("tcp", g.Addr("sip"))
			return phone != nil
		})
		defer phone.Close()
		testenv.Must(t, phone.SetDeadline(time.Now().Add(time.Minute)))
		fmt.Fprintf(phone, "INVITE sip:911@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/TCP %s;branch=z9hG4bK1\r\nFrom: <sip:+1%s@127.0.0.1;user=phone>;tag=1\r\n"+
			"To: <sip:911@127.0.0.1>\r\nCall-ID: %[2]s\r\nCSeq: 1 INVITE\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n", phone.LocalAddr(), from)
		reply, err := bufio.NewReader(phone).ReadString('~')
		testenv.Must(t, err)
		return reply
	}
	shown := rig.JSON[struct {
		Record struct{ Fields map[string]string }
	}](g, "ledger", "show", excomFile(1).Number(0)).Record.Fields
	wantAll(t, call(excomFile(1).Number(0)), "result 200", "<RD>"+shown["street_name"]+"</RD>", "<HNO>"+shown["house_number"]+"</HNO>", "<A3>SAMPLETON</A3>")
	wantAll(t, call("3035550177"), "500 locationUnknown")
}

func TestCallsAreAnsweredWhileTheDiskIsFull(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", plainALI+"}"+callingCompany)
	mountSmallDisk(t, g.Path("data"))
	serveCalls(g)
	free := leaveFree(t, g.Path("data"), 0)
	g.AwaitLog("disk full")
	link := openLink(t, g)
	for range 200 { // more than the files have room for
		_, err := fmt.Fprintf(link, `<QYT type="I"><KEY>%s</KEY><TID>1</TID></QYT>`, excomFile(1).Number(0))
		testenv.Must(t, err)
		wantAll(t, link.next()+link.next(), "<MCN>SAMPLETON</MCN>")
	}
	testenv.Eventually(t, "a position that cannot be stored", func() bool {
		status, _ := g.Carrier("excom").Do(http.MethodPost, "/v1/locations", []byte("PNI"+excomFile(1).Number(1)+"|LAT+39.7|LON-105"))
		return status == http.StatusServiceUnavailable
	})
	wantAll(t, g.Run("ali", "query", excomFile(1).Number(1)), "+39.700000")
	free()
	testenv.Eventually(t, "the log to catch up", func() bool { return strings.Count(g.Run("ali", "log", "--limit", "0"), "found") == 201 })

	g.Configure(strings.NewReplacer("tls: false", "tls: true", "allow_from: [127.0.0.1]", "client_cert_sha256: "+strings.Repeat("a", 64)).Replace(plainALI) + "}" + callingCompany)
	g.AwaitLog("until a restart")
	wantAll(t, link.heartbeat(), `<RSP type="A"`) // a change that needs a restart cuts nobody off
	g.Configure(callingCompany)
	if _, err := link.in.ReadString('>'); !errors.Is(err, io.EOF) {
		t.Errorf("with no ali in the config, the link is not closed: %v", err)
	}
}

func TestCallsOnTwoNodesOnPostgres(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	a, b := twoNodes(t, server, plainALI+"}"+callingCompany)
	serveCalls(a)
	b.Serve()
	number, links := excomFile(1).Number(0), []*psapLink{openLink(t, a), openLink(t, b)}
	a.Carrier("excom").Do(http.MethodPost, "/v1/locations", []byte("<WIRELESS><PNI>"+number+"</PNI><LAT>39.7</LAT><LON>-105</LON></WIRELESS>"))
	wantAll(t, b.Run("ali", "query", number), "+39.700000")
	a.Run("ali", "broadcast", "A drill at noon", "--wait", "0")
	for _, link := range links {
		wantAll(t, link.next(), `<SMI type="5" value="Broadcast Message - General">A drill at noon</SMI>`)
	}

	server.Crash()
	wantAll(t, b.Try("ali", "query", number).Stdout, "The ALI database cannot be read")
	wantAll(t, links[1].heartbeat(), `<RSP type="N"`)
	testenv.Must(t, server.Start())
	testenv.Eventually(t, "answers", func() bool { return b.Try("ali", "query", number).Status == 0 })

	a.Stop()
	wantAll(t, links[0].next(), `<RSP type="B"`, `<SMI type="6"`)
	wantAll(t, links[1].heartbeat(), `<RSP type="A"`)
}
