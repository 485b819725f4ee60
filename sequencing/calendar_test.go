package sequencing_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"aligw/internal/testenv"
	"aligw/sequencing"
)

func zone(tb testing.TB, name string) *time.Location {
	tb.Helper()
	location, err := time.LoadLocation(name)
	testenv.Must(tb, err)
	return location
}

func TestCalendar(t *testing.T) {
	tests := []struct {
		name, zone   string
		businessDays bool
		at           string
		day          sequencing.Day
		renewal      string
	}{
		{"a weekday", "America/Winnipeg", true, "2026-12-17T18:00:00Z", "2026-12-17", "2026-12-18T06:00:00Z"},
		{"the company's evening is tomorrow in UTC", "America/Winnipeg", true, "2026-12-18T05:59:59Z", "2026-12-17", "2026-12-18T06:00:00Z"},
		{"Friday's allowance ends with Friday", "America/Winnipeg", true, "2026-12-18T18:00:00Z", "2026-12-18", "2026-12-19T06:00:00Z"},
		{"Saturday draws on Monday", "America/Winnipeg", true, "2026-12-19T18:00:00Z", "2026-12-21", "2026-12-22T06:00:00Z"},
		{"a holiday before a weekend", "America/Winnipeg", true, "2026-12-25T18:00:00Z", "2026-12-28", "2026-12-29T06:00:00Z"},
		{"calendar days know no holidays", "America/Winnipeg", false, "2026-12-25T18:00:00Z", "2026-12-25", "2026-12-26T06:00:00Z"},
		{"a day of 23 hours", "America/Winnipeg", false, "2026-03-08T06:00:00Z", "2026-03-08", "2026-03-09T05:00:00Z"},
		{"a day of 25 hours", "America/Winnipeg", false, "2026-11-01T05:00:00Z", "2026-11-01", "2026-11-02T06:00:00Z"},
		{"midnight is skipped", "America/Havana", false, "2026-03-07T17:00:00Z", "2026-03-07", "2026-03-08T05:00:00Z"},
		{"midnight comes twice", "America/Havana", false, "2026-10-31T17:00:00Z", "2026-10-31", "2026-11-01T04:00:00Z"},
		{"a half-hour zone", "America/St_Johns", false, "2026-12-18T12:00:00Z", "2026-12-18", "2026-12-19T03:30:00Z"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			calendar := sequencing.Calendar{Location: zone(t, tt.zone), BusinessDays: tt.businessDays, Holidays: []sequencing.Day{"2026-12-25"}}
			at, err := time.Parse(time.RFC3339, tt.at)
			testenv.Must(t, err)
			if got := calendar.Day(at); got != tt.day {
				t.Errorf("Day = %s, want %s", got, tt.day)
			}
			if got := calendar.Renewal(at).UTC().Format(time.RFC3339); got != tt.renewal {
				t.Errorf("Renewal = %s, want %s", got, tt.renewal)
			}
		})
	}
}
