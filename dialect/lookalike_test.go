package dialect_test

import (
	"strings"
	"testing"

	"aligw/dialect"
)

func TestTheLayoutsOf512AreNotTakenForEachOther(t *testing.T) {
	mts, west := clean(t, dialect.MTS), clean(t, dialect.West)
	nena := mts.put(2, 366, strings.Repeat(" ", 36)).put(2, 377, "303555019920261218")
	for _, test := range []struct {
		sent sample
		is   string
	}{
		{west.with(mts.text), "mts"},
		{west.with(strings.Join(mts.lines(), "")), "mts"},
		{clean(t, dialect.NENA21).with(mts.text), "mts"},
		{nena, "nena-2.1"},
	} {
		want := "This is a file in the " + test.is + " dialect."
		if got := test.sent.fault(t, dialect.ReasonFormat).Problems[0].Message; !strings.HasPrefix(got, want) {
			t.Errorf("sent as %s: %q, want %q", test.sent.Dialect, got, want)
		}
	}
	if got, _ := dialect.Guess(nena.name, []byte(nena.text)); got != dialect.NENA21 {
		t.Errorf("Guess = %q, want nena-2.1", got)
	}
	west.put(2, 358, "0007200012182026").canonical(t) // West's own examples have digits in its reserved columns
}

func TestAShiftedBellRecordDoesNotPassForAStrippedOne(t *testing.T) {
	s := clean(t, dialect.Bell).put(2, 359, "EXWL1").stripped()
	s.canonical(t)
	s.put(2, 324, "MUNICIPALITY OF EXAMPLEVILLE").canonical(t) // a name may fill its field
	for lost := 1; lost <= 4; lost++ {
		if p := s.splice(2, 100, lost, "").fault(t, dialect.ReasonRecordLength).Problems[0]; p.Line != 2 {
			t.Errorf("%d characters lost: %v", lost, p)
		}
	}
}

func TestNoCutOfBellBlocksLooksWhole(t *testing.T) {
	s := clean(t, dialect.Bell)
	blocks := strings.Join(s.lines(), "")
	for size := 1; size <= len(blocks); size++ {
		if _, whole, err := s.Peek(s.name, strings.NewReader(blocks), int64(size)); whole != (size == len(blocks)) || err != nil {
			t.Errorf("%d of %d bytes: whole = %v, error = %v", size, len(blocks), whole, err)
		}
	}
}
