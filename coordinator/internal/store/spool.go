package store

import (
	"bytes"
	"io"
	"os"
)

// spoolBytes is the most that a spool holds in memory.
const spoolBytes = 4 << 20

// A Spool holds data that is not worth storing: in memory at first, and then in a file
// with no name beside the store. The garbage collector closes that after its last reader.
type Spool struct {
	beside string
	head   []byte
	file   *os.File
	size   int64 // of the file
}

// NewSpool returns an empty spool.
func (s *Store) NewSpool() *Spool { return &Spool{beside: s.db.Path()} }

func (s *Spool) Write(data []byte) (n int, err error) {
	if s.file == nil && len(s.head)+len(data) <= spoolBytes {
		s.head = append(s.head, data...)
		return len(data), nil
	}
	if s.file == nil {
		if s.file, err = newScratch(s.beside); err != nil {
			return 0, writeFault{error: err}
		}
		_ = os.Remove(s.file.Name()) // where an open file must stay, the next start removes it
	}
	n, err = s.file.Write(data)
	if s.size += int64(n); err != nil {
		err = writeFault{error: err}
	}
	return n, err
}

// Reader returns all that was written. Any number may be in use at once.
func (s *Spool) Reader() io.Reader {
	return io.MultiReader(bytes.NewReader(s.head), io.NewSectionReader(s.file, 0, s.size))
}
