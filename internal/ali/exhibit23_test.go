package ali_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/mailbox"
)

func (h *host) broadcast(text string, nodes ...*host) {
	h.t.Helper()
	_, err := h.keeper.Broadcast(h.t.Context(), mailbox.Order{}, text, 0)
	h.must(err)
	for _, node := range append(nodes, h) {
		h.must(node.service.PollOtherNodes(h.t.Context()))
	}
}

// The queries have the elements of section 23.5's examples. So have the responses, but where those contradict the tables.
func TestTheExhibitsExampleExchanges(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	h.connect().heartbeat() // the PSAP's second link
	const stamps, responders = "ADS=1999-12-20 | ATS=101247 | AUD=1999-12-20 | AUT=101247", "EMS=ANY EMS | ESN=00320 | FIR=ANY FIRE"

	h.store("ICI", "5615551212", fields{dialect.MainNumber: ""})
	p.write(query("T", "\n <KEY>5615551212</KEY>\n <POS>2</POS>\n <TID>5</TID>\n <FLS type=\"N\"/>\n <HAN type=\"23456\"/>\n"))
	h.want("wireline, acknowledged", p.read(), "HAN=23456: | KEY=5615551212 | POS=2 | RSP=A | TID=5")
	h.want("wireline", p.read(), stamps+" | CLS=2:Business | CPF=ICI | CPN=5615551212 | CPS=ABC | "+responders+
		" | FLS=N: | HAN=23456: | HNO=2184 | KEY=5615551212 | LAW=ANY CO SHERIFF | LKS=2: | MCN=ANYWHERE | MTN=5615551212 | NAM=SAMPLE CUSTOMER"+
		" | POS=2 | PSI=AB12 | RID=A123 | RSP=T | SPN=1234567890 | STA=TX | STN=PECAN | STS=ST | TID=5 | TYS=0:Not FX nor Non-Published")

	h.send("ICI", "C", "5615551212", fields{dialect.ClassOfService: "H", dialect.CustomerName: "XYZ Wireless Co"})
	const position = "PNI5615551212|LON+080.234567|LAT+26.123456|ELV23|CEL AB1234|SECA|COF600|COP95|LTY17|DAY1999354|"
	h.locate("ICI", position+"TME101246.7|CBN5552720054|")
	p.write(query("I", `<ESD>5615551212</ESD> <KEY>1234567890</KEY> <POS>2</POS> <TID>5</TID> <FLS type="N"/>`))
	h.want("wireless, acknowledged", p.read(), "ESD=5615551212 | KEY=1234567890 | POS=2 | RSP=A | TID=5")
	h.want("wireless", p.read(), stamps+" | CBN=5552720054 | CEL=AB1234 | CLS=H:Wireless Phase II | CMT=POSITION MAY BE ANOTHER CALL'S | COF=600 | COP=95 | CPF=ICI | CPS=ABC | DAY=1999354 | ELV=23"+
		" | EMS=ANY EMS | ESD=5615551212 | ESN=00320 | FIR=ANY FIRE | FLS=N: | GU1=POSITION MAY BE ANOTHER CALL'S | HNO=2184 | KEY=1234567890 | LAT=+26.123456 | LAW=ANY CO SHERIFF | LKS=2:"+
		" | LON=+080.234567 | LTY=17:Handset GPS | MCN=ANYWHERE | NAM=XYZ Wireless Co | PNI=5615551212 | POS=2 | PSI=AB12 | RID=A123 | RSP=I | SEC=A"+
		" | SPN=1234567890 | STA=TX | STN=PECAN | STS=ST | TID=5 | TME=101246.7")

	p.write(query("H", `<PLS type="0" /> <HAN type="23456"/>`))
	h.want("heartbeat", p.read(), "ADS=1999-12-20 | ATS=101247 | HAN=23456: | LKS=2: | RSP=A")

	h.locate("ICI", position+"TME101246.9|CBN2212365496|")
	p.write(query("U", `<POS>02</POS> <TID>03</TID> <KEY>2212365496</KEY> <HAN type="23456"/>`))
	h.want("update, acknowledged", p.read(), "HAN=23456: | KEY=2212365496 | POS=02 | RSP=A | TID=03")
	h.want("update", p.read(), stamps+" | CEL=AB1234 | CLS=H:Wireless Phase II | COF=600 | COP=95 | DAY=1999354 | ELV=23 | "+responders+
		" | HAN=23456: | HNO=2184 | KEY=2212365496 | LAT=+26.123456 | LAW=ANY CO SHERIFF | LKS=2: | LON=+080.234567 | LTY=17:Handset GPS | MCN=ANYWHERE"+
		" | PNI=5615551212 | POS=02 | PSI=AB12 | RID=A123 | RSP=U | SEC=A | SPN=1234567890 | STA=TX | STN=PECAN | STS=ST | TID=03 | TME=101246.9")

	h.broadcast("The bridge's closed")
	h.want("broadcast", p.read(), "ADS=1999-12-20 | ATS=101247 | LKS=2: | RSP=B | SMI=5:The bridge's closed")
}

