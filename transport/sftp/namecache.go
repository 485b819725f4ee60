package sftp

import (
	"strings"
	"sync"
)

// nameCacheLimit bounds what clients that never tidy up can make us keep.
const nameCacheLimit = 50_000

// A nameCache keeps something about each of a user's names, until it is full and forgets them all.
type nameCache[V comparable] struct {
	mu     sync.Mutex
	values map[userName]V
}

type userName struct{ user, name string }

func (s *session) key(name string) userName { return userName{s.identity.User, name} }

func (c *nameCache[V]) put(key userName, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.values == nil || len(c.values) >= nameCacheLimit {
		c.values = map[userName]V{}
	}
	key.name = strings.Clone(key.name) // it may be part of a far longer path
	c.values[key] = value
}

func (c *nameCache[V]) get(key userName) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	value, ok := c.values[key]
	return value, ok
}

// dropIf drops a key only if it still has the given value.
func (c *nameCache[V]) dropIf(key userName, value V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.values[key] == value {
		delete(c.values, key)
	}
}

// drop reports whether the key had a value.
func (c *nameCache[V]) drop(key userName) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, ok := c.values[key]
	delete(c.values, key)
	return ok
}
