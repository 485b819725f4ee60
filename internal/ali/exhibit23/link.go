package exhibit23

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/xmldoc"
)

// mostCalls bounds the calls that a link remembers.
const mostCalls = 1000

// A link is one PSAP's connection.
type link struct {
	*Server
	*ali.Link
	raw, conn net.Conn // the second may have TLS
	peer      ali.Peer

	// busy is held from a query's acknowledgement to its response, so that nothing comes between them.
	busy  sync.Mutex
	calls map[callID]earlierCall
}

// An earlierCall is what a later query need not repeat (section 23.5c).
type earlierCall struct {
	esrd, callback string
	asked          time.Time
}

func (l *link) serve() {
	defer l.Link.Close()
	defer func() {
		if cause := recover(); cause != nil { // every other link must go on
			l.Log.Error("panic in an ALI link", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	warn := sync.OnceFunc(func() { _ = l.announce(outOfService, "This ALI node is going out of service.") })
	defer context.AfterFunc(l.stopping, warn)()
	defer context.AfterFunc(l.closing, func() {
		warn()
		l.busy.Lock()
		defer l.busy.Unlock()
		_ = l.conn.Close()
	})()
	documents := xmldoc.NewReader(l.conn, xmldoc.MostBytes)
	// A link may be silent for as long as it likes. Health tells of that, and TCP's keep-alives end a dead one.
	for l.conn.SetReadDeadline(time.Time{}) == nil && documents.Await() == nil {
		_ = l.conn.SetReadDeadline(time.Now().Add(l.Timeout)) // fails only where the read will too
		root, err := documents.Next()
		if err != nil {
			l.refuseUnreadable(err)
			return
		}
		if l.reply(newQuery(root)) != nil {
			return
		}
	}
}

// refuseUnreadable says N to what cannot be read.
func (l *link) refuseUnreadable(why error) {
	fault, broken := errors.AsType[xmldoc.Fault](why)
	if errors.Is(why, os.ErrDeadlineExceeded) {
		fault = xmldoc.Fault("the query did not end within " + l.Timeout.String())
	} else if !broken {
		return
	}
	if l.reply(query{problem: string(fault)}) != nil {
		return
	}
	// Closing with data unread sends a reset, which could destroy the N.
	if half, ok := l.conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_ = l.raw.SetReadDeadline(time.Now().Add(time.Second))
		_, _ = io.Copy(io.Discard, l.raw)
	}
}

// reply follows section 23.5. An error ends the link.
func (l *link) reply(q query) error {
	l.busy.Lock()
	defer l.busy.Unlock()
	psap, ok := l.Service.Identify(l.peer)
	if !ok || psap.ID != l.PSAP {
		return net.ErrClosed
	}
	ctx, now := context.Background(), l.Service.Now()
	b, c := newResponseBuilder(q, now, l.HasAnother()), acknowledgement
	if q.kind() == alistore.Heartbeat {
		c = heartbeat
	}
	l.Heard(c == heartbeat)
	entry := alistore.Query{
		At: now, PSAP: psap.ID, Type: q.kind(), Number: q.Get("KEY").Text, ESRD: q.Get("ESD").Text, Outcome: alistore.Alive,
	}
	switch {
	case q.problem != "":
		entry.Outcome, entry.Detail = alistore.Invalid, q.problem
	case c != heartbeat:
		acknowledged := l.send(b.response("A", c))
		// A call is logged, and a missing record reported, even if its PSAP has gone.
		call := l.callOf(q, now)
		answer := l.Service.Answer(ctx, psap, call)
		l.remember(q.callID(), call, answer, now)
		return errors.Join(acknowledged, l.send(b.answer(q, answer, l.Service.RouterID())))
	case !l.Service.Healthy(ctx): // or the link would look well until the next call
		entry.Outcome, entry.Detail = alistore.Unavailable, ali.DatabaseUnavailable
	}
	l.Service.Log(entry)
	response := b.response("A", c)
	if entry.Outcome != alistore.Alive {
		response.Type, response.comment = "N", entry.Detail
	}
	return l.send(response)
}

// A callID tells a link's calls apart. Those of unknown callers share a key, as do two that follow each other on an ESRK.
type callID struct{ key, trunk string }

func (q query) callID() callID {
	return callID{q.Get("KEY").Text, strings.TrimLeft(q.Get("TID").Text, "0")}
}

// callOf completes a repeat or an update with what is known of its call.
func (l *link) callOf(q query, now time.Time) ali.Call {
	const longestCall = time.Hour
	call := ali.Call{Type: q.kind(), Key: q.Get("KEY").Text}
	if esrd := q.Get("ESD").Text; esrd != "0000000000" { // which equipment may send for none
		call.ESRD = esrd
	}
	earlier := l.calls[q.callID()]
	if now.Sub(earlier.asked) < longestCall && (call.Type == alistore.Repeat || call.Type == alistore.Update) {
		call.ESRD = cmp.Or(call.ESRD, earlier.esrd)
		if call.Type == alistore.Update {
			call.Callback = earlier.callback
		}
	}
	return call
}

func (l *link) remember(id callID, call ali.Call, a ali.Answer, now time.Time) {
	if call.Type == alistore.Manual || call.Type == alistore.Test { // which must not disturb a call
		return
	}
	if len(l.calls) >= mostCalls {
		byAge := func(a, b callID) int { return l.calls[a].asked.Compare(l.calls[b].asked) }
		delete(l.calls, slices.MinFunc(slices.Collect(maps.Keys(l.calls)), byAge))
	}
	callback := call.Callback
	if a.Position != nil {
		callback = cmp.Or(callback, a.Position.Callback)
	}
	delete(l.calls, id)
	if call.ESRD+callback != "" {
		l.calls[id] = earlierCall{call.ESRD, callback, now}
	}
}

// announce follows section 23.5d.
func (l *link) announce(kind specialMessage, text string) error {
	l.busy.Lock()
	defer l.busy.Unlock()
	b := newResponseBuilder(query{}, l.Service.Now(), l.HasAnother())
	b.set(kind.element(text))
	return l.send(b.response("B", broadcast))
}

// send cuts off a PSAP that does not read. Half a document may have gone, so the link cannot go on.
func (l *link) send(response Document) error {
	_ = l.conn.SetWriteDeadline(time.Now().Add(l.Timeout)) // fails only where the write will too
	_, err := l.conn.Write(response.encode("RSP"))
	if err != nil {
		_ = l.raw.Close()
	}
	return err
}
