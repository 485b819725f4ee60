package exhibit23

import (
	"cmp"
	"fmt"
	"time"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ledger"
)

// A specialMessage is the type of an SMI.
type specialMessage string

const (
	noRecordFound  specialMessage = "1"
	generalMessage specialMessage = "5"
	outOfService   specialMessage = "6"
	manualDenied   specialMessage = "7"
	unlocked       specialMessage = "8"
	migrateWaits   specialMessage = "9"
)

// noPosition is the remark of an update that has none to give.
const noPosition = "NO CURRENT POSITION"

// element returns the SMI. Without a text of its own, it says what its type stands for.
func (m specialMessage) element(text string) Element {
	value := map[specialMessage]string{
		noRecordFound: "No Record Found", generalMessage: "Broadcast Message - General",
		outOfService: "Broadcast Message indicating host going out of service",
		manualDenied: "Manual Query denied", unlocked: "Record unlocked, porting in progress", migrateWaits: "Migrate Attempt, not unlocked",
	}[m]
	return Element{"SMI", string(m), value, cmp.Or(text, value)}
}

// newResponseBuilder begins with what any response may have: the query's own elements, the time and the state of the links.
func newResponseBuilder(q query, now time.Time, bothLinks bool) *responseBuilder {
	b := &responseBuilder{elements: map[string]Element{}}
	for _, e := range q.Elements {
		b.set(e)
	}
	b.stamp("ADS", "ATS", now)
	links := "1"
	if bothLinks {
		links = "2"
	}
	b.set(Element{Tag: "LKS", Type: links})
	return b
}

func (b *responseBuilder) stamp(date, clock string, t time.Time) {
	b.text(date, t.UTC().Format(time.DateOnly))
	b.text(clock, t.UTC().Format("150405"))
}

// answer returns the response to a query for a call.
func (b *responseBuilder) answer(q query, a ali.Answer, routerID string) Document {
	b.remarks = a.Remarks
	c := noData
	switch a.Outcome {
	case alistore.Found:
		b.text("RID", routerID)
		b.addRecord(a)
		c = wireline
		if a.Wireless {
			c = wireless
		}
	case alistore.Denied:
		b.set(manualDenied.element(""))
	case alistore.Unavailable: // no other type would have equipment try its other link, or tell it from a missing record
		b.set(outOfService.element("The ALI database cannot be read. Ask the caller for the address, and query again."))
	default:
		b.set(noRecordFound.element(""))
	}
	if q.kind() == alistore.Update {
		c = locationUpdate
		if a.Outcome != alistore.Found { // whose column has no SMI
			c = noNewData
			why := map[alistore.Outcome][]string{alistore.NoRecord: {"NO RECORD FOUND"}, alistore.NoPosition: {noPosition}}
			b.remarks = append(why[a.Outcome], b.remarks...)
		}
	}
	// Screens are likelier to show a comment than a general use field.
	if _, has := b.elements["CMT"]; !has && len(b.remarks) > 0 && len(b.remarks[0]) <= 30 {
		b.text("CMT", b.remarks[0])
	}
	return b.response(q.Type, c)
}

