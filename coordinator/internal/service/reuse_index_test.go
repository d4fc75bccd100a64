package service

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

func TestTheReuseIndexFollowsItsStudy(t *testing.T) {
	s, err := store.Open(filepath.Join(t.TempDir(), StoreFile))
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	batch := s.NewBatch()
	e := &entry{serial: batch.Reserve(&storepb.Definition{})}
	if err := batch.Commit(); err != nil {
		t.Fatal(err)
	}
	addStage := func(number int32, identity params.Identity) {
		chunk := &storepb.PointChunk{
			Blocks: []int32{0}, StreamKeys: make([]byte, len(params.StreamKey{})), Identities: identity[:], Deterministic: []bool{false},
		}
		header := &storepb.Stage{Points: 1, Complete: true}
		batch.PutPoints(store.StageID{Serial: e.serial, Stage: number}, header, 0, []*storepb.PointChunk{chunk})
		if err := batch.Commit(); err != nil {
			t.Fatal(err)
		}
	}
	all := &reuseIndex{bySerial: map[uint64]*studyIndex{}}
	expect := func(when string, identity params.Identity, want ...int32) {
		if got, err := all.stages(e, s, []uint64{0, markOf(identity)}); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s, %x is in the stages %v (%v), want %v", when, identity, got, err, want)
		}
	}
	addStage(0, params.Identity{1})
	expect("at rest", params.Identity{1}, 0)
	expect("at rest", params.Identity{2})

	e.run.Store(&run{})
	all.forget(e.serial)
	expect("during a run", params.Identity{2})
	addStage(1, params.Identity{2})
	expect("during a run", params.Identity{2}, 1)
	addStage(3, params.Identity{2})
	e.run.Store(nil)
	expect("after the run", params.Identity{2}, 1, 3)
	expect("after the run", params.Identity{3})
}
