package ranges

import (
	"cmp"
	"strings"
)

// An AreaESN is an ESN with the state and county in which it is meant, since neighbouring 9-1-1
// systems reuse each other's. Either may be blank.
type AreaESN struct {
	ESN    string `json:"esn"`
	State  string `json:"state,omitzero"`
	County string `json:"county,omitzero"`
}

// AreaESN places a valid address's ESN. What the ranges do not say, the address may.
func (m Match) AreaESN(a Address) AreaESN {
	return AreaESN{m.ESN, cmp.Or(m.State, a.State), cmp.Or(m.County, a.County)}
}

// Key is the same for all the ways of writing one ESN in one area.
func (a AreaESN) Key() AreaESN {
	plain := func(text string) string {
		if text = words(text); text != "" {
			return cmp.Or(strings.TrimLeft(text, "0"), "0")
		}
		return ""
	}
	return AreaESN{plain(a.ESN), plain(a.State), plain(a.County)}
}

// Compare orders by ESN, then by area.
func (a AreaESN) Compare(b AreaESN) int {
	return cmp.Or(CompareNumbers(a.ESN, b.ESN), cmp.Compare(a.State, b.State), cmp.Compare(a.County, b.County), cmp.Compare(a.ESN, b.ESN))
}

func (a AreaESN) String() string {
	if area := strings.Trim(a.County+", "+a.State, ", "); area != "" {
		return a.ESN + " (" + area + ")"
	}
	return a.ESN
}

// A Zone is who answers a call from an ESN, and who is sent to it. One without a state or a county holds in any.
type Zone struct {
	AreaESN
	PSAP string `json:"psap_id"`
	Law  string `json:"law"`
	Fire string `json:"fire"`
	EMS  string `json:"ems"`
}

// Zones are zones by the Key of their ESN.
type Zones map[string][]Zone

// IndexZones makes a list of zones ready for For.
func IndexZones(all []Zone) Zones {
	zones := Zones{}
	for _, z := range all {
		esn := z.Key().ESN
		zones[esn] = append(zones[esn], z)
	}
	return zones
}

// For returns the zone of an ESN: of those that fit, the one that names the area most closely.
// It never guesses: where a blank state or county leaves a choice, it returns nil.
func (zones Zones) For(esn AreaESN) *Zone {
	at := esn.Key()
	var best *Zone
	fitting, closest, unsure := 0, -1, false
	for i, z := range zones[at.ESN] {
		of, closeness, fits, assumed := z.Key(), 0, true, false
		for weight, pair := range [][2]string{{of.State, at.State}, {of.County, at.County}} {
			switch own, wanted := pair[0], pair[1]; {
			case own == "":
			case wanted == "":
				assumed = true
			case own == wanted:
				closeness += 1 + weight
			default:
				fits = false
			}
		}
		if !fits {
			continue
		}
		fitting, unsure = fitting+1, unsure || assumed
		if closeness > closest {
			best, closest = &zones[at.ESN][i], closeness
		}
	}
	if unsure && fitting > 1 {
		return nil
	}
	return best
}

// Lacking returns those of some ESNs that have no zone.
func (zones Zones) Lacking(esns []AreaESN) []AreaESN {
	lacking := []AreaESN{}
	for _, esn := range esns {
		if zones.For(esn) == nil {
			lacking = append(lacking, esn)
		}
	}
	return lacking
}
