package dialect_test

import (
	"slices"
	"strings"
	"testing"

	"aligw/dialect"
)

func TestAHeaderOrTrailerThatLacksSomethingIsWarnedOfAndTaken(t *testing.T) {
	t.Parallel()
	blank := strings.Repeat(" ", 50)
	mts, bell, west := clean(t, dialect.MTS), clean(t, dialect.Bell), clean(t, dialect.West)
	for _, test := range []struct {
		file sample
		want []string
	}{
		{mts.put(1, 12, blank).put(5, 71, "20261218"), []string{"header's company name is blank", "trailer's expanded date is not possible"}},
		{mts.put(1, 6, "      ").put(1, 98, "        "), []string{"header's expanded date is blank"}},
		{bell.put(1, 4, blank[:15]+"6135550100  ").put(4, 31, "26:13:18"),
			[]string{"header's contact name is blank", "header's contact number is not possible", "trailer's timestamp is not possible"}},
		{west.put(1, 6, "023026").put(1, 98, "        "), []string{"header's extract date is not possible"}},
		{clean(t, dialect.NENA31).replace("EXD2026-12-18|", ""), []string{"header's extract date is blank"}},
		{clean(t, dialect.NENA4).replace(`EXD="2026-12-18"`, `EXD="18/12/2026"`), []string{"header's extract date is not possible"}},
	} {
		summary, _ := test.file.check(t)
		said := func(p dialect.Problem, want string) bool { return p.Line > 0 && strings.Contains(p.Message, want) }
		if summary.Fault != nil || !slices.EqualFunc(summary.Warnings(), test.want, said) {
			t.Errorf("%s: fault %v and warnings %v, want %q", test.file.Dialect, summary.Fault, summary.Warnings(), test.want)
		}
	}
	for _, d := range dialect.All() {
		if summary, _ := clean(t, d).check(t); summary.Warnings() != nil {
			t.Errorf("a clean %s file: %v", d, summary.Warnings())
		}
	}
}
