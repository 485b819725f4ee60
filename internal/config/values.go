package config

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a minimal host has no zone files
	"unicode"

	"aligw/dialect"
	"aligw/internal/orderfile"
	"aligw/internal/worker"
	"aligw/sequencing"
)

// A parser turns the text that was typed, never empty, into a value. YAML's own
// guess at the type is not used, so that 0013 and ON stay what they are.
type parser[T any] = func(text string) (T, error)

func parseText(text string) (string, error) {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return "", fmt.Errorf("%q has a line break or another control character", text)
	}
	return text, nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	_, err := oneOf("true", "false")(text)
	return false, err
}

func oneOf[T ~string](choices ...T) parser[T] {
	return func(text string) (T, error) {
		if slices.Contains(choices, T(text)) {
			return T(text), nil
		}
		names := make([]string, len(choices))
		for i, choice := range choices {
			names[i] = string(choice)
		}
		return "", fmt.Errorf("%q is not one of %s%s", text, strings.Join(names, ", "), suggest(text, names))
	}
}

// between reads decimal, whatever zeros lead.
func between(low, high int) parser[int] {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(strings.ReplaceAll(text, "_", ""))
		if err != nil || n < low || n > high {
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, low, high)
		}
		return n, nil
	}
}

func parseBytes(text string) (int64, error) {
	digits := strings.TrimRight(text, " KMGiB")
	unit := map[string]int64{"": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}[strings.TrimSpace(text[len(digits):])]
	n, err := strconv.ParseInt(strings.ReplaceAll(digits, "_", ""), 10, 64)
	if err != nil || unit == 0 || n < 1 || n > 1<<50/unit {
		return 0, fmt.Errorf("%q is not a size above 0, in bytes or with KiB, MiB or GiB", text)
	}
	return n * unit, nil
}

// parseDuration adds days, of 24 hours, to Go's units.
func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if count, inDays := strings.CutSuffix(text, "d"); inDays {
		var days int
		days, err = between(1, math.MaxInt16)(count)
		d = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("%q is not a length of time above 0 with its unit, such as 30s, 10m, 72h or 3d", text)
	}
	return d, nil
}

func parseDurationOrZero(text string) (time.Duration, error) {
	if d, err := time.ParseDuration(text); err == nil && d == 0 || text == "0d" {
		return 0, nil
	}
	return parseDuration(text)
}

// A Deadline is some business days, or else a plain length of time. The zero Deadline is none.
type Deadline struct {
	BusinessDays int
	Elapsed      time.Duration
}

func parseDeadline(text string) (Deadline, error) {
	if match := regexp.MustCompile(`^(\d{1,3})(d| business days?)?$`).FindStringSubmatch(text); match != nil {
		days, err := strconv.Atoi(match[1])
		return Deadline{BusinessDays: days}, err
	}
	elapsed, err := time.ParseDuration(text)
	if err != nil || elapsed < 0 {
		return Deadline{}, fmt.Errorf("%q is neither a number of business days, such as 2d, nor a length of time, such as 36h", text)
	}
	return Deadline{Elapsed: elapsed}, nil
}

// parseLocation refuses Local, on which two nodes could disagree.
func parseLocation(text string) (*time.Location, error) {
	location, err := time.LoadLocation(text)
	if err != nil || text == "Local" {
		common := []string{
			"UTC", "America/St_Johns", "America/Halifax", "America/Toronto", "America/New_York", "America/Winnipeg",
			"America/Chicago", "America/Regina", "America/Edmonton", "America/Denver", "America/Phoenix",
			"America/Vancouver", "America/Los_Angeles", "America/Anchorage", "Pacific/Honolulu", "America/Puerto_Rico",
		}
		return nil, fmt.Errorf("%q is not the name of a time zone, such as America/Chicago%s", text, suggest(text, common))
	}
	return location, nil
}

func parseDay(text string) (sequencing.Day, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return "", fmt.Errorf("%q is not a date in the form 2026-12-25", text)
	}
	return sequencing.DayOf(t), nil
}

func parseSchedule(text string) (string, error) {
	if strings.Contains(text, "TZ=") {
		return "", errors.New("the schedule follows the gateway's timezone, and cannot name its own")
	}
	schedule, err := worker.ParseSchedule(text)
	if err != nil {
		return "", fmt.Errorf(`%q is not a schedule such as "0 2 * * *" (minute, hour, day, month, weekday): %w`, text, err)
	}
	if schedule.Next(time.Unix(0, 0)).IsZero() {
		return "", fmt.Errorf("%q names a day that never comes", text)
	}
	return text, nil
}

// parseSuffix refuses an ending that real files have, since none of them would be submitted any more.
func parseSuffix(text string) (string, error) {
	if !regexp.MustCompile(`^[._~#-][\w.~#-]*$`).MatchString(text) || text == "." {
		return "", fmt.Errorf("%q is not the end of a name, such as .upload or _tmp", text)
	}
	if slices.Contains([]string{".dat", ".txt", ".xml", ".csv"}, strings.ToLower(text)) {
		return "", fmt.Errorf("finished files end in %s, and would never be submitted", text)
	}
	return text, nil
}

func capitals(what string, shortest, longest int) parser[string] {
	valid := func(text string) bool {
		return len(text) >= shortest && len(text) <= longest && strings.Trim(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
	}
	return func(text string) (string, error) {
		switch upper := strings.ToUpper(text); {
		case valid(text):
			return text, nil
		case valid(upper):
			return "", fmt.Errorf("%q is not %s; did you mean %q?", text, what, upper)
		}
		return "", fmt.Errorf("%q is not %s", text, what)
	}
}

func parseCompanyID(text string) (dialect.CompanyID, error) {
	id, err := capitals("a company ID of up to five capital letters or digits", 1, 5)(text)
	return dialect.CompanyID(id), err
}

// webAddress never repeats the text, which may hold a password.
func webAddress(schemes ...string) parser[string] {
	return func(text string) (string, error) {
		u, err := url.Parse(text)
		switch {
		case err != nil || !slices.Contains(schemes, u.Scheme) || u.Hostname() == "":
			return "", fmt.Errorf("not a URL that begins %s://", strings.Join(schemes, ":// or "))
		case u.User != nil:
			return "", errors.New("the URL holds a user name or password; secrets come from files")
		}
		return text, nil
	}
}

// parsePhone takes a telephone number as people write it.
func parsePhone(text string) (string, error) {
	number, ok := orderfile.ParseNumber(text)
	if !ok {
		return "", fmt.Errorf("%q is not a telephone number of ten digits", text)
	}
	return number, nil
}
