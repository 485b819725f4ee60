package ali_test

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/auth"
	"aligw/internal/ledger"
	"aligw/internal/ranges"
)

func TestClassesOfServiceAreTheExhibits(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	for i, c := range []struct {
		company    dialect.CompanyID
		code, want string
	}{
		{"EXTEL", "3", "CLS=4:Business PBX"}, {"EXTEL", "4", "CLS=3:Residence PBX"}, {"EXCOM", "3", "CLS=3:Residence PBX"}, {"ICI", "4", "CLS=4:Business PBX"},
		{"EXTEL", "E", "CLS=9:Residence OPX"}, {"EXTEL", "F", "CLS=0:Business OPX"}, {"EXCOM", "0", "CLS=0:Business OPX"},
		{"EXTEL", "9", "CLS=5:Centrex | GU1=CLASS: COMMUNITY CENTREX"}, {"EXTEL", "6", "CLS=7:Coin 2 Way | GU1=CLASS: SEMI-PUBLIC PAY PHONE"},
		{"EXTEL", "A", "CLS=B:Not Available | GU1=CLASS: WATS"}, {"ICI", "A", "CLS=A:Customer owned Coin Telephone"},
		{"EXTEL", "B", "CLS=B:Not Available | SAI=1: | GU1=CLASS: DEAF CUSTOMER"}, {"EXCOM", "V", "CLS=B:Not Available | GU1=CLASS: THE CARRIER'S CODE V"},
		{"EXTEL", "8", "CLS=8:Wireless Phase 0"}, {"EXTEL", "H", "CLS=G:Wireless Phase I"}, {"EXWL", "", "CLS=G:Wireless Phase I"},
	} {
		number := fmt.Sprintf("56151100%02d", i)
		h.store(c.company, number, class(c.code))
		h.want(fmt.Sprint(c.company, " ", c.code), p.ask("I", number).pick("CLS SAI GU1 ZIP"), c.want)
	}
}

func TestWhatARecordsStateTellsTheCallTaker(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	shown := func(number string) string { return p.ask("I", number).pick("SMI STN SAI CMT CPF") }

	h.store("EXTEL", "5615550001")
	h.send("EXTEL", "D", "5615550001")
	h.want("disconnected", shown("5615550001"), "STN=PECAN | CMT=DISCONNECTED: CONFIRM ADDRESS | CPF=EXTEL")

	h.store("EXCOM", "5615550002")
	h.send("EXCOM", "U", "5615550002")
	h.want("unlocked", shown("5615550002"), "SMI=8:Record unlocked, porting in progress | STN=PECAN | CPF=EXCOM")
	h.send("EXCOM", "D", "5615550002")
	h.want("deleted", shown("5615550002"), "SMI=1:No Record Found")

	h.store("EXCOM", "5615550003")
	h.send("ICI", "M", "5615550003")
	h.want("a migrate waits", shown("5615550003"), "SMI=9:Migrate Attempt, not unlocked | STN=PECAN | CPF=EXCOM")
	h.send("EXCOM", "U", "5615550003")
	h.want("ported", shown("5615550003"), "STN=PECAN | CPF=ICI")

	h.store("EXCOM", "5615550006", fields{dialect.State: ""})
	h.want("a record without a state", p.ask("I", "5615550006")["STA"], "TX")
	h.locate("EXCOM", "PNI5615550006|LAT26|LON-80")
	h.want("a business with a position", p.ask("I", "5615550006").pick("CLS CMT"), "CLS=H:Wireless Phase II | CMT=CLASS: BUSINESS")

	h.store("EXCOM", "5615550007")
	h.send("EXCOM", "C", "5615550007", fields{dialect.StreetName: "NEW"})
	h.want("a refused move", shown("5615550007"), "STN=PECAN | CMT=OPEN ERROR: CONFIRM ADDRESS | CPF=EXCOM")
	h.send("EXCOM", "C", "5615550007")
	h.send("ICI", "C", "5615550007")
	h.want("corrected, with an ESRD of zeros and another company's error", p.ask("I", "5615550007", "0000000000").pick("CPN CMT"), "CPN=5615550007")

	h.store("EXTXT", "5615550004", class("R"))
	h.want("only a text registration", shown("5615550004"), "SMI=1:No Record Found | CMT=TEXT TO 9-1-1: FRENCH (TXF)")
	h.store("EXTXT", "5615550003")
	h.want("a record and a registration", shown("5615550003"), "STN=PECAN | SAI=1: | CMT=TEXT TO 9-1-1: ENGLISH (TXE) | CPF=ICI")

	h.want("a manual query", p.ask("M", "5615550003").pick("RSP SMI STN NAM SAI CMT"), "RSP=M | SMI=7:Manual Query denied")

	h.store("ICI", "5615550005", fields{dialect.MainNumber: "5615550003"})
	h.loadMSAG(strings.Replace(testMSAG, "PECAN", "WALNUT", 1))
	h.want("a stranded subline", p.ask("I", "5615550005").pick("MTN ESN CMT"), "MTN=5615550003 | ESN=00320 | CMT=NOT IN MSAG: ESN MAY BE WRONG")
}

