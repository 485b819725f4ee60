package console

import "testing"

func TestCountThatStoppedShortHasAPlus(t *testing.T) {
	quick, whole := reportRow{mostCounted: 1000}, reportRow{}
	for _, c := range [][2]string{
		{quick.Counted(999), "999"}, {quick.Counted(1000), "1,000+"}, {whole.Counted(1000), "1,000"},
		{quick.Counted(1200, 600, 600), "1,200"}, {quick.Counted(1200, 200, 1000), "1,200+"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
