package https

import (
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/orderfile"
	"aligw/internal/records"
	"aligw/mailbox"
)

const (
	// longestExtract is far more than any company's records need.
	longestExtract = 4 << 30
	longestNote    = 16 << 10
)

func recordResources() map[string]resource {
	return map[string]resource{
		"/v1/errors":                  {http.MethodGet: listErrors},
		"/v1/errors/{number}/refer":   {http.MethodPost: referError},
		"/v1/errors/{number}/dismiss": {http.MethodPost: dismissError},
		"/v1/numbers":                 {http.MethodGet: exportNumbers},
		"/v1/numbers/{number}":        {http.MethodGet: getNumber},
		"/v1/addresses/check":         {http.MethodGet: checkAddress},
		"/v1/orders":                  {http.MethodPost: sendOrders},
		"/v1/locations":               {http.MethodPost: sendLocations},
		"/v1/compare":                 {http.MethodPost: compare},
	}
}

// ledgerRefusal turns the errors that are meant for the carrier into refusals, and returns any other as it is.
func ledgerRefusal(err error) error {
	switch {
	case errors.Is(err, ledger.ErrNoEntry), errors.Is(err, records.ErrNotHeld):
		return refuse(http.StatusNotFound, "%v", err)
	case errors.Is(err, ledger.ErrBadNote):
		return refuse(http.StatusBadRequest, "%v", err)
	case errors.Is(err, ledger.ErrTooMany):
		return refuse(http.StatusRequestEntityTooLarge, "%v", err)
	case errors.Is(err, msag.ErrNoMSAG), errors.Is(err, records.ErrOutside), errors.Is(err, ledger.ErrUnwritable):
		return refuse(http.StatusConflict, "%v", err)
	case errors.Is(err, records.ErrBusy):
		return refuse(http.StatusTooManyRequests, "%v", err)
	}
	return err
}

type errorPage struct {
	Errors []ledger.OpenError `json:"errors"`
	Next   string             `json:"next,omitzero"`
}

func listErrors(c call) error {
	q := c.query("limit", "cursor", "state", "with")
	limit := q.limit(100)
	filter := ledger.ErrorFilter{
		Company: c.company, Limit: limit + 1,
		State: oneOf(q, "state", ledger.ErrorOpen, ledger.ErrorWaiting), With: oneOf(q, "with", ledger.Carrier, ledger.Host),
	}
	if q.Has("cursor") {
		var ok bool
		if filter.After, ok = ledger.ParseCursor(q.Get("cursor")); !ok {
			q.fail("cursor is %q; take it from the page before", q.Get("cursor"))
		}
	}
	if q.err != nil {
		return q.err
	}
	found, err := c.records.Errors(c.r.Context(), filter)
	if err != nil {
		return err
	}
	for i, e := range found {
		found[i] = e.ForCarrier()
	}
	found, next := cutPage(c, q, found, limit, ledger.OpenError.Cursor)
	return writeJSON(c.w, http.StatusOK, errorPage{found, next})
}

// entryAndNote reads a request about one open error. Its body is JSON, or a form.
func (c call) entryAndNote() (number, note string, err error) {
	if err := c.query().err; err != nil {
		return "", "", err
	}
	number = c.r.PathValue("number")
	if parsed, ok := orderfile.ParseNumber(number); ok {
		number = parsed
	}
	body, err := io.ReadAll(clientReader{Reader: io.LimitReader(c.r.Body, longestNote)})
	if err != nil {
		return "", "", err
	}
	if form, _ := url.ParseQuery(string(body)); form.Has("note") && !json.Valid(body) && len(body) < longestNote {
		return number, form.Get("note"), nil
	}
	var fields struct {
		Note string `json:"note"`
	}
	if json.Unmarshal(body, &fields) != nil {
		return "", "", refuse(http.StatusBadRequest,
			`send the note as JSON, such as {"note": "This address is real"}, in at most %d KiB`, longestNote>>10)
	}
	return number, fields.Note, nil
}

