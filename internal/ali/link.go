package ali

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"aligw/internal/ali/alistore"
	"aligw/internal/database"
)

// resaveAfter is how soon a node puts back a link that another node, or an operator, has taken for gone.
const resaveAfter = 30 * time.Second

// A Link is a PSAP's open connection to this node.
type Link struct {
	PSAP    string
	service *Service
	peer    Peer
	tell    func(text string) error
	cut     func()
	heard   time.Time // zero until its first heartbeat
}

// A linkEnd is where links come from.
type linkEnd struct{ psap, address string }

func (l *Link) end() linkEnd { return linkEnd{l.PSAP, l.peer.Address.String()} }

type links struct {
	mu              sync.Mutex
	open            map[*Link]bool
	sendsHeartbeats map[linkEnd]bool      // those that have ever sent a heartbeat
	closed          map[linkEnd]time.Time // when each was last heard, until that is saved
	elsewhere       map[string]int        // by PSAP, the connections to other nodes

	// Only Run's loops use these, so they need no lock.
	saved         map[linkEnd]alistore.Link
	savedAt       time.Time
	lastBroadcast int64
}

func (ls *links) all() []*Link {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return slices.Collect(maps.Keys(ls.open))
}

// Connect adds a link, which must be closed. It is sent broadcasts through tell, and cut if its PSAP may no longer ask.
func (s *Service) Connect(psap PSAP, peer Peer, tell func(text string) error, cut func()) *Link {
	link := &Link{PSAP: psap.ID, service: s, peer: peer, tell: tell, cut: cut}
	s.links.mu.Lock()
	defer s.links.mu.Unlock()
	s.links.open[link] = true
	return link
}

// Heard notes a query. Equipment sends heartbeats only while it has nothing to ask, so after the first from an address, any query counts.
func (l *Link) Heard(heartbeat bool) {
	l.service.links.mu.Lock()
	defer l.service.links.mu.Unlock()
	if heartbeat || l.service.links.sendsHeartbeats[l.end()] {
		l.heard, l.service.links.sendsHeartbeats[l.end()] = l.service.now().Truncate(time.Microsecond), true
	}
}

// HasAnother reports whether the PSAP has another link, to this node or any other.
func (l *Link) HasAnother() bool {
	ls := &l.service.links
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for other := range ls.open {
		if other != l && other.PSAP == l.PSAP {
			return true
		}
	}
	return ls.elsewhere[l.PSAP] > 0
}

// Close removes the link. One that has sent heartbeats is still expected.
func (l *Link) Close() {
	ls := &l.service.links
	ls.mu.Lock()
	defer ls.mu.Unlock()
	delete(ls.open, l)
	if l.heard.After(ls.closed[l.end()]) {
		ls.closed[l.end()] = l.heard
	}
}

// linkRows returns the links as they are to be saved, and the closed ones among them.
func (s *Service) linkRows() (all map[linkEnd]alistore.Link, closed map[linkEnd]time.Time) {
	s.links.mu.Lock()
	defer s.links.mu.Unlock()
	all = map[linkEnd]alistore.Link{}
	for end, heard := range s.links.closed {
		all[end] = alistore.Link{PSAP: end.psap, Address: end.address, Node: s.node, Heard: heard}
	}
	for link := range s.links.open {
		if link.heard.IsZero() {
			continue
		}
		end := link.end()
		row := alistore.Link{PSAP: end.psap, Address: end.address, Node: s.node, Connected: all[end].Connected + 1, Heard: link.heard}
		if other := all[end]; other.Connected > 0 && other.Heard.Before(row.Heard) {
			row.Heard = other.Heard
		}
		all[end] = row
	}
	return all, maps.Clone(s.links.closed)
}

func (s *Service) saveLinks(ctx context.Context) error {
	ls, now := &s.links, s.now()
	all, closed := s.linkRows()
	again := now.Sub(ls.savedAt) >= resaveAfter
	var changed, arrived []alistore.Link
	for end, row := range all {
		if again || row != ls.saved[end] {
			changed = append(changed, row)
		}
		if ls.saved[end].Connected == 0 && row.Connected > 0 {
			arrived = append(arrived, row)
		}
	}
	if changed != nil {
		if err := s.tables.SaveLinks(ctx, changed, arrived); err != nil {
			return err
		}
	}
	ls.saved = all
	if again {
		ls.savedAt = now
	}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	maps.DeleteFunc(ls.closed, func(end linkEnd, heard time.Time) bool { return closed[end].Equal(heard) })
	return nil
}

// PollOtherNodes sends new broadcasts to every link, and learns which PSAPs have links elsewhere. Run calls it.
func (s *Service) PollOtherNodes(ctx context.Context) error {
	ctx, tables := database.WithLimit(ctx, recordWithin), alistore.On(s.gateway)
	messages, err := tables.Broadcasts(ctx, s.links.lastBroadcast)
	if err != nil {
		return err
	}
	if len(messages) > 0 {
		s.links.lastBroadcast = messages[len(messages)-1].ID
		s.broadcast(messages)
	}
	rows, err := tables.Links(ctx)
	elsewhere := map[string]int{}
	for _, row := range rows {
		if row.Node != s.node && s.now().Sub(row.Heard) <= s.settings.Load().SilentAfter {
			elsewhere[row.PSAP] += row.Connected
		}
	}
	s.links.mu.Lock()
	defer s.links.mu.Unlock()
	s.links.elsewhere = elsewhere
	return err
}

// broadcast tells all links at once, so that one which does not read holds up no other.
func (s *Service) broadcast(messages []alistore.Message) {
	var telling sync.WaitGroup
	for _, link := range s.links.all() {
		telling.Go(func() {
			for _, m := range messages {
				if link.tell(m.Text) == nil {
					s.Log(alistore.Query{At: m.At, PSAP: link.PSAP, Type: alistore.Broadcast, Outcome: alistore.Sent, Detail: m.Text})
				}
			}
		})
	}
	telling.Wait()
}
