package mailbox

import (
	"context"

	"aligw/internal/health"
	"aligw/internal/store"
)

// A Concern is a finding that none of the office's queues shows, such as a folder that cannot be read.
type Concern struct {
	Company CompanyID      `json:"company,omitzero"` // "" for the whole gateway
	Trouble store.RuleName `json:"trouble"`
	// Text says what is wrong and what to do. It is mailed, so it must quote no record.
	Text string `json:"text"`
}

// ReviewAlerts announces each stalled processor, failing destination and silent
// company, and the end of each: in the log, in the audit trail and, if mail is
// set, as a parcel for [AlertDestination].
//
// Deprecated: a running gateway does this by itself, for all its rules of health.
func (o *Office) ReviewAlerts(ctx context.Context, mail bool) error {
	stored, err := o.Facts(ctx)
	if err != nil {
		return err
	}
	facts := health.Facts{Now: o.Now(), Stored: stored}
	covers := func(r health.Rule) bool {
		return r.Name == health.Stalled || r.Name == health.Undelivered || r.Name == health.Silent
	}
	return health.Review{Findings: facts.Find(""), Covers: covers, Mail: mail, Log: o.log}.Announce(ctx, o.store)
}

// ReviewConcerns is [Office.ReviewAlerts] for concerns. It must be given all that there are.
//
// Deprecated: as ReviewAlerts.
func (o *Office) ReviewConcerns(ctx context.Context, concerns []Concern, mail bool) error {
	review := health.Review{Covers: func(r health.Rule) bool { return health.IsConcern(r.Name) || !r.InTable() }, Mail: mail, Log: o.log}
	for _, c := range concerns {
		review.Findings = append(review.Findings, health.Finding{FindingKey: store.FindingKey{Rule: c.Trouble, Company: c.Company}, Text: c.Text})
	}
	return review.Announce(ctx, o.store)
}
