package kermit

import (
	"regexp"
	"strings"
)

// unquote takes off the braces or quotes that C-Kermit's user must put around
// an operand with a space in it, and that C-Kermit passes on for LOGIN and MGET.
func unquote(operand string) string {
	if !strings.Contains(operand, " ") {
		return operand
	}
	switch string([]byte{operand[0], operand[len(operand)-1]}) {
	case `{}`, `""`:
		return operand[1 : len(operand)-1]
	default:
		return operand
	}
}

// words splits the list of names that MGET sends.
func words(list string) []string {
	names := regexp.MustCompile(`\{[^}]*\}|"[^"]*"|[^ ]+`).FindAllString(list, -1)
	for i, name := range names {
		names[i] = unquote(name)
	}
	return names
}
