package records

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"aligw/internal/table"
)

// CodeCounts lists the commonest codes on one line.
func (f Figures) CodeCounts() string {
	var counts []string
	for _, c := range f.Codes {
		counts = append(counts, fmt.Sprintf("%s (%d)", c.Code, c.Count))
	}
	return strings.Join(counts, ", ")
}

// Length writes seconds in the unit that suits them.
func Length(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"days", 86400}, {"hours", 3600}, {"minutes", 60}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprintf("%.1f %s", seconds/unit.seconds, unit.name)
		}
	}
	return fmt.Sprintf("%.3g s", seconds)
}

// WriteCSV writes a row for each company.
func (r Report) WriteCSV(to io.Writer) error {
	w := table.NewWriter(to, "company", "since", "until", "files", "rejections", "records", "errors", "error_rate", "commonest_codes",
		"reply_median_seconds", "reply_p95_seconds", "corrected", "correct_median_seconds", "correct_p95_seconds", "dismissed",
		"open", "open_under_1_day", "open_1_to_7_days", "open_7_to_30_days", "open_over_30_days", "overdue", "waiting", "with_host")
	n := strconv.Itoa
	decimal := func(value *float64, places int) string {
		if value == nil {
			return ""
		}
		return strconv.FormatFloat(*value, 'f', places, 64)
	}
	for _, f := range r.Companies {
		reply, correct, o := f.TimeToReply, f.TimeToCorrect, f.OpenErrors
		w.Row(string(f.Company), r.Since.Format(time.RFC3339), r.Until.Format(time.RFC3339),
			n(f.Files), n(f.Rejections), n(f.Records), n(f.Errors), decimal(f.ErrorRate, 6), f.CodeCounts(),
			decimal(reply.Median, 3), decimal(reply.P95, 3), n(correct.Count), decimal(correct.Median, 3), decimal(correct.P95, 3), n(f.Dismissed),
			n(o.Open), n(o.UnderDay), n(o.Days), n(o.Weeks), n(o.Older), n(o.Overdue), n(o.Waiting), n(o.WithHost))
	}
	return w.Flush()
}
