package exhibit14

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/table"
)

const digits = "0123456789"

// A fieldReader takes an update's values one by one, and gathers what is wrong with them.
type fieldReader struct {
	values   map[string]string // those not yet taken
	problems []string
}

func newUpdate(line int, fields []field, now time.Time) ali.Update {
	r := fieldReader{values: map[string]string{}}
	// The exhibit's example has other labels than its table for these.
	inExample := map[string]string{"XCD": "LON", "YCD": "LAT", "ZCD": "ELV", "NDA": "NAD"}
	for _, f := range fields {
		label := cmp.Or(inExample[f.label], f.label)
		if _, twice := r.values[label]; twice {
			r.failf("%.10s is there twice", label)
		}
		r.values[label] = f.value
	}
	if r.values["PNI"] == "" {
		r.failf("PNI is missing: it says which of your records the position is for")
	}
	u := ali.Update{Line: line, PNI: r.telephoneNumber("PNI")}
	if withdrawn := r.number("LVD", 0, 1) == "0"; withdrawn {
		u.Position = r.withdrawal(now)
	} else {
		u.Position = r.position(now)
		for _, label := range slices.Sorted(maps.Keys(r.values)) {
			u.Warnings = append(u.Warnings, fmt.Sprintf("the label %.20s is not known, and was passed over", label))
		}
	}
	if p := u.Position.Point; p != nil && p.Longitude >= 0 { // as in the exhibit's own example, and so no fault
		u.Warnings = append(u.Warnings, "LON is not west of Greenwich; in North America it has a minus sign")
	}
	u.Problem = strings.Join(r.problems, "; ")
	return u
}

func (r *fieldReader) position(now time.Time) alistore.Position {
	p := alistore.Position{
		Callback: r.telephoneNumber("CBN"), MobileID: r.text("MIN", 10), RoamerPort: r.text("RPT", 10),
		Point: r.point(), Elevation: r.number("ELV", -9999, 99999), Datum: r.number("NAD", 83, 84),
		Uncertainty: r.number("COF", 0, 1_800_000), Confidence: r.number("COP", 0, 100), Technology: r.number("LTY", 0, 99),
		Taken: r.time(now), Speed: r.number("SPD", 0, 999), Heading: r.number("HDG", 0, 359), Cell: r.text("CEL", 6), Sector: r.text("SEC", 2),
	}
	r.take("RCC") // no answer has a place for these two
	r.take("LDT")
	if r.problems == nil && p.Point == nil && p.Callback == "" && p.Cell == "" {
		r.failf("it has none of LAT and LON, CBN and CEL; to withdraw a position, send LVD0")
	}
	return p
}

func (r *fieldReader) failf(format string, args ...any) {
	r.problems = append(r.problems, fmt.Sprintf(format, args...))
}

func (r *fieldReader) take(label string) string {
	defer delete(r.values, label)
	return r.values[label]
}

func (r *fieldReader) text(label string, longest int) string {
	value := r.take(label)
	if len(value) > longest || table.Printable(value) != value {
		r.failf("%s is %.20q, and may have %d printable characters", label, value, longest)
	}
	return value
}

func (r *fieldReader) telephoneNumber(label string) string {
	value := r.take(label)
	if value != "" && (len(value) != 10 || strings.Trim(value, digits) != "") {
		r.failf("%s is %.20q, and must be ten digits", label, value)
		return ""
	}
	return value
}

// number returns a whole number without its padding.
func (r *fieldReader) number(label string, least, most int) string {
	value := r.take(label)
	if value == "" {
		return ""
	}
	n, err := strconv.Atoi(value)
	if err != nil || n < least || n > most {
		r.failf("%s is %.20q, and must be a whole number from %d to %d", label, value, least, most)
		return ""
	}
	return strconv.Itoa(n)
}

func (r *fieldReader) point() *alistore.Point {
	latitude, longitude := r.take("LAT"), r.take("LON")
	if latitude == "" && longitude == "" {
		return nil
	}
	north, err1 := strconv.ParseFloat(latitude, 64)
	east, err2 := strconv.ParseFloat(longitude, 64)
	p := alistore.Point{Latitude: north, Longitude: east}
	if err1 != nil || err2 != nil || strings.Trim(latitude+longitude, digits+"+-.") != "" || !p.Valid() {
		r.failf("LAT and LON are %.20q and %.20q; they must be degrees, "+
			"such as +49.895100 and -097.138400, and not both 0; give both or neither", latitude, longitude)
	}
	return &p
}

// time returns when the position was taken, or the zero time if the update does not say.
func (r *fieldReader) time(now time.Time) time.Time {
	day, clock := r.take("DAY"), r.take("TME")
	if day == "" && clock == "" {
		return time.Time{}
	}
	sinceMidnight, ok := timeOfDay(clock)
	if !ok {
		r.failf("TME is %.20q, and must be the milliseconds since midnight UTC, or HHMMSS.S", clock)
		return time.Time{}
	}
	if day == "" { // a position lasts minutes, so only the nearest day can be meant
		return now.Add(-sinceMidnight).Round(24 * time.Hour).Add(sinceMidnight)
	}
	date, err := time.Parse("2006002", day)
	if err != nil {
		r.failf("DAY is %.20q, and must be the year and the day in it, such as %s", day, now.UTC().Format("2006002"))
		return time.Time{}
	}
	return date.Add(sinceMidnight)
}

// withdrawal reads whose position is withdrawn, and when. It takes zeros or nonsense for nothing,
// since refusing a withdrawal would leave a caller's position for the next to find.
func (r *fieldReader) withdrawal(now time.Time) alistore.Position {
	p, lenient := alistore.Position{Withdrawn: true}, fieldReader{values: r.values}
	if strings.Trim(r.values["TME"], "0.") != "" {
		p.Taken = lenient.time(now)
	}
	if strings.Trim(r.values["CBN"], "0") != "" {
		p.Callback = lenient.telephoneNumber("CBN")
	}
	return p
}

// timeOfDay reads exhibit 14's milliseconds, or exhibit 17.10's HHMMSS.S, which its point tells apart.
func timeOfDay(text string) (time.Duration, bool) {
	if strings.Contains(text, ".") {
		t, err := time.Parse("150405", text)
		return t.Sub(t.Truncate(24 * time.Hour)).Truncate(time.Millisecond), err == nil
	}
	n, err := strconv.ParseUint(text, 10, 32)
	elapsed := time.Duration(n) * time.Millisecond
	return elapsed, err == nil && elapsed < 24*time.Hour
}