func (b *responseBuilder) addRecord(a ali.Answer) {
	r := a.Record
	for tag, f := range map[string]dialect.Field{
		"NAM": dialect.CustomerName, "HNO": dialect.HouseNumber, "HNS": dialect.HouseSuffix, "PRD": dialect.PrefixDirectional,
		"STN": dialect.StreetName, "STS": dialect.StreetSuffix, "POD": dialect.PostDirectional, "MCN": dialect.Community, "STA": dialect.State,
		"PCN": dialect.PostalCommunity, "ZIP": dialect.PostalCode, "LOC": dialect.Location, "LMK": dialect.Landmark, "ARA": dialect.AlsoRingsAt,
		"ALT": dialect.AlternateNumber, "ORD": dialect.OrderNumber, "CPD": dialect.CompletionDate, "CLI": dialect.CLLI,
		"CUS": dialect.CustomerCode,
		"EXC": dialect.Exchange, "TAR": dialect.TARCode, "CMT": dialect.Comments, "CEL": dialect.CellID, "SEC": dialect.SectorID,
	} {
		b.text(tag, a.Field(f))
	}
	for tag, text := range map[string]string{
		"CPN": r.Number, "MTN": r.MainNumber, "PNI": r.Number, "CBN": a.Callback, "ESN": r.ESN, "SPN": a.Phone,
		"CPF": string(r.Company), "CPS": cmp.Or(a.Field(dialect.DataProvider), string(r.Sender)),
	} {
		b.text(tag, text)
	}
	if county := a.Field(dialect.County); r.Dialect != dialect.MTS { // which has a district's name there
		b.text("COI", county)
	}
	for i := range b.carriers {
		b.carriers[i] = a.Field(dialect.GeneralUse + dialect.Field(i))
	}
	if !r.Updated.IsZero() {
		b.stamp("AUD", "AUT", r.Updated)
	}
	if z := a.Zone; z != nil {
		for tag, text := range map[string]string{"PSI": z.PSAP, "LAW": z.Law, "FIR": z.Fire, "EMS": z.EMS} {
			b.text(tag, text)
		}
	}
	b.addCodes(a)
	b.addPosition(a)
}

func (b *responseBuilder) addCodes(a ali.Answer) {
	r := a.Record
	b.set(Element{Tag: "CLS", Type: string(a.Class), Text: a.Class.Name()})
	kind := a.Field(dialect.TypeOfService)
	name := map[string]string{
		"0": "Not FX nor Non-Published", "1": "FX in 9-1-1 serving area", "2": "FX outside 9-1-1 serving area", "3": "Non-Published",
		"4": "Non-Published FX in 9-1-1 serving area", "5": "Non-Published FX outside 9-1-1 serving area",
		"8": "PS/ALI Published", "9": "PS/ALI Non-Published",
	}[kind]
	// The exhibit lacks 6 and 7, and any type that it has would claim that the telephone number is published, or is not.
	b.set(Element{Tag: "TYS", Type: kind, Text: cmp.Or(name, ledger.Meaning(r.Dialect, dialect.TypeOfService, kind))})
	const tty = "1"
	b.set(Element{Tag: "SAI", Type: a.Field(dialect.SpecialAttention)})
	if a.Deaf {
		b.set(Element{Tag: "SAI", Type: tty})
	}
	if r.State == ledger.Unlocked {
		b.set(unlocked.element(""))
	} else if r.MigrateWaits {
		b.set(migrateWaits.element(""))
	}
}

func (b *responseBuilder) addPosition(a ali.Answer) {
	point, live := a.Point()
	if point != nil {
		b.text("LAT", fmt.Sprintf("%+010.6f", point.Latitude))
		b.text("LON", fmt.Sprintf("%+011.6f", point.Longitude))
	}
	if point != nil && !live {
		b.text("ELV", a.Field(dialect.Elevation))
	}
	p := a.Position
	if p == nil {
		return
	}
	if p.Cell != "" {
		delete(b.elements, "SEC") // the record's is of another cell
	}
	for tag, text := range map[string]string{
		"RPT": p.RoamerPort, "CEL": p.Cell, "SEC": p.Sector,
		"DAY": p.Taken.UTC().Format("2006002"), "TME": p.Taken.UTC().Format("150405.0"),
	} {
		b.text(tag, text)
	}
	if !live {
		return
	}
	for tag, text := range map[string]string{
		"ELV": p.Elevation, "COF": p.Uncertainty, "COP": p.Confidence, "SPD": p.Speed, "HDG": p.Heading,
	} {
		b.text(tag, text)
	}
	technology := cmp.Or(p.Technology, "0")
	b.set(Element{Tag: "NAD", Type: p.Datum})
	b.set(Element{Tag: "LTY", Type: technology, Text: cmp.Or(map[string]string{
		"1": "Network Unspecified", "2": "Network AOA", "3": "Network TOA", "4": "Network TDOA",
		"5": "Network RF Fingerprinting", "6": "Network Cell Sector",
		"16": "Handset Unspecified", "17": "Handset GPS", "18": "Handset AGPS", "19": "Handset EOTD", "20": "Handset AFLT",
	}[technology], "Unknown")})
}
