package block

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"maps"
	"slices"

	"github.com/expgrid/expgrid/internal/replicate/series"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// A Total takes the blocks of one point in replication order. It adds up their
// series and hashes their content, both in a way that does not show where one
// block ended and the next began. The zero value is empty.
//
// Every stored digest depends on this order of hashing. It must never change.
type Total struct {
	// SeriesOnly spares the hashing, and makes the digest meaningless.
	SeriesOnly bool

	count   int64
	columns map[string]*columnHash
	texts   map[string]hash.Hash
	failed  hash.Hash
	series  map[string]*series.Sums
}

// Add takes the next block.
func (t *Total) Add(b *pb.Block) error {
	if t.failed == nil {
		t.columns, t.texts, t.series = map[string]*columnHash{}, map[string]hash.Hash{}, map[string]*series.Sums{}
		t.failed = sha256.New()
	}
	if !t.SeriesOnly {
		t.hash(b)
	}
	return t.addSeries(b)
}

func (t *Total) hash(b *pb.Block) {
	for _, column := range b.Columns {
		h := t.columns[column.Name]
		if h == nil {
			h = &columnHash{}
			t.columns[column.Name] = h
		}
		h.write(nil, t.count-h.count)
		h.write(column, b.Count)
	}
	for _, column := range b.Texts {
		t.addTexts(b.First, column)
	}
	for _, failure := range b.Failures { // not their messages, which may name a host or a time
		writeInt(t.failed, failure.Replication)
	}
	t.count += b.Count
}

func (t *Total) addSeries(b *pb.Block) error {
	for _, s := range b.Series {
		sums, err := series.Decode(s.Sums)
		if err != nil {
			return err
		}
		if total := t.series[s.Name]; total != nil {
			total.Merge(sums)
		} else {
			t.series[s.Name] = sums
		}
	}
	return nil
}

func (t *Total) addTexts(first int64, column *pb.TextColumn) {
	if t.texts[column.Name] == nil {
		t.texts[column.Name] = sha256.New()
	}
	for i, text := range column.Values {
		if text != "" {
			writeInt(t.texts[column.Name], first+int64(i))
			writeText(t.texts[column.Name], text)
		}
	}
}

// Series returns the sums of each series response.
func (t *Total) Series() map[string]*series.Sums { return t.series }

// Digest returns the hash of the point's results.
func (t *Total) Digest() (digest [sha256.Size]byte) {
	h := sha256.New()
	writeInt(h, t.count)
	for _, name := range slices.Sorted(maps.Keys(t.columns)) {
		column := t.columns[name]
		column.write(nil, t.count-column.count)
		writeText(h, "scalar "+name)
		h.Write(column.sum())
	}
	for _, name := range slices.Sorted(maps.Keys(t.texts)) {
		writeText(h, "text "+name)
		h.Write(t.texts[name].Sum(digest[:0]))
	}
	for _, name := range slices.Sorted(maps.Keys(t.series)) {
		curve := t.series[name].Curve()
		writeText(h, "series "+name)
		writeInt(h, int64(len(curve.Mean)))
		h.Write(appendFloats(nil, curve.Mean))
	}
	if t.failed != nil {
		h.Write(t.failed.Sum(digest[:0]))
	}
	h.Sum(digest[:0])
	return digest
}

func writeInt(h hash.Hash, n int64) { h.Write(binary.LittleEndian.AppendUint64(nil, uint64(n))) }

func writeText(h hash.Hash, text string) {
	writeInt(h, int64(len(text)))
	h.Write([]byte(text))
}
