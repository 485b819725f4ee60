package https

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"aligw/internal/ali"
	"aligw/internal/ali/exhibit14"
	"aligw/internal/records"
)

func sendLocations(c call) error {
	if err := c.query().err; err != nil {
		return err
	}
	body, err := c.bodyOrFormFile()
	if err != nil {
		return err
	}
	text, err := io.ReadAll(io.LimitReader(body, exhibit14.MostBytes+1))
	if err != nil {
		return err
	}
	if len(text) > exhibit14.MostBytes {
		return refuse(http.StatusRequestEntityTooLarge, "nothing was stored: a request may have %d KiB", exhibit14.MostBytes>>10)
	}
	updates, err := c.records.Locate(c.r.Context(), c.company, string(text))
	switch fault, unreadable := errors.AsType[exhibit14.Fault](err); {
	case unreadable:
		return refuse(http.StatusBadRequest, "nothing was stored: %s", fault)
	case errors.Is(err, records.ErrNoALI):
		return refuse(http.StatusNotFound, "nothing was stored: this gateway answers no ALI queries, and so takes no positions")
	case err != nil:
		return err
	}
	answer := struct {
		Error     string       `json:"error,omitzero"`
		Locations []ali.Update `json:"locations"`
	}{Locations: updates}
	for _, u := range updates {
		if u.Outcome == ali.Refused {
			answer.Error = fmt.Sprintf("line %d is refused: %s", u.Line, u.Problem)
			return writeJSON(c.w, http.StatusUnprocessableEntity, answer)
		}
	}
	return writeJSON(c.w, http.StatusOK, answer)
}
