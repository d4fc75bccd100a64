// Package block reads, writes, compares and hashes blocks of results.
package block

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// Missing marks a missing value. Its bits are fixed, as they go into digests, and
// differ from those of a NaN that a model computes.
var Missing = math.Float64frombits(0x7ff80000000007a2)

// NewColumn packs values into the smallest encoding that keeps their bits. It
// returns nil if all are missing.
func NewColumn(name string, values []float64) *pb.Column {
	column := &pb.Column{Name: name}
	switch {
	case allEqual(values):
		if math.IsNaN(values[0]) {
			return nil
		}
		column.Encoding, column.Data = pb.Encoding_ENCODING_CONSTANT, appendFloats(nil, values[:1])
	case allSmallCounts(values):
		column.Encoding, column.Data = pb.Encoding_ENCODING_UINT16, make([]byte, 2*len(values))
		for i, x := range values {
			binary.LittleEndian.PutUint16(column.Data[2*i:], uint16(x))
		}
	default:
		column.Encoding, column.Data = pb.Encoding_ENCODING_FLOAT64, appendFloats(nil, values)
	}
	return column
}

func allEqual(values []float64) bool {
	first := math.Float64bits(values[0])
	for _, x := range values {
		if math.Float64bits(x) != first {
			return false
		}
	}
	return true
}

func allSmallCounts(values []float64) bool {
	for _, x := range values {
		if math.Float64bits(float64(uint16(int32(x)))) != math.Float64bits(x) {
			return false
		}
	}
	return true
}

func appendFloats(data []byte, values []float64) []byte {
	start := len(data)
	data = slices.Grow(data, 8*len(values))[:start+8*len(values)]
	for i, x := range values {
		at := start + 8*i
		binary.LittleEndian.PutUint64(data[at:at+8], math.Float64bits(x))
	}
	return data
}

// Values unpacks a column of a checked block into dst, starting at the given
// offset within the block. A nil column is all missing.
func Values(dst []float64, column *pb.Column, offset int64) {
	switch column.GetEncoding() {
	case pb.Encoding_ENCODING_FLOAT64:
		data := column.Data[8*offset:]
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i : 8*i+8]))
		}
	case pb.Encoding_ENCODING_UINT16:
		data := column.Data[2*offset:]
		for i := range dst {
			dst[i] = float64(binary.LittleEndian.Uint16(data[2*i : 2*i+2]))
		}
	case pb.Encoding_ENCODING_CONSTANT:
		Fill(dst, math.Float64frombits(binary.LittleEndian.Uint64(column.Data)))
	default:
		Fill(dst, Missing)
	}
}

// Fill sets every element of dst to x.
func Fill(dst []float64, x float64) {
	for i := range dst {
		dst[i] = x
	}
}

// Column returns the named column of a checked block, or nil.
func Column(b *pb.Block, name string) *pb.Column {
	i, found := slices.BinarySearchFunc(b.Columns, name, func(c *pb.Column, name string) int { return strings.Compare(c.Name, name) })
	if !found {
		return nil
	}
	return b.Columns[i]
}
