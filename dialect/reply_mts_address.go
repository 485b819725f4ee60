package dialect

import (
	"slices"
	"strings"
)

// unit is what MTS's ERR file takes from a location (MTS 5.4, "Location Details").
type unit struct {
	indicator, kind, number string
	floor, building         string
}

type unitKeyword struct{ word, indicator, kind string }

// unitKeywords lists a longer word before one that it begins with.
func unitKeywords() []unitKeyword {
	return []unitKeyword{
		{"BOX", "2", "BOX"}, {"RU", "3", "RR"},
		{"SLIP", "4", "PIER"}, {"PIER NO", "4", "PIER"}, {"PIER", "4", "PIER"},
		{"APT", "5", "APT"}, {"SUITE", "6", "SUIT"}, {"SUIT", "6", "SUIT"},
		{"ROOM", "7", "ROOM"}, {"RM", "7", "ROOM"}, {"UNIT", "8", "UNIT"},
		{"LOT", "9", "LOT"}, {"WING", "A", "WING"},
	}
}

const (
	phraseEnds = ",;()"
	wordEnds   = " " + phraseEnds
)

func parseLocation(location string) (u unit) {
	if location == "" {
		return u
	}
	first := len(location)
	for _, keyword := range unitKeywords() {
		if before, after, ok := cutKeyword(location, keyword.word); ok && len(before) < first {
			first = len(before)
			u.indicator, u.kind, u.number = keyword.indicator, keyword.kind, upTo(after, wordEnds, 5)
		}
	}
	if before, after, ok := cutKeyword(location, "FLR"); ok {
		u.floor = ordinal(before[strings.LastIndexAny(strings.TrimRight(before, " "), wordEnds)+1:])
		if u.floor == "" {
			u.floor = upTo(after, wordEnds, 5)
		}
	}
	// The location itself follows the building's name, as far as the column allows.
	u.building = "BLDG "
	if _, after, ok := cutKeyword(location, "BLDG"); ok {
		if name := strings.TrimRight(upTo(after, phraseEnds, 20), " "); name != "" {
			u.building += name + " "
		}
	}
	u.building += location
	return u
}

// cutKeyword cuts text around a word that is not part of a longer one, and drops the spaces after it.
func cutKeyword(text, word string) (before, after string, found bool) {
	isLetter := func(i int) bool { return 0 <= i && i < len(text) && 'A' <= text[i] && text[i] <= 'Z' }
	for i := range len(text) {
		if strings.HasPrefix(text[i:], word) && !isLetter(i-1) && !isLetter(i+len(word)) {
			return text[:i], strings.TrimLeft(text[i+len(word):], " "), true
		}
	}
	return "", "", false
}

func upTo(text, ends string, longest int) string {
	if end := strings.IndexAny(text, ends); end >= 0 {
		text = text[:end]
	}
	return text[:min(len(text), longest)]
}

// ordinal returns the digits of a word such as 3RD, or "".
func ordinal(word string) string {
	for _, ending := range []string{"ST", "ND", "RD", "TH"} {
		if digits, ok := strings.CutSuffix(strings.TrimRight(word, " "), ending); ok && allDigits(digits) {
			return digits
		}
	}
	return ""
}

// rural is what MTS's ERR file takes from an address that has no street and number.
type rural struct {
	community, street           string
	lot, block                  string
	quarter, section, township  string
	rangeNumber, rangeDirection string
}

func parseRural(r *Record) rural {
	address := rural{community: r.Get(Community)}
	street := r.Get(StreetName)

	// MTS 5.4.1: "#P BLK 24 NAME", with the lot in the house number.
	if words := strings.Fields(street); len(words) > 0 && slices.Contains([]string{"#P", "#R", "#W", "#L"}, words[0]) {
		if words = words[1:]; len(words) >= 2 && words[0] == "BLK" {
			address.block, words = words[1], words[2:]
		}
		address.lot, address.street = r.Get(HouseNumber), strings.Join(words, " ")
		return address
	}

	// MTS 5.4.2: the quarter in the prefix, the section in the street, and "9-20W" in the community.
	short := func(text string) bool { return allDigits(text) && len(text) <= 2 }
	township, rest, _ := strings.Cut(address.community, "-")
	rangeNumber := strings.TrimRight(rest, "EW")
	if direction := rest[len(rangeNumber):]; short(street) && short(township) && short(rangeNumber) && len(direction) == 1 {
		return rural{quarter: r.Get(PrefixDirectional), section: street, township: township, rangeNumber: rangeNumber, rangeDirection: direction}
	}
	return address
}
