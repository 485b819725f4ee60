package sftp

import (
	"strings"
	"sync"
)

// memoryLimit bounds what clients that never tidy up can make us keep.
const memoryLimit = 50_000

// A memory keeps something about each of a user's names, until it is full and forgets them all.
type memory[V comparable] struct {
	mu     sync.Mutex
	values map[userName]V
}

type userName struct{ user, name string }

func (s *session) mine(name string) userName { return userName{s.identity.User, name} }

func (m *memory[V]) put(key userName, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.values == nil || len(m.values) >= memoryLimit {
		m.values = map[userName]V{}
	}
	key.name = strings.Clone(key.name) // it may be part of a far longer path
	m.values[key] = value
}

func (m *memory[V]) get(key userName) (V, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	value, ok := m.values[key]
	return value, ok
}

// forget spares a value that has been put since the given one was read.
func (m *memory[V]) forget(key userName, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.values[key] == value {
		delete(m.values, key)
	}
}

// drop forgets whatever the value is, and reports whether there was one.
func (m *memory[V]) drop(key userName) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, ok := m.values[key]
	delete(m.values, key)
	return ok
}
