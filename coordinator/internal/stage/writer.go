package stage

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
	"github.com/expgrid/expgrid/internal/study"
	"github.com/expgrid/expgrid/internal/wire/queue"
	"github.com/expgrid/expgrid/sim"
)

const flushBytes = 4 << 20

// ErrTooLarge means that a point would not fit in a task.
var ErrTooLarge = errors.New("the parameters that vary between points are too large")

// A Writer lays out a stage, point by point.
type Writer struct {
	batch   *store.Batch
	id      store.StageID
	streams params.Streams
	varying []string

	header  *storepb.Stage
	repeats map[uint64]uint32     // by the start of a point's hash
	chunks  []*storepb.PointChunk // not yet stored
	stored  int64
}

// NewWriter starts a stage of a study that has its place in the store, or in the batch.
// A large stage commits the batch as it goes.
func NewWriter(batch *store.Batch, id store.StageID, compiled *study.Study, streams params.Streams) *Writer {
	return &Writer{
		batch: batch, id: id, streams: streams, varying: compiled.Varying(),
		header: &storepb.Stage{Factors: int32(len(compiled.Factors))}, repeats: map[uint64]uint32{},
	}
}

// Add appends a point.
func (w *Writer) Add(setting []float64, block int, prepared study.Prepared) error {
	size := int64(len(EncodeVarying(prepared.Params, w.varying)))
	if size > queue.MaxTaskBytes/2 {
		return fmt.Errorf("%w: they take %d bytes, and the limit is %d", ErrTooLarge, size, queue.MaxTaskBytes/2)
	}
	w.header.ParameterBytes = max(w.header.ParameterBytes, size)
	if w.header.Points%chunkPoints == 0 {
		if len(w.chunks)*chunkPoints*(8*len(setting)+keySize+identitySize) > flushBytes {
			w.flush()
			if err := w.batch.Commit(); err != nil {
				return err
			}
		}
		w.chunks = append(w.chunks, &storepb.PointChunk{})
	}
	hash := params.HashOf(prepared.Params)
	short := binary.LittleEndian.Uint64(hash[:])
	key := w.streams.Key(hash, w.repeats[short])
	identity := params.IdentityOf(hash, key)
	w.repeats[short]++

	chunk := w.chunks[len(w.chunks)-1]
	chunk.Settings = append(chunk.Settings, setting...)
	chunk.Blocks = append(chunk.Blocks, int32(block))
	chunk.StreamKeys = append(chunk.StreamKeys, key[:]...)
	chunk.Identities = append(chunk.Identities, identity[:]...)
	chunk.Deterministic = append(chunk.Deterministic, prepared.Deterministic)
	w.header.Points++
	return nil
}

func (w *Writer) flush() {
	w.batch.PutPoints(w.id, w.header, w.stored, w.chunks)
	w.stored, w.chunks = w.stored+int64(len(w.chunks)), nil
}

// Finish adds the rest to the batch, which the caller commits.
func (w *Writer) Finish() {
	w.header.Complete = true
	w.flush()
}

// EncodeVarying returns the named parameters as a task carries them.
func EncodeVarying(all sim.Params, varying []string) []byte {
	some := make(map[string]any, len(varying))
	for _, name := range varying {
		if value, ok := all[name]; ok {
			some[name] = value
		}
	}
	return params.Encode(some)
}
