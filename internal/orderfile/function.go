package orderfile

import (
	"cmp"
	"errors"

	"aligw/dialect"
)

// InsertCode returns the function code with which a dialect adds a record.
func InsertCode(d dialect.Dialect) string {
	if d == dialect.Bell {
		return "A"
	}
	return "I"
}

// ChangeCode returns the one with which it changes a record.
func ChangeCode(d dialect.Dialect) string {
	if d == dialect.Bell {
		return "A"
	}
	return "C"
}

// FunctionName returns the word for a function code, which is read back as that code. A code that has none is its own name.
func FunctionName(code string) string {
	return cmp.Or(map[string]string{
		"I": "Insert", "C": "Change", "A": "Add or change", "D": "Disconnect", "P": "Disconnect with sublines",
		"U": "Unlock", "M": "Migrate", "E": "Withdraw error",
	}[code], code)
}

// functionCode takes a code or a word for one, in capitals.
func functionCode(d dialect.Dialect, text string) (string, error) {
	switch text {
	case "INSERT", "INSTALL", "ADD":
		return InsertCode(d), nil
	case "CHANGE":
		return ChangeCode(d), nil
	case "DELETE":
		return "D", nil
	}
	for _, code := range "ADPUME" {
		if raise(FunctionName(string(code))) == text {
			return string(code), nil
		}
	}
	if len(text) != 1 {
		return "", errors.New("which is neither a function code nor a word for one, such as Insert, Change or Disconnect")
	}
	return text, nil
}
