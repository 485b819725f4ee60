package mailbox

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"aligw/internal/store"
)

// A Concern is a trouble that none of the office's queues shows, such as a folder that cannot be read.
type Concern struct {
	Company CompanyID     `json:"company,omitzero"` // "" for the whole gateway
	Trouble store.Trouble `json:"trouble"`
	// Text says what is wrong and what to do. It is mailed, so it must quote no record.
	Text string `json:"text"`
}

func isConcern(a store.Alert) bool {
	return a.Trouble != store.StalledProcessor && a.Trouble != store.DeadDestination && a.Trouble != store.SilentCompany
}

// ReviewConcerns is [Office.ReviewAlerts] for concerns. It must be given all that there are.
func (o *Office) ReviewConcerns(ctx context.Context, concerns []Concern, mail bool) error {
	raised, err := o.store.Alerts(ctx, "")
	companies := o.Companies()
	if err != nil || len(companies) == 0 || len(concerns) == 0 && !slices.ContainsFunc(raised, isConcern) {
		return err
	}
	// Not every concern has a company, so one companyTx keeps other nodes out and queues the mail for all.
	return o.forKnown(ctx, companies[0].ID, func(ct *companyTx) error {
		raised, err := ct.tx.Alerts(ctx, "")
		if err != nil {
			return err
		}
		var present []store.Alert
		advice := map[store.Alert]string{}
		for _, c := range concerns {
			alert := store.Alert{Company: c.Company, Trouble: c.Trouble}
			present, advice[alert] = append(present, alert), c.Text
		}
		for _, change := range changesBetween(slices.DeleteFunc(raised, func(a store.Alert) bool { return !isConcern(a) }), present) {
			what := fmt.Sprintf("%s (%s)", strings.ReplaceAll(string(change.Trouble), "-", " "), cmp.Or(change.Company, "gateway"))
			headline, text := "Recovered: "+what, nothingToDo
			if change.raised {
				headline, text = "Alert: "+what, advice[change.Alert]
			}
			if err := ct.announce(ctx, change, headline, text, mail); err != nil {
				return err
			}
		}
		return nil
	})
}
