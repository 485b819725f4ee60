package ledger

import (
	"strings"

	"aligw/dialect"
)

// suffixTable is MTS's appendix 1: each abbreviation that a carrier may send, then the other ways in which an MSAG spells it.
// AVE is not in the appendix, but table 4 gives it as an example.
const suffixTable = `
	AIRP/AIRPORT ALLW/ALLOWANCE ALY/ALLEY AV/AVENUE/AVE AVE/AV/AVENUE BAY BCH/BEACH BEND BLVD/BOULEVARD BRG/BRIDGE
	CIR/CIRCLE CL/CLOSE CMPS/CAMPUS COLL/COLLEGE COR/CORNER CORS/CORNERS CRES/CRESCENT CRK/CREEK CRT/COURT
	CTR/CENTER CUTF/CUTOFF CV/COVE DALE DELL DR/DRIVE EST/ESTATE ESTS/ESTATES FRNT/FRONT FWY/FREEWAY GATE
	GDNS/GARDEN/GARDENS GRN/GREEN GRV/GROVE HALL HBR/HARBOR HILL HOLW/HOLLOW HTS/HEIGHTS HVN/HAVEN HWY/HIGHWAY
	IS/ISLAND KEY LANE LGCE/LAGACE LINE LNDG/LANDING LOOP MALL MARI/MARIA MDW/MEADOW MDWS/MEADOWS MEWS MNR/MANOR
	MT/MOUNT PARC PARK PASS PATH PKY/PARKWAY PL/PLACE PLZ/PLAZA PORT PT/POINT RD/ROAD RDG/RIDGE RIV/RIVER ROW
	RTE/ROUTE RUN SHPS/SHOPS SHR/SHORE SQ/SQUARE ST/STREET TERR/TERRACE TRL/TRAIL VIEW VIS/VISTA VLG/VILLAGE WALK
	WAY XING/CROSSING`

// mtsSuffixes returns the spellings to look for in the MSAG, by abbreviation.
func mtsSuffixes() map[string][]string {
	suffixes := map[string][]string{}
	for entry := range strings.FieldsSeq(suffixTable) {
		spellings := strings.Split(entry, "/")
		suffixes[spellings[0]] = spellings
	}
	return suffixes
}

// suffixesOf returns a dialect's suffix table. Only MTS has one.
func (l *Ledger) suffixesOf(d dialect.Dialect) map[string][]string {
	if d == dialect.MTS {
		return l.suffixes
	}
	return nil
}
