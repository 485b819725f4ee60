package web

import "testing"

func TestDoneKeepsTheRestOfAnAddress(t *testing.T) {
	for path, want := range map[string]string{
		"/msag":                          "/msag?done=referred",
		"/error?company=A%26B&key=7":     "/error?company=A%26B&done=referred&key=7",
		"/errors?done=dismissed#waiting": "/errors?done=referred#waiting",
	} {
		if got := Done(path, Referred); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}