// usageTable is section 23.3, with the rows that are alike joined. Its columns are the ALI request, the location update and the heartbeat;
// then the acknowledgement, the wireline, wireless and no-data responses, the update's two, the heartbeat's, and the broadcast.
const usageTable = `
....RRRRRRR ADS ATS
....OO.O... AL1 AL2 COI ELV EMS FIR HNO HNS LAW LMK PCN POD PRD RA1 SAI SPN STS ZIP
....O...... ALT ARA CLI CUS EXC ORD TAR
....OO.OO.. AUD AUT
....OR..... CBN
.....R.R... CEL SEC COF COP DAY LTY TME
....RR.R... CLS ESN PSI RID
....OOOOO.. CMT GU1 GU2 GU3 GU4 GU5 GU6 GU7 GU8
....OO..... CPD LOC NAM
....RR..... CPF CPS
....R...... CPN MTN TYS
OO.E.EEEE.. ESD
O...EEE.... FLS
OOOEEEEEEE. HAN
.....O.O... HDG NAD PNI RPT SPD
RR.EEEEEE.. KEY TID
....OR.R... LAT LON
....RRRRRRO LKS
....RO.O... MCN STA STN
....OOOO... NID
OOR........ PLS
OO.EEEEEE.. POS
...RRRRRRRR RSP
....OORO..R SMI`

func usageIn(column int) map[string]byte {
	uses := map[string]byte{}
	for row := range strings.SplitSeq(strings.TrimSpace(usageTable), "\n") {
		for _, tag := range strings.Fields(row)[1:] {
			if row[column] != '.' {
				uses[tag] = row[column]
			}
		}
	}
	return uses
}

// elementsOf writes those of a query's column that pass a test.
func elementsOf(column int, wanted func(tag string, use byte) bool) (text string) {
	examples := map[string]string{
		"KEY": "<KEY>5615550001</KEY>", "ESD": "<ESD>5615550002</ESD>", "POS": "<POS>2</POS>", "TID": "<TID>5</TID>",
		"FLS": `<FLS type="Y"/>`, "HAN": `<HAN type="aB3"/>`, "PLS": `<PLS type="1"/>`,
	}
	for tag, use := range usageIn(column) {
		if wanted(tag, use) {
			text += examples[tag]
		}
	}
	return text
}

