package https

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"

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
	key := strings.Join(keys, "")
	if len(keys) > 1 || len(keys) == 1 && key == "" || len(key) > longestKey || strings.ContainsFunc(key, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsPrint(r) }) {
		q.fail("give one Idempotency-Key of 1 to %d printable ASCII characters", longestKey)
	}
	if q.err != nil {
		return q.err
	}
	sending := records.Sending{By: mailbox.Order{Actor: c.actor}, Company: c.company, Name: "orders"}
	if key != "" {
		sending.Key = "api " + key
	}
	body, err := c.bodyOrFormFile()
	if err != nil {
		return err
	}
	if sending.Orders, err = c.records.ReadOrders(c.r.Context(), c.company, sending.Name, blameClient{Reader: body}); err != nil {
		return c.explainOrders(err)
	}
	c.warn(sending.Orders.Warnings)
	if dryRun {
		return c.explainOrders(c.tryOrders(sending))
	}
	s, err := c.records.Send(c.r.Context(), sending)
	if err == nil {
		s = c.await(s, wait)
	} else if !c.noteRejection(err) {
		return c.explainOrders(err)
	}
	return c.answerSubmission(s, nil, false)
}

// tryOrders answers with a submission that is not stored, and with what each order that would fail has wrong.
func (c call) tryOrders(sending records.Sending) error {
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
			check.Failed, check.Errors = check.Failed+1, append(check.Errors, row.Failure)
		}
	}
	return c.answerSubmission(s, check, true)
}

func (c call) explainOrders(err error) error {
	if bad, ok := errors.AsType[*orderfile.Refusal](err); ok {
		return c.answerRefusal(bad)
	}
	switch {
	case errors.Is(err, records.ErrKeyUsed):
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	case errors.Is(err, records.ErrOff), errors.Is(err, mailbox.ErrRefused):
		return refuse(http.StatusConflict, "%s", strings.TrimPrefix(err.Error(), fmt.Sprint(mailbox.ErrRefused, ": ")))
	}
	return err
}
