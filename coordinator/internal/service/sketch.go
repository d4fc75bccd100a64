package service

import (
	"encoding/binary"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/expgrid/expgrid/coordinator/internal/stage"
	"github.com/expgrid/expgrid/coordinator/internal/store"
	"github.com/expgrid/expgrid/internal/replicate/params"
)

// sketchPoints bounds a sketch to 4 KiB. A larger study is read each time.
const sketchPoints = 1024

// A sketch holds the start of the identity of each point of a study.
type sketch struct {
	complete bool
	marks    []uint32
}

// sketches spare every new study the reading of all earlier ones of its family.
type sketches struct {
	mu       sync.Mutex
	bySerial map[uint64]sketch // of studies at rest
}

func markOf(identity params.Identity) uint32 { return binary.LittleEndian.Uint32(identity[:]) }

// forget is due once a study's run is set, since that may change its points.
func (s *sketches) forget(serial uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.bySerial, serial)
}

func (s *sketches) of(e *entry, from *store.Store) sketch {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.run.Load() != nil {
		return sketch{}
	}
	k, known := s.bySerial[e.serial]
	if !known {
		k.marks, k.complete = readMarks(from, e.serial)
		s.bySerial[e.serial] = k
		runtime.AddCleanup(e, s.forget, e.serial) // once the study is deleted
	}
	return k
}

// mayHold is false only if none of the study's points has one of the sorted marks.
func (k sketch) mayHold(marks []uint32) bool {
	return !k.complete || slices.ContainsFunc(k.marks, func(mark uint32) bool {
		_, found := slices.BinarySearch(marks, mark)
		return found
	})
}

func readMarks(s *store.Store, serial uint64) (marks []uint32, complete bool) {
	for id := (store.StageID{Serial: serial}); ; id.Stage++ {
		points, err := stage.Open(s, id)
		if errors.Is(err, store.ErrNotFound) {
			return marks, true
		}
		if err != nil || int64(len(marks))+points.Len() > sketchPoints {
			return nil, false
		}
		if points.Each(func(p stage.Point) { marks = append(marks, markOf(p.Identity)) }) != nil {
			return nil, false
		}
	}
}