func referError(c call) error {
	number, note, err := c.entryAndNote()
	if err != nil {
		return err
	}
	e, err := c.records.Refer(c.r.Context(), c.actor, c.company, number, ledger.Host, note)
	if err != nil {
		return ledgerRefusal(err)
	}
	return writeJSON(c.w, http.StatusOK, e.ForCarrier())
}

func dismissError(c call) error {
	number, note, err := c.entryAndNote()
	if err != nil {
		return err
	}
	if err := c.records.Dismiss(c.r.Context(), c.actor, c.company, number, note); err != nil {
		return ledgerRefusal(err)
	}
	return writeJSON(c.w, http.StatusOK, map[string]string{"dismissed": number})
}

func getNumber(c call) error {
	if err := c.query().err; err != nil {
		return err
	}
	number, ok := orderfile.ParseNumber(c.r.PathValue("number"))
	if !ok {
		return refuse(http.StatusBadRequest, "%.40q is not a telephone number of ten digits", c.r.PathValue("number"))
	}
	account, err := c.records.Number(c.r.Context(), c.company, number)
	if err != nil {
		return ledgerRefusal(err)
	}
	return writeJSON(c.w, http.StatusOK, account)
}

func checkAddress(c call) error {
	q := c.query("house_number", "street", "community", "state", "county")
	for _, name := range []string{"street", "community"} {
		if strings.TrimSpace(q.Get(name)) == "" {
			q.fail("%s is missing; give house_number, street, community and state", name)
		}
	}
	if q.err != nil {
		return q.err
	}
	address := msag.Address{
		HouseNumber: q.Get("house_number"), Street: q.Get("street"), Community: q.Get("community"), State: q.Get("state"),
	}
	check, err := c.records.CheckAddress(c.r.Context(), c.company, address, q.Get("county"))
	if err != nil {
		return ledgerRefusal(err)
	}
	return writeJSON(c.w, http.StatusOK, check)
}

func exportNumbers(c call) error {
	company, err := c.records.Company(c.company)
	if err != nil {
		return err
	}
	q := c.query("format")
	asCSV := oneOf(q, "format", "csv", string(company.Dialect)) != string(company.Dialect)
	if q.err != nil {
		return q.err
	}
	return ledgerRefusal(c.records.Export(c.r.Context(), c.actor, c.company, asCSV, c.sendFile))
}

func compare(c call) error {
	if err := c.query().err; err != nil {
		return err
	}
	file, err := c.bodyOrFormFile()
	if err != nil {
		return err
	}
	extract := ledger.Input{Name: "the extract", Open: func() (io.ReadCloser, error) {
		return http.MaxBytesReader(c.w, io.NopCloser(file), longestExtract), nil
	}}
	err = c.records.Compare(c.r.Context(), c.actor, c.company, extract, c.sendFile)
	if _, long := errors.AsType[*http.MaxBytesError](err); long {
		return refuse(http.StatusRequestEntityTooLarge, "an extract may have %d GiB", longestExtract>>30)
	}
	if bad, ok := errors.AsType[*orderfile.Refusal](err); ok {
		return c.answerProblems(bad)
	}
	return ledgerRefusal(err)
}

func (c call) answerProblems(bad *orderfile.Refusal) error {
	return writeJSON(c.w, http.StatusUnprocessableEntity, struct {
		Error    string            `json:"error"`
		Problems []mailbox.Problem `json:"problems"`
	}{bad.Error(), bad.Problems})
}

func (c call) warn(warnings []string) {
	const most = 20
	for _, warning := range warnings[:min(len(warnings), most)] {
		c.w.Header().Add("Aligw-Warning", strconv.QuoteToASCII(warning))
	}
}

// sendFile answers with a file. Only the connection can fail now, which the client sees by Content-Length.
func (c call) sendFile(a records.Answer) {
	header := c.w.Header()
	header.Set("Content-Type", "application/octet-stream")
	if strings.HasSuffix(a.Name, ".csv") {
		header.Set("Content-Type", "text/csv; charset=utf-8")
	}
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.Name}))
	header.Set("Content-Length", strconv.FormatInt(a.Content.Size(), 10))
	c.warn(a.Warnings)
	_, _ = io.Copy(c.w, a.Content)
}
