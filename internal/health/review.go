package health

import (
	"context"
	"log/slog"
	"maps"
	"strings"
	"time"

	"aligw/internal/store"
)

const (
	// takeOverAfter is how long a node may go unseen before another may end its findings about the stored data.
	takeOverAfter = 30 * time.Second
	// forgetAfter is the same for its findings about itself, which nobody else can check.
	forgetAfter = 10 * time.Minute
)

// abandoned reports whether the node that made a finding has stopped looking after it.
func abandoned(rule Rule, a store.Alert, now time.Time) bool {
	if rule.PerNode {
		return now.Sub(a.NodeSeen) > forgetAfter
	}
	return now.Sub(a.NodeSeen) > takeOverAfter
}

// An Announcement tells the operators that a finding has begun or passed.
type Announcement struct {
	store.Alert
	Begun          bool
	Headline, Body string
}

// Begun announces a finding that a node has made.
func Begun(f Finding, node string) Announcement {
	rule, _ := RuleNamed(f.Rule)
	return Announcement{
		Alert: store.Alert{FindingKey: f.FindingKey, Node: node, Text: f.Text}, Begun: true,
		Headline: "Alert: " + expand(rule.Begins, f.FindingKey, node), Body: f.Text + "\n\n" + f.Advice,
	}
}

// Passed announces the end of a finding.
func Passed(a store.Alert) Announcement {
	rule, _ := RuleNamed(a.Rule)
	return Announcement{
		Alert: a, Headline: "Recovered: " + expand(rule.Ends, a.FindingKey, a.Node),
		Body: strings.TrimSpace("This ends the earlier alert. There is nothing to do.\n\n" + a.Text),
	}
}

func forgotten(rule Rule, a store.Alert) Announcement {
	return Announcement{
		Alert: a, Headline: "No longer watched: " + expand(rule.Begins, a.FindingKey, a.Node),
		Body: "The node that found this has stopped, so nobody knows whether it still holds.\n\n" + a.Text,
	}
}

// Event is the announcement's entry in the audit trail.
func (a Announcement) Event() store.Event {
	e := store.Event{Company: a.Company, Action: "recovered", Detail: a.Headline}
	if a.Begun {
		e.Action = "alert"
	}
	return e
}

// Log writes the announcement to a log.
func (a Announcement) Log(ctx context.Context, log *slog.Logger) {
	level := slog.LevelInfo
	if a.Begun {
		level = slog.LevelError
	}
	log.Log(ctx, level, string(a.Event().Action), "company", a.Company, "trouble", a.Rule, "detail", a.Headline, "text", a.Text)
}

// aboutAlertMail reports whether alert mail itself is what has failed. Mailing that would only add to the failures.
func (a Announcement) aboutAlertMail() bool {
	return a.Company == "" && (a.Rule == MailRefused || a.Rule == Undelivered && a.Subject == string(store.AlertMail))
}

// A Review is one node's findings, to be compared with what the operators have been told.
type Review struct {
	Node     string
	Findings []Finding
	Covers   func(Rule) bool // the rules for which Findings is complete
	Mail     bool
	Log      *slog.Logger
}

// Announce tells of each finding that has begun or passed: in the log, in the audit
// trail and by mail. That happens once, whatever restarts there are and however many nodes.
func (r Review) Announce(ctx context.Context, st *store.Store) error {
	alerts, err := st.Alerts(ctx)
	if err != nil {
		return err
	}
	if news, reworded := r.changes(alerts, st.Now()); len(news)+len(reworded) == 0 {
		return nil
	}
	return st.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockAlerts(ctx); err != nil {
			return err
		}
		alerts, err := tx.Alerts(ctx) // again, now that no other node can change them
		if err != nil {
			return err
		}
		news, reworded := r.changes(alerts, tx.Now)
		for _, a := range reworded {
			if err := tx.SaveAlert(ctx, a); err != nil {
				return err
			}
		}
		for _, a := range news {
			if err := r.record(ctx, tx, a); err != nil {
				return err
			}
		}
		return nil
	})
}

// changes compares the findings with the stored alerts. While the node that made a finding
// is running, only it may end that finding: another node may have other mounts or another config.
func (r Review) changes(alerts []store.Alert, now time.Time) (news []Announcement, reworded []store.Alert) {
	unannounced := map[store.FindingKey]Finding{}
	for _, f := range r.Findings {
		unannounced[f.FindingKey] = f
	}
	present := maps.Clone(unannounced)
	for _, a := range alerts {
		rule, _ := RuleNamed(a.Rule)
		if !r.Covers(rule) {
			continue
		}
		f, holds := present[a.FindingKey]
		own := a.Node == r.Node
		if own || !rule.PerNode {
			delete(unannounced, a.FindingKey)
		}
		switch {
		case own && holds && a.Text != f.Text:
			a.Text = f.Text
			reworded = append(reworded, a)
		case !own && !abandoned(rule, a, now): // left to its own node
		case !own && rule.PerNode:
			news = append(news, forgotten(rule, a))
		case !holds:
			news = append(news, Passed(a))
		}
	}
	for _, f := range r.Findings {
		if _, isNew := unannounced[f.FindingKey]; isNew {
			if rule, _ := RuleNamed(f.Rule); r.Covers(rule) {
				news = append(news, Begun(f, r.Node))
			}
		}
	}
	return news, reworded
}

func (r Review) record(ctx context.Context, tx *store.Tx, a Announcement) error {
	save := tx.ClearAlert
	if a.Begun {
		save = tx.SaveAlert
	}
	if err := save(ctx, a.Alert); err != nil {
		return err
	}
	tx.OnCommit(func() { a.Log(ctx, r.Log) })
	if err := tx.Audit(ctx, a.Event()); err != nil {
		return err
	}
	if !r.Mail || a.aboutAlertMail() {
		return nil
	}
	return tx.Dispatch(ctx, store.Parcel{Destination: store.AlertMail, Name: a.Headline, Text: a.Body})
}
