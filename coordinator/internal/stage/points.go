// Package stage stores and reads the points of one stage of a study. They are
// stored, not laid out again, so that a study outlives any change to a design
// algorithm, and a search can choose its points as it goes.
package stage

import (
	"fmt"
	"sync"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

const (
	chunkPoints  = 1024
	cachedChunks = 8

	keySize      = len(params.StreamKey{})
	identitySize = len(params.Identity{})
)

// A Point is one row of a stage.
type Point struct {
	Index int64
	// Setting has a value for each factor. It must not be changed.
	Setting       []float64
	Block         int
	Key           params.StreamKey
	Identity      params.Identity
	Deterministic bool
}

// Points reads a stage. It is safe for concurrent use.
type Points struct {
	ID     store.StageID
	store  *store.Store
	header *storepb.Stage

	mu    sync.Mutex
	cache [cachedChunks]cachedChunk
}

type cachedChunk struct {
	number int64
	*storepb.PointChunk
}

// Open returns store.ErrNotFound unless the whole stage is stored.
func Open(s *store.Store, id store.StageID) (*Points, error) {
	header, err := s.Stage(id)
	if err != nil {
		return nil, err
	}
	if !header.Complete {
		return nil, store.ErrNotFound
	}
	return &Points{ID: id, store: s, header: header}, nil
}

// Len returns the number of points.
func (p *Points) Len() int64 { return p.header.Points }

// Label is nil for the design, and for a stage that must be chosen anew.
func (p *Points) Label() *Label { return p.header.Label }

// ParameterBytes returns the most that a point's varying parameters take.
func (p *Points) ParameterBytes() int { return int(p.header.ParameterBytes) }

// At returns point i, which is below Len.
func (p *Points) At(i int64) (Point, error) {
	chunk, err := p.chunk(i / chunkPoints)
	if err != nil {
		return Point{}, err
	}
	row, factors := int(i%chunkPoints), int(p.header.Factors)
	return Point{
		Index: i, Setting: chunk.Settings[row*factors : (row+1)*factors : (row+1)*factors], Block: int(chunk.Blocks[row]),
		Key:           params.StreamKey(chunk.StreamKeys[row*keySize:]),
		Identity:      params.Identity(chunk.Identities[row*identitySize:]),
		Deterministic: chunk.Deterministic[row],
	}, nil
}

func (p *Points) chunk(number int64) (*storepb.PointChunk, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	slot := &p.cache[number%cachedChunks]
	if slot.PointChunk == nil || slot.number != number {
		chunk, err := p.store.Points(p.ID, number)
		if err != nil {
			return nil, fmt.Errorf("reading the design: %w", err)
		}
		*slot = cachedChunk{number, chunk}
	}
	return slot.PointChunk, nil
}

// Each visits the points in order.
func (p *Points) Each(visit func(Point)) error {
	for i := range p.Len() {
		point, err := p.At(i)
		if err != nil {
			return err
		}
		visit(point)
	}
	return nil
}

// Targets returns the same number of replications for each point, except that a
// deterministic point has one.
func (p *Points) Targets(replications int64) ([]int64, error) {
	targets := make([]int64, p.Len())
	return targets, p.Each(func(point Point) {
		if targets[point.Index] = replications; point.Deterministic {
			targets[point.Index] = 1
		}
	})
}

// Stored returns, for each point, the number after its last stored replication.
func (p *Points) Stored() ([]int64, error) {
	ends := make([]int64, p.Len())
	return ends, p.store.Extents(p.ID, func(e store.Extent) { ends[e.Point] = e.End() })
}

// Blocks visits the stage's stored results.
func (p *Points) Blocks(window store.Window, visit func(*pb.Block) error) error {
	return p.store.Blocks(p.ID, window, visit)
}
