package health

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	failedQueriesFor  = time.Minute
	droppedQueriesFor = time.Hour
)

// failingQueries is silent while the whole database is down, which has its own finding.
func failingQueries(f *Facts) []sign {
	if a := f.Node.ALI; a != nil && a.Failure != nil && f.Node.ReadErr == nil && !f.older(a.FailedAt, failedQueriesFor) {
		return []sign{{detail: "a call did not get all that it needed", cause: a.Failure.Error()}}
	}
	return nil
}

func unloggedQueries(f *Facts) []sign {
	switch a := f.Node.ALI; {
	case a == nil:
	case a.Dropped > 0 && !f.older(a.DroppedAt, droppedQueriesFor):
		return []sign{{detail: "so many waited for the database that some were dropped", cause: fmt.Sprintf("%d since the node started", a.Dropped)}}
	case f.Stored != nil && f.Node.WriteErr == nil && f.older(a.Waiting, f.Stored.AlertAfter): // failing commits have their own finding
		return []sign{{detail: "the oldest has waited since " + f.clock(a.Waiting)}}
	}
	return nil
}

// silentLinks says nothing while commits fail, since heartbeats are then answered but not noted.
func silentLinks(f *Facts) (signs []sign) {
	for _, link := range f.Stored.Links {
		if !f.older(link.Heard, link.SilentAfter) || f.Node != nil && f.Node.WriteErr != nil {
			continue
		}
		detail := fmt.Sprintf("a link from %s to %s was last heard at %s", link.Address, link.Node, f.clock(link.Heard))
		if i := slices.IndexFunc(signs, func(s sign) bool { return s.subject == link.PSAP }); i >= 0 {
			signs[i].detail += "; " + detail
		} else {
			signs = append(signs, sign{subject: link.PSAP, detail: detail})
		}
	}
	return signs
}

func emptyLedger(f *Facts) []sign {
	if f.Stored.NoRecords {
		return []sign{{detail: "every call is told that there is no record"}}
	}
	return nil
}

func unzonedESNs(f *Facts) []sign {
	const mostNamed = 10
	var names []string
	for _, esn := range f.Stored.Unzoned[:min(len(f.Stored.Unzoned), mostNamed)] {
		names = append(names, esn.String())
	}
	if more := len(f.Stored.Unzoned) - mostNamed; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	if names == nil {
		return nil
	}
	return []sign{{detail: strings.Join(names, ", ")}}
}
