package suggest

import (
	"slices"
	"strconv"
	"strings"

	"github.com/hbollon/go-edlib"
)

// A name is a street's, taken apart and spelled in one way.
type name struct {
	whole                string // as it was written
	prefix, suffix, post string
	bare                 string // the other words, without spaces
}

const ordinals = "FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH ELEVENTH TWELFTH " +
	"THIRTEENTH FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH TWENTIETH"

// short returns the shortest spelling of a word.
func (x *Index) short(word string) string {
	number := strings.TrimRight(word, "STNDRH")
	switch ending := word[len(number):]; {
	case x.words.Suffixes[word] != "":
		return x.words.Suffixes[word]
	case x.words.Directions[word] != "":
		return x.words.Directions[word]
	case number != "" && number == strings.Map(keepDigit, number) && slices.Contains([]string{"ST", "ND", "RD", "TH"}, ending):
		return number
	case word == "SAINT":
		return "ST"
	case word == "FORT":
		return "FT"
	case len(word) > 4 && strings.Contains(ordinals, word):
		if i := slices.Index(strings.Fields(ordinals), word); i >= 0 {
			return strconv.Itoa(i + 1)
		}
	}
	return word
}

func (x *Index) shortWords(text string) []string {
	words := strings.Fields(strings.Map(func(r rune) rune {
		switch r {
		case '.', '\'':
			return -1
		case '-', ',':
			return ' '
		}
		return r
	}, text))
	for i, word := range words {
		words[i] = x.short(word)
	}
	return words
}

func (x *Index) abbreviate(text string) string { return strings.Join(x.shortWords(text), "") }

func (x *Index) parse(whole string) name {
	n, words := name{whole: whole}, x.shortWords(whole)
	cutLast := func(table map[string]string) (word string) {
		if last := len(words) - 1; last > 0 && table[words[last]] != "" {
			word, words = words[last], words[:last]
		}
		return word
	}
	n.post = cutLast(x.words.Directions)
	n.suffix = cutLast(x.words.Suffixes)
	if n.post == "" {
		n.post = cutLast(x.words.Directions) // as in MAIN N ST
	}
	if len(words) > 1 && x.words.Directions[words[0]] != "" {
		n.prefix, words = words[0], words[1:]
	}
	n.bare = strings.Join(words, "")
	return n
}

// highestCost is the highest cost at which another name may still have been meant: more for a long name.
func (n name) highestCost() int { return min(costOther+2*len(n.bare), 3*costTypo) }

// costOf compares two names letter by letter and part by part, and returns the lower cost.
func (n name) costOf(other name) int {
	return min(costTypo*edlib.OSADamerauLevenshteinDistance(n.whole, other.whole), n.costByParts(other))
}

func (n name) costByParts(other name) int {
	part := func(a, b string) int {
		switch {
		case a == b:
			return 0
		case a == "" || b == "":
			return costMissing
		}
		return costOther
	}
	cost := costSpelling + part(n.suffix, other.suffix) + part(n.prefix+n.post, other.prefix+other.post)
	switch {
	case n.whole == other.whole:
		return 0
	case n.prefix != other.prefix && n.prefix+n.post == other.prefix+other.post:
		cost += costMisplaced
	}
	if n.bare != other.bare {
		cost += costTypo * edlib.OSADamerauLevenshteinDistance(n.bare, other.bare)
	}
	return cost
}
