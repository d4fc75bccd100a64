package service

import (
	"path/filepath"
	"testing"

	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/coordinator/internal/store/storepb"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

func TestASketchFollowsItsStudy(t *testing.T) {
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
	all := &sketches{bySerial: map[uint64]sketch{}}
	expect := func(when string, identity params.Identity, want bool) {
		if got := all.of(e, s).mayHold([]uint32{markOf(identity)}); got != want {
			t.Errorf("%s, mayHold of %x is %v", when, identity, got)
		}
	}
	addStage(0, params.Identity{1})
	expect("at rest", params.Identity{1}, true)
	expect("at rest", params.Identity{2}, false)

	e.run.Store(&run{})
	all.forget(e.serial)
	expect("during a run", params.Identity{2}, true)
	addStage(1, params.Identity{2})
	e.run.Store(nil)
	expect("after the run", params.Identity{2}, true)
	expect("after the run", params.Identity{3}, false)
}