func TestAZoneIsThatOfTheAddressesOwnCounty(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	change := h.loadZones(zone("400", "1", "EAST"), zone("400", "3", "WEST"), zone("320", "", "OTHER"), zone("120", "", "TOWN"), zone("400", "NORTH", "NORTH"))
	h.want("the load", change, "{5 3 1 1 [00400 (005, TX) 999 (MB)] [400 (NORTH)]}")
	for i, c := range []struct {
		company               dialect.CompanyID
		community, codes, law string
	}{
		{"EXCOM", "EASTON", "[]", "LAW=EAST CO SHERIFF | PSI=AB12"},
		{"EXTEL", "WESTON", "[]", "LAW=WEST CO SHERIFF | PSI=AB12"}, // whose record names a district of its own
		{"EXCOM", "NORTON", "[]", "CMT=NO RESPONDERS LISTED FOR ESN"},
		{"EXTEL", "NORTON", "[800 applied]", "CMT=NO RESPONDERS LISTED FOR ESN"},
	} {
		number := fmt.Sprint(5615550000 + i)
		h.want(c.community, h.send(c.company, "I", number, fields{dialect.StreetName: "OAK", dialect.Community: c.community}), c.codes)
		h.want(c.community, p.ask("I", number).pick("LAW PSI CMT"), c.law)
	}
	h.loadZones(zone("400", "1", "EAST"), zone("400", "", "ANY"))
	h.loadMSAG(strings.ReplaceAll(testMSAG, "OAK", "ELM"))
	h.want("outside the MSAG", p.ask("I", "5615550000")["LAW"]+p.ask("I", "5615550001")["LAW"], "")
	h.loadMSAG(testMSAG)
	h.loadZones(zone("400", "1", "EAST"))
	h.sql(h.data.Store.Database(), `UPDATE msag_ranges SET fields = replace(fields, '00400', '00401')`)
	h.want("while its ESN is about to change", p.ask("I", "5615550000")["LAW"]+p.ask("I", "5615550002")["LAW"], "EAST CO SHERIFF")
	h.sql(h.data.Store.Database(), `UPDATE msag_ranges SET fields = replace(fields, '00401', '00400')`)
	open, err := h.keeper.Errors(t.Context(), ledger.ErrorFilter{Company: "EXTEL", Limit: 9})
	h.want("the errors that 800 opens", fmt.Sprint(len(open), err), "0 <nil>")
	h.want("a disconnect", h.send("EXTEL", "D", "5615550003", fields{dialect.StreetName: "OAK", dialect.Community: "NORTON"}), "[]")
	h.apart = true
	h.want("an operator's correction", h.send("EXTEL", "I", "5615550003", fields{dialect.StreetName: "OAK", dialect.Community: "NORTON"}), "[]")
	h.apart = false
	h.send("EXTEL", "D", "5615550003", fields{dialect.StreetName: "OAK", dialect.Community: "NORTON"})
	h.loadZones()
	h.want("with no zones at all", h.send("EXTEL", "I", "5615550009"), "[]")

	h.store("EXTXT", "5615550001")
	var routing strings.Builder
	_, err = h.data.Ledger.ExportRouting(t.Context(), &routing, nil)
	h.must(err)
	h.want("routing", strings.Fields(routing.String()), "[telephone_number,esn 5615550000,00400 5615550001,00400 5615550002,00400 5615550003,00400 5615550009,00320]")
}

