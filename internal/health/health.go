// Package health is the only place that decides that something is wrong.
//
// [Rules] is the table of what can be. A rule is a function of [Facts], with no
// I/O and no clock, and its result is a [Finding] that carries its own words.
// Alert mail, `aligw status`, the console, the metrics, /readyz and the manual's
// table only show those. A [Review] announces the findings that have begun or
// passed, and package monitor gathers the facts on a running node.
//
// To add a rule, add its facts, a row of the table, and a case to the test that
// makes each rule fire and recover.
package health

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// A Severity says how soon someone should act.
type Severity string

// The severities.
const (
	Critical Severity = "critical" // files, replies or calls are not getting through, and the cause is on the host's side
	Warning  Severity = "warning"
)

// A Source is the part of the facts that a rule reads.
type Source int

// The sources.
const (
	FromStored Source = iota
	FromNode
	FromFolders
)

// A Rule is one kind of thing that can be wrong.
type Rule struct {
	Name     store.RuleName
	Label    string // a word or two, for a badge
	Severity Severity
	Source   Source
	// PerNode rules can hold on one node and not on another.
	PerNode bool
	// Unready rules mean that the node can take no file. They are mailed without a commit.
	Unready bool
	// Begins and Ends are the headlines of the alert and of the recovery. They and Advice may have {company}, {subject} and {node}.
	Begins, Ends string
	When         string // for the manual
	Advice       string

	find func(*Facts) []match
}

// A match is one case in which a rule holds. Find makes a Finding of it.
type match struct {
	company    dialect.CompanyID
	subject    string
	detail     string // it does not change while the case lasts, since it becomes a label of a metric
	cause      string
	submission store.SubmissionID
}

// A Finding is one thing that is wrong.
type Finding struct {
	store.FindingKey
	Node     string   `json:"node,omitzero"` // for a PerNode rule
	Severity Severity `json:"severity"`
	Text     string   `json:"text"` // quotes no record and no name that a carrier chose
	Advice   string   `json:"advice"`
	// Cause is the last error. It may quote a record, so it is only for operators who have logged in.
	Cause      string             `json:"cause,omitzero"`
	Submission store.SubmissionID `json:"submission,string,omitzero"`
}

// RuleNamed returns a row of the table. For an unknown name it returns false, and a rule that has only headlines.
func RuleNamed(name store.RuleName) (Rule, bool) {
	for _, rule := range Rules() {
		if rule.Name == name {
			return rule, true
		}
	}
	words := strings.ReplaceAll(string(name), "-", " ") + " ({company})"
	return Rule{Name: name, Begins: words, Ends: words}, false
}

// InTable is false for an unknown rule: one from a caller of mailbox's ReviewConcerns, or from a node with a later version.
func (r Rule) InTable() bool { return r.find != nil }

// Knows reports whether the facts suffice for a rule.
func (f *Facts) Knows(r Rule) bool {
	switch r.Source {
	case FromNode:
		return f.Node != nil
	case FromFolders:
		return f.Folders != nil && f.Stored != nil
	default:
		return f.Stored != nil
	}
}

// Find returns what is wrong as a node sees it, in the order of the table.
func (f *Facts) Find(node string) []Finding {
	findings := []Finding{}
	for _, rule := range Rules() {
		if !f.Knows(rule) {
			continue
		}
		for _, s := range rule.find(f) {
			key := store.FindingKey{Rule: rule.Name, Company: s.company, Subject: s.subject}
			text := expand(rule.Begins, key, node) + ": " + s.detail + "."
			found := rule.finding(key, node, strings.ToUpper(text[:1])+text[1:])
			found.Cause, found.Submission = s.cause, s.submission
			findings = append(findings, found)
		}
	}
	return findings
}

func (r Rule) finding(key store.FindingKey, node, text string) Finding {
	f := Finding{FindingKey: key, Severity: r.Severity, Text: text, Advice: expand(r.Advice, key, node)}
	if r.PerNode {
		f.Node = node
	}
	return f
}

func expand(template string, key store.FindingKey, node string) string {
	company := cmp.Or(string(key.Company), "the gateway")
	return strings.NewReplacer("{company}", company, "{subject}", key.Subject, "{node}", cmp.Or(node, "this node")).Replace(template)
}

// WithOthers adds the per-node findings of other running nodes, and puts the critical ones first.
func WithOthers(own []Finding, alerts []store.Alert, now time.Time) []Finding {
	all := slices.Clone(own)
	for _, a := range alerts {
		rule, known := RuleNamed(a.Rule)
		same := func(f Finding) bool { return f.FindingKey == a.FindingKey && f.Node == a.Node }
		if known && rule.PerNode && !abandoned(rule, a, now) && !slices.ContainsFunc(own, same) {
			all = append(all, rule.finding(a.FindingKey, a.Node, a.Text))
		}
	}
	slices.SortStableFunc(all, func(a, b Finding) int { return cmp.Compare(a.Severity, b.Severity) }) // "critical" < "warning"
	return all
}

// Ready reports whether a node with these findings can take files.
func Ready(findings []Finding) bool {
	return !slices.ContainsFunc(findings, func(f Finding) bool {
		rule, _ := RuleNamed(f.Rule)
		return rule.Unready
	})
}

// IsConcern picks the rules that the metric aligw_concern and the JSON field "concerns" have always shown.
func IsConcern(name store.RuleName) bool {
	return name == BlockedFolder || name == LateDelta || name == RefusedMSAG || name == OrphanedFiles
}