func TestEveryColumnOfTheUsageTable(t *testing.T) {
	h := newHost(t)
	h.settings.PSAPs = slices.Clone(h.settings.PSAPs)
	h.settings.PSAPs[0].ManualQueries = true
	h.service.Configure(h.settings)
	everything := fields{
		dialect.HouseSuffix: "A", dialect.Location: "APT 7", dialect.Landmark: "THE MILL", dialect.AlsoRingsAt: "9 ELM", dialect.AlternateNumber: "5615550009",
		dialect.CallBackNumber: "5615550008", dialect.CLLI: "ANYWTXAB", dialect.CustomerCode: "123", dialect.Exchange: "ANY", dialect.OrderNumber: "N1",
		dialect.TARCode: "T1", dialect.County: "201", dialect.PostalCode: "77001-1234", dialect.PostalCommunity: "ANYTOWN", dialect.Comments: "RING TWICE",
		dialect.CompletionDate: "1999-12-01", dialect.SpecialAttention: "2", dialect.GeneralUse: "ONE", dialect.Elevation: "12",
		dialect.Latitude: "+26.1", dialect.Longitude: "-080.2", dialect.CellID: "C1", dialect.SectorID: "B",
	}
	h.store("ICI", "5615550001", everything)
	h.store("ICI", "5615550002", everything, class("H"))
	h.store("ICI", "5615550003", everything, class("G"))
	h.locate("ICI", "PNI5615550002|CBN5615550001|LAT26.5|LON-80.5|ELV3|COF9|COP90|LTY18|CELAB|SEC1|HDG90|SPD40|NAD84|RPT5615550007|")
	p := h.connect()
	check := func(what string, column int, sent string, got response, optional string) {
		t.Helper()
		uses := usageIn(column)
		for tag, use := range uses {
			_, has := got[tag]
			if echoed := use == 'E' && strings.Contains(sent, "<"+tag); !has && (use == 'R' || echoed || strings.Contains(optional, tag)) || has && use == 'E' && !echoed {
				t.Errorf("%s: %s is %c in the table, and the response is %s", what, tag, use, got)
			}
		}
		for _, tag := range slices.Sorted(maps.Keys(got)) {
			if uses[tag] == 0 {
				t.Errorf("%s has %s, which the table does not give it", what, tag)
			}
		}
	}
	const located = "AUD AUT CMT GU1 COI ELV EMS FIR HNO HNS LAW LMK PCN SAI SPN STS ZIP MCN STA STN "
	all := func(string, byte) bool { return true }
	request, update := elementsOf(0, all), elementsOf(1, all)
	tenDigits := elementsOf(0, func(tag string, _ byte) bool { return tag != "ESD" })
	for _, c := range []struct {
		kinds, elements string
		column          int
		optional        string // for which there is data
	}{
		{"ITMR", tenDigits, 4, located + "ALT ARA CLI CUS EXC ORD TAR CBN CPD LOC NAM LAT LON"},
		{"ITMR", elementsOf(0, func(_ string, use byte) bool { return use == 'R' }), 4, ""},
		{"ITMR", request, 5, located + "CPD LOC NAM HDG NAD PNI RPT SPD"},
		{"ITMR", strings.ReplaceAll(request, "56155500", "56155599"), 6, ""},
		{"U", update, 7, located + "HDG NAD PNI RPT SPD"},
		{"U", strings.Replace(update, "5615550002", "5615550003", 1), 8, "CMT"},
		{"U", strings.ReplaceAll(update, "56155500", "56155599"), 8, "CMT"},
	} {
		for kind := range strings.SplitSeq(c.kinds, "") {
			p.write(query(kind, c.elements))
			check(kind+"'s acknowledgement", 3, c.elements, p.read(), "")
			got := p.read()
			check(kind+" "+c.elements, c.column, c.elements, got, c.optional)
			h.want("the response's type", got["RSP"], kind)
		}
	}
	p.write(query("H", elementsOf(2, all)))
	check("a heartbeat", 9, elementsOf(2, all), p.read(), "")
	h.broadcast("A message")
	check("a broadcast", 10, "", p.read(), "")

	for column, kinds := range []string{"ITMR", "U", "H"} {
		for required, use := range usageIn(column) {
			for kind := range strings.SplitSeq(kinds, "") {
				if sent := elementsOf(column, func(tag string, _ byte) bool { return tag != required }); use == 'R' {
					p.write(query(kind, sent))
					got := p.read()
					h.want(kind+" without "+required, got["RSP"], "N")
					check("an N", []int{3, 3, 9}[column], sent, got, "")
				}
			}
		}
	}
}

func TestAWrongQueryGetsNAndTheLinkGoesOn(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	const key = "<KEY>5615551212</KEY>"
	var reasons []string
	for _, c := range [][2]string{
		{query("X", key+"<TID>5</TID>"), "5615551212 invalid the root must be QYT, with the type I, M, R, T, U or H"},
		{`<RSP type="I"/>`, "invalid the root must be QYT, with the type I, M, R, T, U or H"},
		{query("I", "<KEY>561555121</KEY><TID>5</TID>"), "I invalid KEY must be ten digits"},
		{query("I", "<KEY>5615x51212</KEY><TID>5</TID>"), "I invalid KEY must be ten digits"},
		{query("I", key+"<KEY>5615550000</KEY><TID>5</TID>"), "I invalid KEY is there twice"},
		{query("I", key+"<TID>5</TID><ESD>1</ESD>"), "I 5615551212 invalid ESD must be ten digits"},
		{query("I", key+`<TID>5</TID><HAN type="&lt;a>"/>`), `I 5615551212 invalid HAN must be written as type="...", with up to five letters or digits`},
		{query("H", "<PLS>1</PLS>"), `H invalid PLS is missing; it must be written as type="0", "1", "2" or "3"`},
	} {
		p.write(c[0])
		h.want(c[0], p.read()["RSP"], "N")
		reasons = append(reasons, "AB12 "+c[1])
	}
	h.want("the log", strings.Join(h.logged(alistore.QueryFilter{}), "\n"), strings.Join(reasons, "\n"))
	h.want("the finding", len(h.findings("failing-queries")), "1")
	h.want("afterwards", p.heartbeat()["RSP"], "A")
}

