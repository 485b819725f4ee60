package store

import (
	"container/list"
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// cacheBytes bounds the unpacked chunks that all readers hold together.
const cacheBytes = 64 << 20

// unpackingAtOnce bounds the chunks that are on their way into the cache.
const unpackingAtOnce = 8

type chunkKey struct {
	body   BodyID
	number int64
}

type cachedChunk struct {
	key   chunkKey
	plain []byte
}

// A chunkCache keeps the chunks that readers are part of the way through. Those
// that were read longest ago make room, and are unpacked again if their reader goes on.
type chunkCache struct {
	unpacking *semaphore.Weighted
	buffers   sync.Pool // of *[chunkSize]byte

	mu     sync.Mutex
	room   int
	recent list.List // of cachedChunk, the latest first
	byKey  map[chunkKey]*list.Element
}

func newChunkCache(bytes int) *chunkCache {
	return &chunkCache{
		unpacking: semaphore.NewWeighted(unpackingAtOnce), room: bytes, byKey: map[chunkKey]*list.Element{},
		buffers: sync.Pool{New: func() any { return new([chunkSize]byte) }},
	}
}

// read copies from a chunk of the given size, from an offset on. If the chunk is
// not there, unpack appends it to a buffer.
func (c *chunkCache) read(ctx context.Context, key chunkKey, size int, p []byte, offset int, unpack func([]byte) ([]byte, error)) (int, error) {
	if n, cached := c.readCached(key, p, offset); cached {
		return n, nil
	}
	if err := c.unpacking.Acquire(ctx, 1); err != nil {
		return 0, context.Cause(ctx)
	}
	defer c.unpacking.Release(1)
	var buffer []byte
	if size == chunkSize {
		buffer = c.buffers.Get().(*[chunkSize]byte)[:0]
	} else {
		buffer = make([]byte, 0, size)
	}
	plain, err := unpack(buffer)
	if err != nil {
		return 0, err
	}
	n := copy(p, plain[offset:])
	if offset+n == size {
		c.recycle(plain)
	} else {
		c.add(cachedChunk{key, plain})
	}
	return n, nil
}

func (c *chunkCache) readCached(key chunkKey, p []byte, offset int) (n int, cached bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.byKey[key]
	if e == nil {
		return 0, false
	}
	plain := e.Value.(cachedChunk).plain
	if n = copy(p, plain[offset:]); offset+n == len(plain) {
		c.remove(e) // its reader has gone past it
	} else {
		c.recent.MoveToFront(e)
	}
	return n, true
}

func (c *chunkCache) add(chunk cachedChunk) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if other := c.byKey[chunk.key]; other != nil {
		c.remove(other)
	}
	c.byKey[chunk.key] = c.recent.PushFront(chunk)
	for c.room -= cap(chunk.plain); c.room < 0; {
		c.remove(c.recent.Back())
	}
}

func (c *chunkCache) remove(e *list.Element) {
	chunk := c.recent.Remove(e).(cachedChunk)
	delete(c.byKey, chunk.key)
	c.room += cap(chunk.plain)
	c.recycle(chunk.plain)
}

func (c *chunkCache) recycle(plain []byte) {
	if cap(plain) == chunkSize {
		c.buffers.Put((*[chunkSize]byte)(plain[:chunkSize]))
	}
}
