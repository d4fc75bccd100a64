package block

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"math"
	"sync"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A columnHash hashes a column's values as float64, whatever their encoding. It
// puts that off while they are all the same, as for a feature that is not in use.
type columnHash struct {
	hash  hash.Hash // nil until two values differ
	first uint64    // the bits of the first value
	count int64
}

// write takes n values. A nil column is all missing.
func (h *columnHash) write(column *pb.Column, n int64) {
	if n == 0 {
		return
	}
	bits, constant := constantOf(column)
	if h.hash == nil && constant && (h.count == 0 || bits == h.first) {
		h.first, h.count = bits, h.count+n
		return
	}
	if h.hash == nil {
		h.hash = sha256.New()
		writeRun(h.hash, run{h.first, h.count})
	}
	switch h.count += n; {
	case constant:
		writeRun(h.hash, run{bits, n})
	case column.Encoding == pb.Encoding_ENCODING_FLOAT64:
		h.hash.Write(column.Data)
	default:
		values := make([]float64, min(n, hashedAtOnce))
		var data []byte
		for done := int64(0); done < n; done += hashedAtOnce {
			values = values[:min(hashedAtOnce, n-done)]
			Values(values, column, done)
			data = appendFloats(data[:0], values)
			h.hash.Write(data)
		}
	}
}

const hashedAtOnce = 512

func constantOf(column *pb.Column) (bits uint64, constant bool) {
	if column == nil {
		return math.Float64bits(Missing), true
	}
	if column.Encoding != pb.Encoding_ENCODING_CONSTANT {
		return 0, false
	}
	return binary.LittleEndian.Uint64(column.Data), true
}

// A run is one value, so many times.
type run struct {
	bits  uint64
	count int64
}

func writeRun(h hash.Hash, r run) {
	data := make([]byte, 8*min(r.count, hashedAtOnce))
	for i := 0; i < len(data); i += 8 {
		binary.LittleEndian.PutUint64(data[i:], r.bits)
	}
	for left := r.count; left > 0; left -= hashedAtOnce {
		h.Write(data[:8*min(left, hashedAtOnce)])
	}
}

// lastRun spares hashing the same long run for each point of a study.
var lastRun struct {
	sync.Mutex
	run
	sum []byte
}

func (h *columnHash) sum() []byte {
	if h.hash != nil {
		return h.hash.Sum(nil)
	}
	whole := run{h.first, h.count}
	sumOfWhole := func() []byte {
		digest := sha256.New()
		writeRun(digest, whole)
		return digest.Sum(nil)
	}
	if whole.count < hashedAtOnce {
		return sumOfWhole()
	}
	lastRun.Lock()
	known, sum := lastRun.run == whole, lastRun.sum
	lastRun.Unlock()
	if !known {
		sum = sumOfWhole()
		lastRun.Lock()
		lastRun.run, lastRun.sum = whole, sum
		lastRun.Unlock()
	}
	return sum
}
