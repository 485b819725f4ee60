package spool

import (
	"errors"
	"slices"
	"sort"
)

// maxSpans is far beyond any client's number of writes in flight.
const maxSpans = 4096

// ErrScattered is returned when an upload has too many gaps to keep track of.
var ErrScattered = errors.New("the file's pieces are too scattered")

type span struct{ start, end int64 }

// spans are the byte ranges that have arrived: in order, with a gap between any two.
type spans []span

func (s *spans) add(start, end int64) error {
	all := *s
	first := sort.Search(len(all), func(i int) bool { return all[i].end >= start })
	last := sort.Search(len(all), func(i int) bool { return all[i].start > end })
	if first < last {
		start, end = min(start, all[first].start), max(end, all[last-1].end)
	} else if len(all) == maxSpans {
		return ErrScattered
	}
	*s = slices.Replace(all, first, last, span{start, end})
	return nil
}

func (s *spans) cut(size int64) {
	*s = slices.DeleteFunc(*s, func(sp span) bool { return sp.start >= size })
	if s.end() > size {
		(*s)[len(*s)-1].end = size
	}
}

func (s *spans) prefix() int64 {
	if len(*s) == 0 || (*s)[0].start > 0 {
		return 0
	}
	return (*s)[0].end
}

func (s *spans) end() int64 {
	if len(*s) == 0 {
		return 0
	}
	return (*s)[len(*s)-1].end
}
