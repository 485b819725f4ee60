package web

import (
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"aligw/internal/table"
	"aligw/mailbox"
)

const maxReason = 500

// NotForViewers refuses what only an admin may do.
func NotForViewers() *Refusal {
	return &Refusal{Status: http.StatusForbidden, Title: "A viewer cannot do that", Text: "Ask an operator who has the admin role."}
}

// Refusef turns an action down in the same way as the mailbox does.
func Refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mailbox.ErrRefused, fmt.Sprintf(format, args...))
}

// Refused is what to tell a person of an error that is a mailbox.ErrRefused.
func Refused(err error) string {
	return Sentence(strings.TrimPrefix(err.Error(), mailbox.ErrRefused.Error()+": "))
}

// Order reads the reason in an operator's form. The order has it even if it will not do.
func (req *Request) Order() (mailbox.Order, error) {
	by := mailbox.Order{Actor: req.Actor(), Reason: table.OneLine(req.HTTP.PostForm.Get("reason"))}
	switch {
	case by.Reason == "":
		return by, Refusef("give a reason, for the audit trail")
	case utf8.RuneCountInString(by.Reason) > maxReason:
		return by, Refusef("keep the reason to %d characters", maxReason)
	}
	return by, nil
}
