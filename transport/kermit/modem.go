package kermit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	// guardTime is the silence that makes "+++" an escape. Modems want a second of it.
	guardTime   = 1200 * time.Millisecond
	dtrTime     = 500 * time.Millisecond
	commandTime = 3 * time.Second
	// answerTime is longer than a modem tries to find a carrier (S7).
	answerTime = 90 * time.Second
	// checkTime is how often an idle modem is set up again, in case it was switched off and on.
	checkTime = 10 * time.Minute

	longestResult = 128
)

// A result is a modem's result code in words (ITU-T V.250).
type result string

const (
	noResult        result = ""
	resultOK        result = "OK"
	resultError     result = "ERROR"
	resultRing      result = "RING"
	resultConnect   result = "CONNECT"
	resultNoCarrier result = "NO CARRIER"
)

// A modem is a port with a Hayes-compatible modem on it.
type modem struct {
	*port
	line    Line
	partial []byte
	event   result // a RING or CONNECT that came while we were waiting for something else
}

// setUp sends modem_init. A modem that does not answer may still be in a call from before we started.
func (m *modem) setUp(ctx context.Context) error {
	got, err := m.command(ctx, m.line.ModemInit)
	if err == nil && got == noResult {
		if err = m.hangUp(ctx); err == nil {
			got, err = m.command(ctx, m.line.ModemInit)
		}
	}
	switch {
	case err != nil:
		return err
	case got == resultError:
		return errors.New("the modem answers ERROR to modem_init")
	case got == noResult:
		return errors.New("the modem does not answer OK to modem_init; check its power, cable and speed, and that it is set to Q0 V1")
	default:
		return nil
	}
}

// awaitCall returns when a caller is connected.
func (m *modem) awaitCall(ctx context.Context) (err error) {
	// A command while the modem answers by itself would abort the call.
	answersItself := regexp.MustCompile(`(?i)S0\s*=\s*0*[1-9]`).MatchString(m.line.ModemInit)
	for wait := checkTime; err == nil; {
		got := m.event
		if m.event = noResult; got == noResult {
			if got, err = m.await(ctx, wait, resultRing, resultConnect); err != nil {
				return err
			}
		}
		switch wait = answerTime; {
		case got == resultConnect:
			return nil
		case got == noResult:
			wait, err = checkTime, m.setUp(ctx)
		case !answersItself:
			err = m.write("ATA\r")
		}
	}
	return err
}

// hangUp ends a call: by DTR where that works, and otherwise by the escape and ATH0.
func (m *modem) hangUp(ctx context.Context) error {
	// The wait also lets our last packet leave. Most callers hang up first.
	if ended, err := m.ended(ctx, guardTime); ended || err != nil {
		return errors.Join(err, m.dropOutput(m.line.Flow))
	}
	if err := m.dropOutput(m.line.Flow); err != nil {
		return err
	}
	had := m.carrier()
	if m.control.SetDTR(false) == nil {
		ended, err := m.ended(ctx, dtrTime)
		if err = errors.Join(err, m.control.SetDTR(true)); err != nil {
			return err
		}
		if ended || had && !m.carrier() {
			return m.restore(ctx)
		}
	}
	if err := m.write("+++"); err != nil {
		return err
	}
	if got, err := m.await(ctx, guardTime+commandTime, resultOK, resultNoCarrier); err != nil || got == resultNoCarrier {
		return err
	}
	got, err := m.command(ctx, "ATH0")
	if err == nil && got == noResult {
		return errors.New("the modem does not answer ATH0; check its power, cable and speed")
	}
	return err
}

// restore follows a drop of DTR, which resets some modems (&D3).
func (m *modem) restore(ctx context.Context) error {
	_, err := m.command(ctx, m.line.ModemInit)
	return err
}

func (m *modem) ended(ctx context.Context, within time.Duration) (bool, error) {
	got, err := m.await(ctx, within, resultNoCarrier)
	return got != noResult && !m.carrier(), err
}

// command sends a line and returns the answer. A new call counts as one, and is kept for awaitCall.
func (m *modem) command(ctx context.Context, text string) (result, error) {
	if err := m.write(text + "\r"); err != nil {
		return noResult, err
	}
	got, err := m.await(ctx, commandTime, resultOK, resultError, resultRing, resultConnect)
	if got == resultRing || got == resultConnect {
		m.event = got
	}
	return got, err
}

func (m *modem) write(text string) error {
	err := m.file.SetWriteDeadline(time.Now().Add(commandTime))
	if err == nil {
		_, err = m.file.WriteString(text)
	}
	if err != nil {
		return fmt.Errorf("command the modem: %w", err)
	}
	return nil
}

// await reads until one of the wanted results, and leaves what follows it unread. It returns noResult when the time is up.
func (m *modem) await(ctx context.Context, within time.Duration, wanted ...result) (result, error) {
	for deadline := time.Now().Add(within); time.Now().Before(deadline) && ctx.Err() == nil; {
		b, err := m.read()
		if err != nil {
			return noResult, err
		}
		for i, c := range b {
			if got := m.add(c & 0x7f); slices.Contains(wanted, got) {
				m.unread = b[i+1:]
				return got, nil
			}
		}
	}
	return noResult, ctx.Err()
}

// add takes one character, and returns the result that it completes, if any.
func (m *modem) add(c byte) result {
	if c != '\r' && c != '\n' {
		if len(m.partial) < longestResult {
			m.partial = append(m.partial, c)
		}
		return noResult
	}
	text := strings.TrimSpace(string(m.partial))
	m.partial = m.partial[:0]
	if strings.HasPrefix(text, string(resultConnect)) {
		return resultConnect // with a speed, and more, after it
	}
	return result(text)
}

// A resultWatch spots, among a call's bytes, the modem saying that the call is
// over or that another has begun. Cables and USB modems often have no working DCD.
// A file cannot set it off, because Kermits prefix the CRs in their data.
type resultWatch struct {
	tail []byte // in case a result is split between reads
}

// scan reports whether the call ends in b, and if so returns the input from there on.
func (w *resultWatch) scan(b []byte) (rest []byte, over bool) {
	signs := []result{resultNoCarrier + "\r", "\r\n" + resultRing + "\r", "\r\n" + resultConnect}
	raw := slices.Concat(w.tail, b)
	text := bytes.Clone(raw)
	for i := range text {
		text[i] &= 0x7f
	}
	first := len(raw)
	for _, sign := range signs {
		if i := bytes.Index(text, []byte(sign)); i >= 0 {
			first = min(first, i)
		}
	}
	if first < len(raw) {
		return raw[first+1:], true // one byte in, so that the same sign is not found again
	}
	w.tail = raw[max(len(raw)-len(signs[0]), 0):]
	return nil, false
}