func TestAZoneIsNeverGuessed(t *testing.T) {
	t.Parallel()
	in := func(esn, state, county string) ranges.AreaESN {
		return ranges.AreaESN{ESN: esn, State: state, County: county}
	}
	var all []ranges.Zone
	for _, area := range []ranges.AreaESN{in("1", "", ""), in("1", "TX", ""), in("1", "TX", "7"), in("2", "TX", "7"), in("3", "TX", ""), in("3", "OK", "")} {
		all = append(all, ranges.Zone{AreaESN: area})
	}
	for area, want := range map[ranges.AreaESN]string{
		in("001", "tx", "007"): "1 (7, TX)", in("1", "TX", "9"): "1 (TX)", in("1", "OK", "7"): "1", in("1", "TX", ""): "none",
		in("2", "", ""): "2 (7, TX)", in("2", "TX", "9"): "none", in("3", "", ""): "none", in("", "", ""): "none",
	} {
		got := "none"
		if z := ranges.IndexZones(all).For(area); z != nil {
			got = z.String()
		}
		if got != want {
			t.Errorf("%s has the zone %s, want %s", area, got, want)
		}
	}
}

func TestAWirelessCallShowsNobodyElsesPlace(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	const esrd, esrk, caller, stranger = "5615110001", "5615110002", "5615550001", "5615550002"
	const shown = "SMI NAM CBN LAT CLS SAI CMT"
	h.store("EXCOM", caller, fields{dialect.CustomerName: "THE OLD HOUSE"})
	h.want("a customer's record as a sector", h.connect().ask("I", stranger, caller)["CMT"], "ESRD IS A WIRELINE RECORD")
	h.want("an unknown sector", p.ask("I", caller, esrd).pick(shown), "SMI=1:No Record Found")

	h.store("ICI", esrd, fields{dialect.ClassOfService: "H", dialect.CustomerName: "SECTOR"})
	h.store("ICI", esrk, fields{dialect.ClassOfService: "H", dialect.CustomerName: "POOL"})
	h.want("no position yet", p.ask("I", caller, esrd).pick(shown), "NAM=SECTOR | CBN=5615550001 | CLS=G:Wireless Phase I")
	h.locate("ICI", "PNI"+esrd+"|LAT26|LON-80|")
	h.want("an update without its ESRD", p.ask("U", caller).pick("PNI LAT"), "PNI=5615110001 | LAT=+26.000000")
	h.locate("ICI", "PNI"+esrd+"|CBN"+stranger+"|LAT27|LON-80|")
	h.want("another caller's position", p.ask("R", caller, esrd).pick(shown), "NAM=SECTOR | CBN=5615550001 | CLS=G:Wireless Phase I | CMT=NO POSITION FOR THIS CALLER")
	h.want("its update", p.ask("U", caller, esrd).pick("LAT CMT"), "CMT=NO CURRENT POSITION")
	h.want("that caller, by its own number", p.ask("I", stranger).pick(shown), "NAM=SECTOR | CBN=5615550002 | LAT=+27.000000 | CLS=H:Wireless Phase II")

	h.store("EXTXT", caller)
	h.locate("ICI", "PNI"+esrk+"|CBN"+caller+"|LAT28|LON-80|LTY6|")
	const pooled = "NAM=POOL | CBN=5615550001 | LAT=+28.000000 | CLS=G:Wireless Phase I | SAI=1: | CMT=TEXT TO 9-1-1: ENGLISH (TXE)"
	h.want("an ESRK", p.ask("I", esrk).pick(shown), pooled)
	h.want("an ESRK beside an ESRD that another call has", p.ask("I", esrk, esrd).pick(shown), pooled)
	h.want("the same caller's update", p.ask("U", esrk).pick("LAT"), "LAT=+28.000000")
	h.want("another caller's withdrawal", h.locate("ICI", "PNI"+esrk+"|CBN"+stranger+"|LVD0"), "outdated")
	h.locate("ICI", "PNI"+esrk+"|CBN"+stranger+"|LAT29|LON-80|")
	h.want("an update once the ESRK has passed on", p.ask("U", esrk).pick("LAT GU2"), "GU2=NO POSITION FOR THIS CALLER")
	p.write(query("I", "<KEY>"+esrk+"</KEY><TID>6</TID>"))
	h.want("the next call, on another trunk", p.read()["RSP"]+p.read()["CBN"], "A"+stranger)
	h.want("the first one's update even then", p.ask("U", esrk)["LAT"], "")
	h.want("on a link that does not know the call", h.connect().ask("U", esrk).pick("LAT CMT"), "LAT=+29.000000 | CMT=POSITION OF CALLER 5615550002")
	p.ask("R", esrk)
	h.want("the next call's", p.ask("U", esrk).pick("LAT"), "LAT=+29.000000")
	h.want("a repeat without its ESRD", p.ask("R", caller).pick("NAM"), "NAM=SECTOR")
	h.send("ICI", "C", esrd, class("G"), fields{dialect.Latitude: "+26.5", dialect.Longitude: "-080.5"})
	h.want("a tower's coordinates", p.ask("I", caller, esrd).pick("LAT GU2"), "LAT=+26.500000 | GU2=LAT/LON ARE THE CELL SITE'S")
	h.want("an unknown caller in the sector", p.ask("I", "0000000000", esrd).pick("CBN CMT"), "CBN=5615550002 | CMT=POSITION MAY BE ANOTHER CALL'S")
	p.write(query("U", "<KEY>0000000000</KEY><TID>6</TID>"))
	p.read()
	h.want("another unknown caller's update", p.read()["CMT"], "NO RECORD FOUND")

	h.locate("ICI", "PNI"+esrk+"|CBN"+stranger+"|LAT29|LON-80|HDG360")
	h.want("after a refused update of the same call", p.ask("T", esrk)["CBN"], stranger)
	h.want("the next call's", h.locate("ICI", "PNI"+esrk+"|CBN"+caller+"|LAT30|LON-80|HDG360"), `refused: HDG is "360", and must be a whole number from 0 to 359`)
	h.want("after that", p.ask("T", esrk).pick("CBN LAT"), "")
	h.locate("ICI", "PNI"+esrk+"|CBN"+caller+"|LAT30|LON-80")
	h.want("a carrier cannot move a wireline caller", h.connect().ask("I", caller).pick("NAM LAT CMT"), "NAM=THE OLD HOUSE | CMT=WIRELESS CALL FROM THIS NUMBER")
}

