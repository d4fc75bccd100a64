package service

import (
	"encoding/binary"
	"maps"
	"runtime"
	"slices"
	"sync"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// indexedPoints bounds the index of a stage to 8 KiB. A larger stage is read when it may be of use.
const indexedPoints = 1024

// A reuseIndex says which stages of a study may hold some points, so that no round
// reads all the studies of its family. It is built as it is needed, and kept in memory.
type reuseIndex struct {
	mu       sync.Mutex
	bySerial map[uint64]*studyIndex
}

type studyIndex struct {
	points []uint64 // sorted; the mark of a point's identity in the upper half, and its stage in the lower
	large  []int32
	next   int32 // the first stage that has not been read
	atRest bool  // the study was not running, so it has no further stages
}

func markOf(identity params.Identity) uint64 {
	return uint64(binary.LittleEndian.Uint32(identity[:])) << 32
}

// forget is due once a study's run is set, since that may change its stages.
func (x *reuseIndex) forget(serial uint64) {
	x.mu.Lock()
	defer x.mu.Unlock()
	delete(x.bySerial, serial)
}

// stages returns, in order, those of a study's stages that may have a point with one of the sorted marks.
func (x *reuseIndex) stages(e *entry, from *store.Store, marks []uint64) ([]int32, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	index := x.bySerial[e.serial]
	if index == nil {
		index = &studyIndex{}
		x.bySerial[e.serial] = index
		runtime.AddCleanup(e, x.forget, e.serial) // once the study is deleted
	}
	if !index.atRest {
		atRest := e.run.Load() == nil
		if err := index.catchUp(from, e.serial); err != nil {
			delete(x.bySerial, e.serial)
			return nil, err
		}
		index.atRest = atRest
	}
	found := slices.Clone(index.large)
	// Each side skips ahead to the other, so the shorter list decides the cost.
	for points := index.points; len(points) > 0 && len(marks) > 0; {
		switch mark := points[0] >> 32 << 32; {
		case mark < marks[0]:
			skip, _ := slices.BinarySearch(points, marks[0])
			points = points[skip:]
		case mark > marks[0]:
			skip, _ := slices.BinarySearch(marks, mark)
			marks = marks[skip:]
		default:
			found, points = append(found, int32(points[0])), points[1:]
		}
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

func (x *studyIndex) catchUp(s *store.Store, serial uint64) error {
	headers, err := s.Stages(serial, x.next)
	if err != nil || len(headers) == 0 {
		return err
	}
	for _, number := range slices.Sorted(maps.Keys(headers)) {
		if !headers[number].Complete {
			continue
		}
		if x.next = number + 1; headers[number].Points > indexedPoints {
			x.large = append(x.large, number)
			continue
		}
		points, err := stage.Open(s, store.StageID{Serial: serial, Stage: number})
		if err == nil {
			err = points.Each(func(p stage.Point) { x.points = append(x.points, markOf(p.Identity)|uint64(number)) })
		}
		if err != nil {
			return err
		}
	}
	slices.Sort(x.points)
	return nil
}
