package stage

import (
	"cmp"
	"slices"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

// All returns a study's design and its whole later stages, in the order in which they were chosen.
func All(s *store.Store, serial uint64) (Set, error) {
	design, err := Open(s, store.StageID{Serial: serial})
	if err != nil {
		return nil, err
	}
	later, err := Later(s, serial)
	slices.SortStableFunc(later, func(a, b *Points) int { return cmp.Compare(a.Label().GetRound(), b.Label().GetRound()) })
	return append(Set{design}, later...), err
}

// ForgetBlocks makes the replications of some blocks missing again, and returns them.
// The stages that were chosen after the first of them lose their labels beforehand,
// so that they are chosen anew.
func ForgetBlocks(s *store.Store, serial uint64, unwanted func(*pb.Block) bool) (map[store.StageID][]store.Extent, error) {
	stages, err := All(s, serial)
	batch, found := s.NewBatch(), map[store.StageID][]store.Extent{}
	for i := 0; err == nil && i < len(stages); i++ {
		p := stages[i]
		if len(found) > 0 && p.Label() != nil {
			batch.LabelStage(p.ID, nil, 0)
		}
		err = p.Blocks(store.Window{EndPoint: p.Len()}, func(b *pb.Block) error {
			if unwanted(b) {
				found[p.ID] = append(found[p.ID], store.NewExtent(b))
			}
			return nil
		})
	}
	if err != nil || len(found) == 0 {
		return nil, err
	}
	if err := batch.Commit(); err != nil {
		return nil, err
	}
	for id, extents := range found {
		removals := make([]store.Replacement, len(extents))
		for i, e := range extents {
			removals[i].Old = e
		}
		if err := s.ReplaceBlocks(id, removals); err != nil {
			return nil, err
		}
	}
	return found, nil
}
