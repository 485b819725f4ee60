package https

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/records"
	"aligw/mailbox"
)

const longestKey = 255

func sendOrders(c call) error {
	q := c.query("wait", "dry_run")
	wait, dryRun := q.wait(), q.flag("dry_run")
	keys := c.r.Header.Values("Idempotency-Key")
	if len(keys) > 1 || len(keys) == 1 && !validKey(keys[0]) {
		q.fail("give one Idempotency-Key of 1 to %d printable ASCII characters", longestKey)
	}
	if q.err != nil {
		return q.err
	}
	sending := records.Sending{By: mailbox.Order{Actor: c.actor}, Company: c.company, Name: "orders"}
	if len(keys) == 1 {
		sending.Key = "api " + keys[0]
	}
	body, err := c.bodyOrFormFile()
	if err != nil {
		return err
	}
	if sending.Orders, err = c.records.ReadOrders(c.r.Context(), c.company, sending.Name, body); err != nil {
		return c.answerOrdersError(err)
	}
	c.warn(sending.Orders.Warnings)
	if dryRun {
		return c.answerOrdersError(c.dryRunOrders(sending))
	}
	s, err := c.records.Send(c.r.Context(), sending)
	if err == nil {
		s = c.await(s, wait)
	} else if !c.noteRejection(err) {
		return c.answerOrdersError(err)
	}
	return c.answerSubmission(s, nil, false)
}

func validKey(key string) bool {
	return key != "" && len(key) <= longestKey && !strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' })
}

// dryRunOrders answers with a submission that is not stored, and with the error of each order that would fail.
func (c call) dryRunOrders(sending records.Sending) error {
	preview, err := c.records.Preview(c.r.Context(), c.company, sending.Orders)
	if err != nil {
		return err
	}
	s, err := c.records.Foresee(c.r.Context(), sending, preview)
	if err != nil && !c.noteRejection(err) {
		return err
	}
	check := &ledger.FileCheck{AddressesChecked: preview.AddressesChecked, Errors: []ledger.FailedOrder{}}
	for _, row := range preview.Rows {
		if !row.Passes() {
			check.Failed++
			check.Errors = append(check.Errors, row.Failure)
		}
	}
	return c.answerSubmission(s, check, true)
}

func (c call) answerOrdersError(err error) error {
	if bad, ok := errors.AsType[*orderfile.Refusal](err); ok {
		return c.answerProblems(bad)
	}
	switch {
	case errors.Is(err, records.ErrKeyUsed):
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	case errors.Is(err, records.ErrOff), errors.Is(err, mailbox.ErrRefused):
		return refuse(http.StatusConflict, "%s", strings.TrimPrefix(err.Error(), fmt.Sprint(mailbox.ErrRefused, ": ")))
	}
	return err
}
