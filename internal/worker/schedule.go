package worker

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/robfig/cron/v3"
)

// ParseSchedule reads cron's five fields. As in crontab(5), and unlike the library, Sunday is also weekday 7.
func ParseSchedule(spec string) (cron.Schedule, error) {
	fields := strings.Fields(spec)
	if len(fields) < 5 {
		return cron.ParseStandard(spec)
	}
	weekdays := strings.Split(fields[len(fields)-1], ",")
	for i, item := range weekdays {
		weekdays[i] = sundayAsZero(item)
	}
	fields[len(fields)-1] = strings.Join(weekdays, ",")
	return cron.ParseStandard(strings.Join(fields, " "))
}

// sundayAsZero lists the days of a range that ends on Sunday. Anything else is left for the library to judge.
func sundayAsZero(item string) string {
	if item == "7" {
		return "0"
	}
	parts := regexp.MustCompile(`^(\w+)-(7|sun)(?:/([1-9]))?$`).FindStringSubmatch(strings.ToLower(item))
	if parts == nil {
		return item
	}
	first := max(slices.Index(strings.Fields("0 1 2 3 4 5 6 7"), parts[1]), slices.Index(strings.Fields("sun mon tue wed thu fri sat"), parts[1]))
	if first < 0 || first == 0 && parts[2] == "sun" {
		return item
	}
	step, _ := strconv.Atoi(parts[3]) // none is 1
	var days []string
	for day := first; day <= 7; day += max(step, 1) {
		days = append(days, strconv.Itoa(day%7))
	}
	return strings.Join(days, ",")
}