func TestAPositionLastsUntilANewerOneOrItsTime(t *testing.T) {
	h := newHost(t)
	const pni = "5615110001"
	h.store("ICI", pni, class("H"))
	p := h.node(time.Minute).connect() // not the node that is told
	for _, step := range []struct {
		after                 time.Duration
		update, outcome, want string
	}{
		{0, "LAT1|LON1|TME101200.0", "stored", "+01.000000"},
		{0, "LAT2|LON2|TME101159.9", "outdated", "+01.000000"},
		{0, "LAT2|LON2|TME101200.0", "outdated", "+01.000000"},
		{0, "LAT2|LON2|DAY1999354|TME36720001", "stored", "+02.000000"}, // a millisecond later
		{0, "LVD0|TME101200.0", "outdated", "+02.000000"},
		{0, "LAT95|LON2", `refused: LAT and LON are "95" and "2"`, "+02.000000"},
		{0, "LVD0|LAT0|LON0", "withdrawn", ""},
		{0, "LAT2|LON2|TME36720001", "outdated", ""},
		{0, "LAT3|LON3|TME101201.0", "stored", "+03.000000"},
		{9*time.Minute + 13*time.Second, "", "", "+03.000000"},
		{time.Second, "", "", ""}, // ten minutes after it was taken
		{0, "LAT4|LON4|TME101200.9", "refused: the position has expired", ""},
		{0, "LAT4|LON4|TME102702.0", "refused: the position is from the future", ""},
		{0, "LAT4|LON4|TME102700.0", "stored", "+04.000000"},
		{10 * time.Minute, "", "", ""}, // a fast clock does not make it last longer
		{0, "LAT5|LON5|TME103300.0", "stored", "+05.000000"},
		{0, "LAT6|LON6", "stored", "+06.000000"},
		{0, "LAT9|LON9|TME103100.0", "outdated", "+06.000000"},
		{0, "LVD0|TME103155.0", "withdrawn", ""}, // by a clock that is behind ours
		{0, "LAT9|LON9", "stored", "+09.000000"},
		{0, "LVD0|TME00000000", "withdrawn", ""},
		{0, "LAT7|LON7", "stored", "+07.000000"},
		{0, "LVD0|TME36720001|DAY0000000", "withdrawn", ""},
		{0, "LAT8|LON8", "stored", "+08.000000"},
		{0, "LVD0|TME160000.0", "withdrawn", ""},
		{0, "CBN5615550001|LAT1|LON1|TME103600.0", "stored", "+01.000000"}, // four minutes ahead
		{0, "CBN5615550001|LAT2|LON2|TME103200.0", "outdated", "+01.000000"},
		{0, "CBN5615550002|LAT2|LON2|TME103200.0", "stored", "+02.000000"},
		{0, "CBN5615550002|LAT3|LON3|TME103600.0", "stored", "+03.000000"},
		{0, "CBN5615550002|LVD0|TME103201.0", "withdrawn", ""},
		{5 * time.Minute, "CBN5615550001|LAT1|LON1|TME103630.0", "stored", "+01.000000"},
		{0, "CBN5615550001|LVD0|TME103700.0", "withdrawn", ""},
		{0, "CBN5615550001|LAT1|LON1|TME103657.0", "outdated", ""},
		{0, "CBN5615550002|LAT2|LON2|TME103629.0", "outdated", ""},
		{0, "CBN5615550002|LAT2|LON2|TME103657.0", "stored", "+02.000000"}, // the next call, which began before that
		{0, "CBN5615550001|LAT95|LON1|TME103640.0", "refused", "+02.000000"},
		{0, "CBN5615550001|LAT1|LON1|TME101000.0", "refused", "+02.000000"},
		{0, "CBN5615550003|LAT3|LON3|TME113000.0", "refused", ""}, // but it tells of another caller
		{0, "CBN5615550003|LAT3|LON3|TME103658.0", "stored", "+03.000000"},
	} {
		if h.clock.Advance(step.after); step.update != "" {
			if got := h.locate("ICI", "PNI"+pni+"|"+step.update); !strings.HasPrefix(got, step.outcome) {
				t.Errorf("%s is %s, want %s", step.update, got, step.outcome)
			}
		}
		h.want("after "+step.update, p.ask("I", pni)["LAT"], step.want)
	}

	h.want("another's, a missing one and its own", h.locate("EXCOM", "PNI"+pni+"|LVD0\nPNI5615119999|LVD0")+", "+h.locate("ICI", "PNI"+pni+"|LAT7|LON7"),
		"refused: PNI 5615110001 is not one of the records that EXCOM has in service; send an order for it first, "+
			"refused: PNI 5615119999 is not one of the records that EXCOM has in service; send an order for it first, stored")
	h.send("ICI", "U", pni)
	h.send("EXCOM", "M", pni, class("G"))
	h.want("after a port", p.ask("I", pni).pick("CPF LAT"), "CPF=EXCOM")
}

