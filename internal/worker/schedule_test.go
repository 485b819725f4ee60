package worker

import (
	"reflect"
	"testing"

	"github.com/robfig/cron/v3"
)

func TestSundayIsAlsoSeven(t *testing.T) {
	t.Parallel()
	for days, same := range map[string]string{
		"7": "0", "1,7": "0,1", "5-7": "0,5,6", "1-7/2": "0,1,3,5", "0-7": "0-6", "SAT-SUN": "0,6", "7-7": "0", "sun-sun": "0", "*/2": "*/2",
	} {
		got, err := ParseSchedule("7 7 7 7 " + days)
		if want, _ := cron.ParseStandard("7 7 7 7 " + same); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v; want %s", days, got, err, same)
		}
	}
	for _, days := range []string{"8", "8-7", "17"} {
		if _, err := ParseSchedule("0 2 * * " + days); err == nil {
			t.Errorf("%s is taken", days)
		}
	}
}
