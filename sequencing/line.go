// Package sequencing decides which of a company's files may go in, and when. It does no I/O and has no clock of its own.
//
// A [Line] is a company's expected file number, its [Early] files and the day's [Allowance]. The caller loads one under
// the company's lock, calls its methods and stores what they changed. File numbers run from 1 to Highest and then wrap.
// Files are accepted strictly in that order, and each uses up one of the allowance; one that is a little early may wait
// for up to [MaxGap]. A [Calendar] says which day's allowance a moment draws on.
package sequencing

import (
	"slices"
	"time"
)

const (
	// maxAhead is how far past the expected number a file may be and still wait.
	maxAhead = 20
	// MaxGap is how long a file waits for the numbers before it.
	MaxGap = 24 * time.Hour
)

// A Verdict is what happens to a file with a given number.
type Verdict string

// The verdicts.
const (
	Accept        Verdict = "accept"
	Wait          Verdict = "wait"
	OutOfSequence Verdict = "out-of-sequence"
	OverLimit     Verdict = "over-limit"
)

// An Allowance is how many files a company may send in one day.
type Allowance struct {
	Limit   int // 0 is no limit
	Granted int // extra files that an operator has allowed for the day
	Used    int
}

// Spent reports whether the day has no room for another file.
func (a Allowance) Spent() bool {
	return a.Limit > 0 && a.Used >= a.Limit+a.Granted
}

// An Early file came before its turn and is being kept.
type Early struct {
	Number int
	Since  time.Time
}

// A Line is one company's place in its sequence at one moment.
type Line struct {
	Next      int  // the expected file number
	Highest   int  // the last file number; 1 follows it
	MayWait   bool // an early file is kept, not rejected
	Allowance Allowance
	Waiting   []Early
}

// Judge says what would happen to a file, and changes nothing.
func (l *Line) Judge(number int) Verdict {
	switch {
	case number < 1 || number > l.Highest || l.IsWaiting(number):
		return OutOfSequence
	case number == l.Next && l.Allowance.Spent():
		return OverLimit
	case number == l.Next:
		return Accept
	case l.MayWait && l.ahead(number) <= maxAhead:
		return Wait
	default:
		return OutOfSequence
	}
}

// Admit judges a file and, if it is accepted or may wait, takes it into the line.
func (l *Line) Admit(number int, now time.Time) Verdict {
	verdict := l.Judge(number)
	switch verdict {
	case Accept:
		l.advance()
	case Wait:
		l.Waiting = append(l.Waiting, Early{Number: number, Since: now})
	case OutOfSequence, OverLimit:
	}
	return verdict
}

// Release accepts the waiting files whose turn has come, as far as the
// allowance goes, and returns their numbers in order.
func (l *Line) Release() []int {
	var released []int
	for l.IsWaiting(l.Next) && !l.Allowance.Spent() {
		next := l.Next
		released = append(released, l.remove(func(e Early) bool { return e.Number == next })...)
		l.advance()
	}
	return released
}

// Expire gives up on the files that have waited MaxGap for a missing number.
// A file that only the daily limit holds back keeps waiting.
func (l *Line) Expire(now time.Time) []int {
	gap := l.ahead(l.Missing())
	return l.remove(func(e Early) bool {
		return l.ahead(e.Number) > gap && now.Sub(e.Since) >= MaxGap
	})
}

// Reset makes next the expected number, and returns the waiting files that it passes over.
func (l *Line) Reset(next int) []int {
	l.Next = next
	// File numbers wrap, so one that is more than halfway ahead counts as behind.
	return l.remove(func(e Early) bool { return l.ahead(e.Number) > l.Highest/2 })
}

// Missing returns the first number that the company has still to send.
func (l *Line) Missing() int {
	number := l.Next
	for range l.Waiting {
		if l.IsWaiting(number) {
			number = l.after(number)
		}
	}
	return number
}

// IsWaiting reports whether a file with that number is being kept.
func (l *Line) IsWaiting(number int) bool {
	return slices.ContainsFunc(l.Waiting, func(e Early) bool { return e.Number == number })
}

func (l *Line) advance() {
	l.Next = l.after(l.Next)
	l.Allowance.Used++
}

func (l *Line) after(number int) int { return number%l.Highest + 1 }

// ahead counts the steps from the expected number forward to number.
func (l *Line) ahead(number int) int {
	return ((number-l.Next)%l.Highest + l.Highest) % l.Highest
}

func (l *Line) remove(match func(Early) bool) []int {
	var removed []int
	l.Waiting = slices.DeleteFunc(l.Waiting, func(e Early) bool {
		if !match(e) {
			return false
		}
		removed = append(removed, e.Number)
		return true
	})
	return removed
}