func TestWhoIsWhichPSAP(t *testing.T) {
	h := newHost(t)
	from := func(network string) []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix(network)} }
	holding := func(certificate string) []auth.Digest { return []auth.Digest{sha256.Sum256([]byte(certificate))} }
	p := h.connect()
	p.heartbeat()
	h.service.Configure(ali.Settings{PSAPs: []ali.PSAP{
		{ID: "WIDE", AllowFrom: from("192.0.2.0/24")}, {ID: "NEAR", AllowFrom: from("192.0.2.8/29")},
		{ID: "CERT", Certificates: holding("a")}, {ID: "BOTH", Certificates: holding("b"), AllowFrom: from("198.51.100.0/24")},
	}})
	h.want("a link that is no longer allowed is closed", p.closed(), "true")
	h.want("and so is a new one", h.connect().closed(), "true")
	for _, c := range [][3]string{
		{"192.0.2.1", "", "WIDE"}, {"[::ffff:192.0.2.9]", "", "NEAR"}, {"192.0.2.9", "unknown", "NEAR"}, {"203.0.113.1", "", ""},
		{"203.0.113.1", "a", "CERT"}, {"198.51.100.1", "b", "BOTH"}, {"198.51.100.1", "", ""}, {"192.0.2.1", "b", ""},
	} {
		var state tls.ConnectionState
		if c[1] != "" {
			state.PeerCertificates = []*x509.Certificate{{Raw: []byte(c[1])}}
		}
		var got string
		if psap, ok := h.service.Identify(ali.PeerOf(c[0]+":1", &state)); ok {
			got = psap.ID
		}
		h.want(c[0]+" "+c[1], got, c[2])
	}
	h.want("refusals", h.service.Figures().Refused, "4")
}
