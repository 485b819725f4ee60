package ledger

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"os"
	"slices"

	"aligw/internal/disk"
)

// TempFile returns a file in data_dir that has no name, and so is gone when it is closed or the process ends.
func (l *Ledger) TempFile() (*os.File, error) {
	file, err := disk.Nameless(l.spoolDir)
	return file, disk.Explain(err)
}

// A spool sorts records that are too many for memory. It keeps them in a file, and 24 bytes for each in memory.
type spool struct {
	file  *os.File
	out   *bufio.Writer
	size  int64
	items []item

	ahead   []byte // the file's bytes from aheadAt
	aheadAt int64
	next    int64 // where the last record that was read ends
}

// An item is a record in a spool.
type item struct {
	key     key
	offset  int64
	number  uint32 // in its file
	size    uint16
	file    uint8
	subline bool
}

const mostFiles = math.MaxUint8 + 1

func (l *Ledger) newSpool() (*spool, error) {
	file, err := l.TempFile()
	if err != nil {
		return nil, err
	}
	return &spool{file: file, out: bufio.NewWriterSize(file, 256<<10)}, nil
}

func (s *spool) close() { _ = s.file.Close() } // nothing in it is needed any more

func (s *spool) add(it item, record stored) error {
	it.offset, it.size = s.size, uint16(len(record)) // no dialect's record comes near 64 KiB
	s.items, s.size = append(s.items, it), s.size+int64(len(record))
	_, err := s.out.Write(record)
	return disk.Explain(err)
}

// sort ends the adding. Items with one key stay in the order in which they came.
func (s *spool) sort() error {
	slices.SortFunc(s.items, func(a, b item) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.offset, b.offset)) })
	return disk.Explain(s.out.Flush())
}

// read reads ahead while the records are asked for in the file's own order.
func (s *spool) read(it item) (stored, error) {
	end := it.offset + int64(it.size)
	if it.offset < s.aheadAt || end > s.aheadAt+int64(len(s.ahead)) {
		size := int(it.size)
		if it.offset == s.next {
			size = 64 << 10
		}
		s.ahead = slices.Grow(s.ahead[:0], size)[:size]
		n, err := s.file.ReadAt(s.ahead, it.offset)
		s.ahead, s.aheadAt = s.ahead[:n], it.offset
		if n < int(it.size) {
			return nil, cmp.Or(err, io.ErrUnexpectedEOF)
		}
	}
	s.next = end
	return slices.Clone(s.ahead[it.offset-s.aheadAt:][:it.size]), nil
}
