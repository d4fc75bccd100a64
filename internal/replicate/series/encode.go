package series

import (
	"encoding/binary"
	"errors"
	"maps"
	"slices"
)

// Encode returns the sums as signed varints, in the layout of docs/storage.md.
func (s *Sums) Encode() []byte {
	data := make([]byte, 0, 16+2*len(s.steps)+32*len(s.cells))
	data = binary.AppendVarint(data, int64(len(s.ends)))
	for _, length := range slices.Sorted(maps.Keys(s.ends)) {
		data = binary.AppendVarint(binary.AppendVarint(data, int64(length)), s.ends[length])
	}
	data = binary.AppendVarint(data, int64(len(s.steps)))
	for _, step := range s.steps {
		data = binary.AppendVarint(data, step)
	}
	data = binary.AppendVarint(data, int64(len(s.cells)))
	for i := range s.cells {
		data = s.cells[i].squares.appendTo(s.cells[i].sum.appendTo(data))
	}
	return data
}

func (b *binned) appendTo(data []byte) []byte {
	data = binary.AppendVarint(data, b.top)
	for _, digit := range b.digit {
		data = binary.AppendVarint(data, digit)
	}
	return data
}

// Decode reverses Encode.
func Decode(data []byte) (*Sums, error) {
	r, s := reader{data: data}, &Sums{}
	for n := r.upTo(MaxLength + 1); n > 0 && !r.broken; n-- {
		length := int(r.upTo(MaxLength))
		count := r.next()
		r.broken = r.broken || count < 1
		s.count(length, count)
	}
	s.steps = make([]int64, r.upTo(int64(s.length)+1))
	for i := range s.steps {
		s.steps[i] = r.next()
	}
	s.cells = make([]cell, r.upTo(int64(s.length)))
	for i := range s.cells {
		s.cells[i] = cell{sum: r.binned(), squares: r.binned()}
	}
	if r.broken || len(r.data) > 0 {
		return nil, errors.New("the sums of a series are damaged")
	}
	return s, nil
}

type reader struct {
	data   []byte
	broken bool
}

func (r *reader) next() int64 {
	n, size := binary.Varint(r.data)
	if size <= 0 {
		r.broken = true
		return 0
	}
	r.data = r.data[size:]
	return n
}

func (r *reader) upTo(limit int64) int64 {
	n := r.next()
	if n < 0 || n > limit {
		r.broken = true
		return 0
	}
	return n
}

func (r *reader) binned() (b binned) {
	b.top = r.upTo(highestTop)
	for i := range b.digit {
		b.digit[i] = r.next()
	}
	return b
}