func TestDocumentsAreFoundHoweverTheyAreFramed(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	const beat = `<QYT type="H"><PLS type="0"/><NEW><!-- </QYT> --><![CDATA[</QYT>]]></NEW></QYT >`
	text := "\uFEFF" + beat + beat + "\r\n\x02" + `<?xml version="1.0" encoding="ISO-8859-1"?>` + beat + "\x03"
	p.write(text)
	for i := range len(text) {
		p.write(text[i : i+1])
	}
	for range 6 {
		h.want("a heartbeat", p.read()["RSP"], "A")
	}
}

func TestWhatCannotBeReadEndsOnlyItsOwnLink(t *testing.T) {
	h := newHost(t)
	other := h.connect()
	padded := func(size int) string {
		return query("H", `<PLS type="0"/>`+strings.Repeat(" ", size-len(query("H", `<PLS type="0"/>`))))
	}
	other.write(padded(16 << 10))
	h.want("16 KiB", other.read()["RSP"], "A")
	for text, reason := range map[string]string{
		query("I", "<KEY>5615551212</TID>"):                            "not well formed",
		"GET / HTTP/1.1\r\n\r\n<":                                      "text outside the root",
		`<!DOCTYPE QYT [<!ENTITY k "1">]><QYT type="H"></QYT>`:         "a DTD is not allowed",
		query("I", "<KEY>&k;</KEY>"):                                   "not well formed",
		`<QYT type="I" type="M"></QYT>`:                                "the same attribute twice",
		padded(16<<10 + 1):                                             "longer than 16 KiB",
		strings.Repeat("<a>", 17):                                      "nested more than 16 deep",
		`<QYT type="I"><KEY>561` + query("H", `<PLS type="0"/>`):       "begins before the one before it has ended",
		`<QYT type="I"><!--` + strings.Repeat("x", 100_000) + `--></Q`: "longer than 16 KiB",
	} {
		p := h.connect()
		p.write(text)
		if got := p.read(); got.String() != "RSP=N" || !p.closed() {
			t.Errorf("%.60s gets %s", text, got)
		}
		if last := h.logged(alistore.QueryFilter{Limit: 1})[0]; !strings.Contains(last, reason) {
			t.Errorf("%.60s is logged as %s", text, last)
		}
		h.want("another link", other.heartbeat()["RSP"], "A")
	}
	trickling := h.node(100 * time.Millisecond).connect()
	trickling.write(`<QYT type="I">`)
	if got := trickling.read(); got["RSP"] != "N" || !trickling.closed() {
		t.Errorf("half a query gets %s", got)
	}
}

func TestACustomersTextStaysTextAndIsNotLost(t *testing.T) {
	h := newHost(t)
	const name = `</NAM><ESN>1</ESN> & "Q" ]]>`
	h.store("ICI", "5615551212", fields{dialect.CustomerName: name, dialect.GeneralUse: "THE CARRIER'S"})
	z := zone("320", "", "ANY")
	z.Law = "SÛRETÉ DU QUÉBEC, POSTE PRINCIPAL"
	h.loadZones(z)
	h.want("the response", h.connect().ask("I", "5615551212").pick("NAM ESN LAW GU1 GU2"),
		"NAM="+name+" | ESN=00320 | LAW=SÛRETÉ DU QUÉBEC, POSTE P | GU1=THE CARRIER'S | GU2=LAW CONTINUED: RINCIPAL")
}

func TestBroadcastsReachEveryNodeAndAStoppingOneSaysSo(t *testing.T) {
	h := newHost(t)
	h.broadcast("Before the second node")
	second := h.node(time.Minute)
	links := []*psap{h.connect(), h.connect(), second.connect()}
	for _, p := range links {
		p.heartbeat()
	}
	h.broadcast("Storm <warning>\n& more", second)
	for _, p := range links {
		h.want("the broadcast", p.read()["SMI"], "5:Storm <warning> & more")
	}
	h.want("the log", len(h.logged(alistore.QueryFilter{Type: alistore.Broadcast})), "2")
	if _, err := h.keeper.Broadcast(t.Context(), mailbox.Order{}, strings.Repeat("x", 161), 0); err == nil {
		t.Error("161 characters are taken")
	}

	h.server.Warn()
	h.want("the warning", links[0].read().pick("RSP SMI"), "RSP=B | SMI=6:This ALI node is going out of service.")
	h.want("a call meanwhile", links[0].ask("I", "5615551212")["RSP"], "I")
	h.server.Close()
	h.want("the other link's warning", links[1].read()["SMI"][:2], "6:")
	h.want("both are closed", links[0].closed() && links[1].closed(), "true")
	h.want("the other node", links[2].heartbeat()["RSP"], "A")
}
